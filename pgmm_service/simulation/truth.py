"""The value that an analysis should find in a scenario."""

import math
from dataclasses import dataclass

from scipy import optimize

from pgmm_service.estimands import SUBDISTRIBUTION, Estimand
from pgmm_service.plan.analyses import Analysis, CoxAnalysis
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.scenario import NormalCovariate, Scenario
from pgmm_service.simulation.scenario_model import ScenarioModel

# A truth this near a threshold is at it, on the log scale or as a share of the effect's unit.
AT_THRESHOLD = 2e-4


@dataclass(frozen=True)
class Truth:
    """`value` is on the model's scale. `caveat` says why an analysis may aim at something else."""

    estimand: Estimand
    value: float | None
    caveat: str | None = None
    unit: float = 1.0

    def margin(self, rule: Decision) -> float | None:
        """How far the truth lies on the side that a rule claims: 0 if it is at the threshold."""
        if self.value is None:
            return None
        margin = self.value - self.estimand.to_model_scale(rule.threshold)
        if abs(margin) <= AT_THRESHOLD * self.unit:
            return 0.0
        return -margin if rule.direction == "below" else margin

    def supports(self, rule: Decision) -> bool | None:
        """Whether a rule's claim is true. At its threshold, it is not."""
        margin = self.margin(rule)
        return None if margin is None else margin > 0


def ratio_at_threshold(scenario: Scenario, analysis: Analysis, rule: Decision) -> float | None:
    """The hazard ratio that would put a scenario's truth at a rule's threshold, if one does."""

    def excess(effect: float) -> float:
        changed = scenario.model_copy(update={"log_hazard_ratio": effect})
        truth = truth_of(ScenarioModel(changed), analysis)
        cut = truth.estimand.to_model_scale(rule.threshold)
        return math.nan if truth.value is None else truth.value - cut

    return math.exp(optimize.brentq(excess, -4, 4)) if excess(-4) * excess(4) < 0 else None


def truth_of(model: ScenarioModel, analysis: Analysis) -> Truth:
    """The true effect. That of an estimand of one time is marginal over the covariates."""
    estimand = analysis.target(model.scenario.competing is not None)
    if analysis.time is None:
        return _hazard_ratio(model.scenario, analysis, estimand)
    is_mean = estimand.quantity == "restricted_mean"
    quantity = model.restricted_mean if is_mean else model.incidence
    control, experimental = (quantity(arm, analysis.time) for arm in (False, True))
    if estimand.quantity == "survival":
        control, experimental = 1 - control, 1 - experimental
    if estimand.is_ratio and not control * experimental:
        return Truth(estimand, None, "The scenario's times are too short for this tau.")
    value = math.log(experimental / control) if estimand.is_ratio else experimental - control
    value = float(f"{value:.12g}") if abs(experimental - control) > 1e-13 * control else 0.0
    caveat = None
    if value and estimand.is_ratio and analysis.covariates:
        caveat = (
            "The truth is the ratio of the arms' means; an adjusted analysis estimates a weighted "
            "average of the ratio at given covariates."
        )
    return Truth(estimand, value, caveat, estimand.unit(analysis.time))


def _hazard_ratio(scenario: Scenario, analysis: Analysis, estimand: Estimand) -> Truth:
    effect, competing = scenario.log_hazard_ratio, scenario.competing
    if competing and (estimand == SUBDISTRIBUTION) != bool(competing.eventual_incidence):
        if not effect and competing.hazard_ratio == 1:
            return Truth(estimand, 0.0)
        return Truth(estimand, None, f"The scenario has no constant {estimand.title}.")
    strata = analysis.strata if isinstance(analysis, CoxAnalysis) else ()
    named = (*(each.column for each in analysis.covariates), *strata)
    omitted = [
        each.column
        for each in scenario.covariates
        if each.column.casefold() not in map(str.casefold, named)
        and (
            each.log_hazard_ratio
            if isinstance(each, NormalCovariate)
            else len({level.log_hazard_ratio for level in each.levels.values()}) > 1
        )
    ]
    caveats = []
    if scenario.delay:
        caveats.append(
            "The truth is the hazard ratio after the delay; the analysis averages over all times."
        )
    if omitted:
        caveats.append(
            f"The truth is conditional on {', '.join(omitted)}, which the analysis leaves out."
        )
    return Truth(estimand, effect, " ".join(caveats) if effect and caveats else None)
