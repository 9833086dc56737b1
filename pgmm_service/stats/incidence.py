"""Nonparametric estimates beyond Kaplan-Meier's: cumulative incidence and restricted means."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from pgmm_service.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Incidence:
    """At each distinct time: the cumulative incidence, its variance, and the cumulative hazard."""

    time: Floats
    value: Floats
    variance: Floats
    hazard: Floats

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The estimate and its standard error at any times, carried forward past the last."""
        passed = np.searchsorted(self.time, times, side="right")
        return np.r_[0, self.value][passed], np.sqrt(np.r_[0, self.variance][passed])

    def limits(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise limits on the scale of log(-log F), and NaN where F is 0 or 1."""
        value = np.where((self.value > 0) & (self.value < 1 - 1e-12), self.value, np.nan)
        reach = stats.norm.isf((1 - level) / 2) * np.sqrt(self.variance) / (value * np.log(value))
        with np.errstate(over="ignore"):
            return value ** np.exp(-reach), value ** np.exp(reach)


def aalen_johansen(time: Floats, event: Flags, competing: Flags) -> Incidence:
    """The incidence F of `event`, with Aalen's (1978) variance, as in R's cmprsk and in SAS.

    With S free of every event, an event at s adds to the variance at t its weight times the
    square of [it is of interest] - (F(t) - F(s)) / S(s).
    """
    times, _, r, (own, other) = risk_table(time, event, competing)
    free = np.cumprod(1 - (own + other) / r)
    before = np.r_[1, free[:-1]]
    value = np.cumsum(before * own / r)
    inverse = np.divide(1, free, out=np.zeros_like(free), where=free > 0)
    variance = np.zeros_like(value)
    for count, of_interest in ((own, 1), (other, 0)):
        weight = (before / r) ** 2 * count * (1 - (count - 1) / np.maximum(r - 1, 1))
        level = of_interest + value * inverse
        variance += np.cumsum(weight * level**2) - 2 * value * np.cumsum(weight * level * inverse)
        variance += value**2 * np.cumsum(weight * inverse**2)
    return Incidence(times, value, np.maximum(variance, 0), np.cumsum(own / r))


def survival_at(time: Floats, event: Flags, at: float) -> tuple[float, float]:
    """The Kaplan-Meier estimate, with Greenwood's standard error."""
    times, _, r, (d,) = risk_table(time, event)
    survival = float(np.prod((1 - d / r)[times <= at]))
    return survival, survival * float(np.sqrt(_greenwood(r, d)[times <= at].sum()))


def restricted_mean(time: Floats, event: Flags, tau: float) -> tuple[float, float]:
    """The area under the Kaplan-Meier curve up to `tau`, with the Greenwood-type standard error."""
    times, _, r, (d,) = risk_table(time, event)
    areas = np.diff(np.r_[0, np.minimum(times, tau), tau]) * np.r_[1, np.cumprod(1 - d / r)]
    remaining = np.cumsum(areas[::-1])[::-1]
    return float(remaining[0]), float(np.sqrt(remaining[1:] ** 2 @ _greenwood(r, d)))


def risk_table(time: Floats, *kinds: Flags) -> tuple[Floats, Integers, Floats, list[Floats]]:
    """The distinct times, each subject's place in them, the numbers at risk, and the events."""
    times, index, count = np.unique(time, return_inverse=True, return_counts=True)
    at_risk = np.cumsum(count[::-1])[::-1].astype(float)
    return times, index, at_risk, [np.bincount(index, weights=kind).astype(float) for kind in kinds]


def _greenwood(r: Floats, d: Floats) -> Floats:
    terms: Floats = np.divide(d, r * (r - d), out=np.zeros_like(r), where=r > d)
    return terms
