"""Kaplan-Meier and Nelson-Aalen by lifelines; Aalen-Johansen and the log-rank by statsmodels."""

import numpy as np
import pandas as pd
from scipy import stats

from pgmm_service.arrays import Flags, Floats, Integers
from pgmm_service.crosscheck.coding import NEAR
from pgmm_service.crosscheck.library import calling

# lifelines sums logarithms, so a curve that rests at one half is a little above or below it.
_ROUNDING = 1e-10


def product_limit(time: Floats, event: Flags) -> pd.DataFrame:
    """`height`, its 95% log-log `lower` and `upper`, and `at_risk`, at each observed time."""
    with calling("lifelines"):
        from lifelines import KaplanMeierFitter

        fit = KaplanMeierFitter(alpha=0.05).fit(time, event)
        parts = [fit.survival_function_, fit.confidence_interval_, fit.event_table["at_risk"]]
        curve: pd.DataFrame = pd.concat(parts, axis="columns").loc[np.unique(time)]
    curve = curve.set_axis(["height", "lower", "upper", "at_risk"], axis="columns")
    # lifelines fills in limits where log(-log S) does not exist.
    curve.loc[curve["height"].isin([0, 1]), ["lower", "upper"]] = np.nan
    return curve


def median(curve: pd.DataFrame) -> tuple[float, float, float]:
    """With its limits, each NaN where it is not reached.

    lifelines takes the start of a stretch at one half, where the manual takes its middle. It also
    bisects the limits, which need not fall steadily.
    """

    def first(reached: "pd.Series[bool]") -> float:
        return float(curve.index[reached][0]) if reached.any() else np.nan

    start, end = (first(curve["height"] < 0.5 + each) for each in (_ROUNDING, -_ROUNDING))
    return (start + end) / 2, first(curve["lower"] <= 0.5), first(curve["upper"] < 0.5)


def numbers_at_risk(curve: pd.DataFrame, times: Floats) -> Floats:
    """Those followed up to each time, or for longer."""
    return curve["at_risk"].reindex(times * (1 - NEAR), method="bfill").fillna(0).to_numpy()


def cumulative_incidence(time: Floats, status: Integers, cause: int) -> pd.DataFrame:
    """One cause's incidence as `height`, and its cumulative `hazard`, at each observed time.

    The incidence is statsmodels', because lifelines breaks its ties at random.
    """
    with calling("statsmodels"):
        from statsmodels.duration.survfunc import CumIncidenceRight

        fit = CumIncidenceRight(time, status)
        height = fit.cinc[cause - 1] if cause <= len(fit.cinc) else 0.0
        curve = pd.DataFrame({"height": height}, index=fit.times)
    with calling("lifelines"):
        from lifelines import NelsonAalenFitter

        hazard = NelsonAalenFitter(nelson_aalen_smoothing=False).fit(time, status == cause)
        return curve.assign(hazard=hazard.cumulative_hazard_.iloc[:, 0])


def greenwood(time: Floats, event: Flags, at: float, level: float) -> tuple[float, float, float]:
    """The standard error of the Kaplan-Meier estimate at one time, and its plain limits."""
    with calling("statsmodels"):
        from statsmodels.duration.survfunc import SurvfuncRight

        fit = SurvfuncRight(time, event)
        passed = np.count_nonzero(fit.surv_times <= at)
        estimate, se = np.r_[1, fit.surv_prob][passed], np.r_[0, fit.surv_prob_se][passed]
        lower, upper = stats.norm.interval(level, estimate, se)
    return se, lower, upper


def log_rank_test(
    time: Floats, event: Flags, arm: Flags, strata: Integers | None = None
) -> tuple[float, int, float] | None:
    """Chi-square, df and p, or None where the statistic has no variance.

    lifelines has no strata, and gives 0 where there is no variance.
    """
    with calling("statsmodels"):
        from statsmodels.duration.survfunc import survdiff

        try:
            statistic = survdiff(time, event.astype(int), arm.astype(int), strata=strata)[0]
        except np.linalg.LinAlgError:
            return None
    # statsmodels' own p-value is 1 - cdf, which loses a small one.
    return float(statistic), 1, float(stats.chi2.sf(statistic, 1))
