"""Kaplan-Meier curves, medians and the log-rank test, on SciPy's estimators."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy  # Its submodules load on first use, so a plan can be read without them.

from pgmm_service.arrays import Flags, Floats, Integers
from pgmm_service.stats.risk_sets import greenwood_terms, risk_table

# A product of fractions that should be exactly one half is off by rounding.
_HALF_TOLERANCE = 1e-10


@dataclass(frozen=True)
class KaplanMeier:
    """The estimate at each observed time. Its log-log limits are NaN where it is 0 or 1."""

    time: Floats
    survival: Floats
    lower: Floats
    upper: Floats

    def at(self, times: Floats, *, just_before: bool = False) -> Floats:
        """The estimate at any times, carried forward past the last."""
        passed = np.searchsorted(self.time, times, side="left" if just_before else "right")
        survival: Floats = np.r_[1.0, self.survival][passed]
        return survival

    def median(self) -> tuple[float | None, float | None, float | None]:
        """The median and its Brookmeyer-Crowley limits, each None where not estimable.

        As in SAS, a curve that rests at one half has its median midway to the next event, and
        has none if no event follows.
        """
        reached = self._first(self.survival <= 0.5 + _HALF_TOLERANCE)
        passed = self._first(self.survival < 0.5 - _HALF_TOLERANCE)
        median = None if reached is None or passed is None else (reached + passed) / 2
        return median, self._first(self.lower <= 0.5), self._first(self.upper < 0.5)

    def _first(self, condition: Flags) -> float | None:
        return float(self.time[np.argmax(condition)]) if condition.any() else None


def kaplan_meier(time: Floats, event: Flags, level: float = 0.95) -> KaplanMeier:
    """The product-limit estimate with Greenwood's variance."""
    estimate = scipy.stats.ecdf(_censored(time, event)).sf
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The confidence interval is undefined")
        limits = estimate.confidence_interval(level, method="log-log")
    inside = (estimate.probabilities > 0) & (estimate.probabilities < 1)
    lower, upper = (
        np.where(inside, each.probabilities, np.nan) for each in (limits.low, limits.high)
    )
    return KaplanMeier(estimate.quantiles, estimate.probabilities, lower, upper)


def survival_at(time: Floats, event: Flags, at: float) -> tuple[float, float]:
    """The Kaplan-Meier estimate at one time, with Greenwood's standard error."""
    times, _, r, (d,) = risk_table(time, event)
    survival = float(np.prod((1 - d / r)[times <= at]))
    return survival, survival * float(np.sqrt(greenwood_terms(r, d)[times <= at].sum()))


def log_rank(time: Floats, event: Flags, group: Flags) -> tuple[float, int, float] | None:
    """Chi-square, df and p for two groups, or None where the statistic has no variance."""
    with np.errstate(invalid="ignore", divide="ignore"):
        test = scipy.stats.logrank(
            *(_censored(time[each], event[each]) for each in (group, ~group))
        )
    if not np.isfinite(test.statistic):
        return None
    return float(test.statistic**2), 1, float(test.pvalue)


def stratified_log_rank(
    time: Floats, event: Flags, group: Flags, strata: Integers
) -> tuple[float, int, float] | None:
    """The same with O - E and its hypergeometric variance each summed over the strata."""
    excess = variance = 0.0
    order = np.argsort(strata, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(strata[order])) + 1):
        _, _, r, (d, leaving) = risk_table(time[rows], event[rows], group[rows])
        share = np.cumsum(leaving[::-1])[::-1] / r
        excess += np.count_nonzero(event[rows] & group[rows]) - float(d @ share)
        variance += float(np.sum(d * share * (1 - share) * (r - d) / np.maximum(r - 1, 1)))
    if variance == 0:
        return None
    statistic = excess**2 / variance
    return statistic, 1, float(scipy.stats.chi2.sf(statistic, 1))


def _censored(time: Floats, event: Flags) -> object:
    return scipy.stats.CensoredData.right_censored(time, ~event)
