"""The Aalen-Johansen estimate of cumulative incidence at a landmark."""

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.estimands.base import TrueModel, Words
from pgmm_service.estimands.contrasts import Landmark
from pgmm_service.stats import pseudo
from pgmm_service.stats.incidence import aalen_johansen
from pgmm_service.stats.links import IDENTITY
from pgmm_service.stats.outcomes import Outcomes


class _CumulativeIncidence(Landmark):
    def pseudo_values(self, outcomes: Outcomes, times: Floats) -> Floats:
        return pseudo.incidence_pseudo_values(
            outcomes.time, outcomes.event, outcomes.competing, times
        )

    def observed(self, outcomes: Outcomes, time: float) -> tuple[float, float]:
        curve = aalen_johansen(outcomes.time, outcomes.event, outcomes.competing)
        estimate, se = curve.at(np.array([time]))
        return float(estimate[0]), float(se[0])

    def true_value(self, model: TrueModel, arm: bool, time: float) -> float:
        return model.incidence(arm, time)


INCIDENCE_DIFFERENCE = _CumulativeIncidence(
    name="cumulative_incidence_difference",
    words=Words(
        title="difference in cumulative incidence",
        short="incidence difference",
        heading="incidence difference",
        abbreviation=None,
        before_time="at",
        quantity="chance of having had the event by {time}",
        comparatives=("lower", "higher"),
    ),
    link=IDENTITY,
    higher_is_better=False,
    with_competing_events="allowed",
)
