"""The value that an analysis should find in a scenario."""

import math
from dataclasses import dataclass

from pgmm_service.estimands import SUBDISTRIBUTION, Estimand
from pgmm_service.plan.analyses import Analysis, CoxAnalysis, Decision
from pgmm_service.plan.scenario import NormalCovariate, Scenario
from pgmm_service.simulation.population import Population


@dataclass(frozen=True)
class Truth:
    """`value` is on the model's scale. `caveat` says why an analysis may aim at something else."""

    estimand: Estimand
    value: float | None
    caveat: str | None = None

    def supports(self, rule: Decision) -> bool | None:
        """Whether a rule's claim is true. At its threshold, it is not."""
        if self.value is None:
            return None
        margin = self.value - self.estimand.to_model_scale(rule.threshold)
        return (-margin if rule.direction == "below" else margin) > 1e-9


def truth_of(population: Population, analysis: Analysis) -> Truth:
    """The true effect. That of an estimand of one time is marginal over the covariates."""
    estimand = analysis.target(population.scenario.competing is not None)
    if analysis.time is None:
        return _hazard_ratio(population.scenario, analysis, estimand)
    is_mean = estimand.quantity == "restricted_mean"
    quantity = population.restricted_mean if is_mean else population.incidence
    control, experimental = (quantity(arm, analysis.time) for arm in (False, True))
    if estimand.quantity == "survival":
        control, experimental = 1 - control, 1 - experimental
    value = math.log(experimental / control) if estimand.is_ratio else experimental - control
    return Truth(estimand, float(f"{value:.12g}") if abs(value) > 1e-13 * control else 0.0)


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
