"""Cumulative incidence, by the estimate of Aalen and Johansen."""

from dataclasses import dataclass

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.stats.normal import wald_quantile
from pgmm_service.stats.risk_sets import risk_table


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
        reach = wald_quantile(level) * np.sqrt(self.variance) / (value * np.log(value))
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
