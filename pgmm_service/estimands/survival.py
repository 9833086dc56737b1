"""The Kaplan-Meier estimate of survival at a landmark."""

from pgmm_service.arrays import Floats
from pgmm_service.estimands.base import TrueModel, Words
from pgmm_service.estimands.contrasts import Landmark
from pgmm_service.stats import pseudo
from pgmm_service.stats.curves import survival_at
from pgmm_service.stats.links import IDENTITY
from pgmm_service.stats.outcomes import Outcomes


class _Survival(Landmark):
    def pseudo_values(self, outcomes: Outcomes, times: Floats) -> Floats:
        return pseudo.survival_pseudo_values(outcomes.time, outcomes.event, times)

    def observed(self, outcomes: Outcomes, time: float) -> tuple[float, float]:
        return survival_at(outcomes.time, outcomes.event, time)

    def true_value(self, model: TrueModel, arm: bool, time: float) -> float:
        return 1 - model.incidence(arm, time)


SURVIVAL_DIFFERENCE = _Survival(
    name="survival_difference",
    words=Words(
        title="difference in survival",
        short="survival difference",
        heading="survival difference",
        abbreviation=None,
        before_time="at",
        quantity="chance of being event-free at {time}",
        comparatives=("lower", "higher"),
    ),
    link=IDENTITY,
    higher_is_better=True,
    with_competing_events="refused",
)
