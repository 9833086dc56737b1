"""The value that an analysis should find in a scenario."""

import math
from dataclasses import dataclass

from pgmm_service.plan.analyses import Analysis, Decision
from pgmm_service.plan.scenario import NormalCovariate, Scenario
from pgmm_service.simulation.population import Population


@dataclass(frozen=True)
class Truth:
    """`value` is on the model's scale. `caveat` says why an analysis may aim at something else."""

    value: float | None
    caveat: str | None = None
    ratio: bool = True

    def supports(self, rule: Decision) -> bool | None:
        """Whether a rule's claim is true. At its threshold, it is not."""
        if self.value is None:
            return None
        margin = self.value - (math.log(rule.threshold) if self.ratio else rule.threshold)
        return (-margin if rule.direction == "below" else margin) > 1e-9


def truth_of(population: Population, analysis: Analysis) -> Truth:
    """The true effect."""
    return _hazard_ratio(population.scenario, analysis)


def _hazard_ratio(scenario: Scenario, analysis: Analysis) -> Truth:
    named = (*(each.column for each in analysis.covariates), *analysis.stratifiers)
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
    effect = scenario.log_hazard_ratio
    return Truth(effect, " ".join(caveats) if effect and caveats else None)
