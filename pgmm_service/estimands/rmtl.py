"""Restricted mean time lost: the area under the cumulative incidence of the event, up to tau."""

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.estimands.base import TrueModel, Words
from pgmm_service.estimands.contrasts import RestrictedMean
from pgmm_service.prose import Account
from pgmm_service.stats.incidence import Weight, weighted_incidence
from pgmm_service.stats.links import IDENTITY
from pgmm_service.stats.outcomes import Outcomes
from pgmm_service.stats.pseudo import weighted_incidence_pseudo_values


def _lost_by(tau: float) -> Weight:
    """An event takes the time that was left until tau."""
    return lambda time: np.maximum(tau - time, 0)


class _TimeLost(RestrictedMean):
    def pseudo_values(self, outcomes: Outcomes, times: Floats) -> Floats:
        return weighted_incidence_pseudo_values(
            outcomes.time, outcomes.event, outcomes.competing, list(map(_lost_by, times))
        )

    def observed(self, outcomes: Outcomes, time: float) -> tuple[float, float]:
        return weighted_incidence(outcomes.time, outcomes.event, outcomes.competing, _lost_by(time))

    def true_value(self, model: TrueModel, arm: bool, time: float) -> float:
        return model.area_under_incidence(arm, time)


RMTL_DIFFERENCE = _TimeLost(
    name="rmtl_difference",
    words=Words(
        title="difference in restricted mean time lost",
        short="RMTL difference",
        heading="RMTL difference",
        abbreviation="RMTL",
        before_time="within",
        quantity="mean time lost to the event within {time}",
        good_quantity="mean time spent after the event within {time}",
        comparatives=("shorter", "longer"),
        account=Account(
            "Restricted mean time lost",
            "This is the area under the cumulative incidence of the event, up to the plan's limit. "
            "An arm's own value has a Greenwood-type standard error. A subject who first has a "
            "competing event loses no time to the event, so a treatment that brings on competing "
            "events shortens the time lost for that reason alone. Where nothing competes, it "
            "is the limit less the restricted mean survival time.",
        ),
    ),
    link=IDENTITY,
    higher_is_better=False,
    with_competing_events="allowed",
)
