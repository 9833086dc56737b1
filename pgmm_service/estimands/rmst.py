"""Restricted mean survival time: the area under the Kaplan-Meier curve up to tau."""

from pgmm_service.arrays import Floats
from pgmm_service.estimands.base import TrueModel, Words
from pgmm_service.estimands.contrasts import RestrictedMean
from pgmm_service.stats import pseudo
from pgmm_service.stats.links import IDENTITY, LOG
from pgmm_service.stats.outcomes import Outcomes
from pgmm_service.stats.restricted_means import restricted_mean


class _SurvivalTime(RestrictedMean):
    def pseudo_values(self, outcomes: Outcomes, times: Floats) -> Floats:
        return pseudo.restricted_mean_pseudo_values(outcomes.time, outcomes.event, times)

    def observed(self, outcomes: Outcomes, time: float) -> tuple[float, float]:
        return restricted_mean(outcomes.time, outcomes.event, time)

    def true_value(self, model: TrueModel, arm: bool, time: float) -> float:
        return model.restricted_mean(arm, time)


def _words(title: str, short: str, on_priors: str = "") -> Words:
    return Words(
        title=title,
        short=short,
        heading=short,
        abbreviation="RMST",
        before_time="to",
        quantity="mean event-free time to {time}",
        comparatives=("shorter", "longer"),
        on_priors=on_priors,
    )


RMST_DIFFERENCE = _SurvivalTime(
    name="rmst_difference",
    words=_words("difference in restricted mean survival", "RMST difference"),
    link=IDENTITY,
    higher_is_better=True,
    with_competing_events="refused",
)
RMST_RATIO = _SurvivalTime(
    name="rmst_ratio",
    words=_words(
        "ratio of restricted mean survival",
        "RMST ratio",
        "For an RMST ratio, the intercept's prior is on the mean as a share of its limit.",
    ),
    link=LOG,
    higher_is_better=True,
    with_competing_events="refused",
)
