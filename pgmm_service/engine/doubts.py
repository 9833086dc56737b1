"""The warnings of a run that can be had before it, from all the arms together."""

from collections.abc import Iterator
from contextlib import suppress

from pgmm_service.data.covariates import read_variables
from pgmm_service.data.levels import level_doubts
from pgmm_service.data.outcome import outcome_cautions, read_outcome
from pgmm_service.data.population import Population
from pgmm_service.data.table import name_key
from pgmm_service.errors import DataError
from pgmm_service.plan.analyses import Analysis
from pgmm_service.plan.doubts import rules_against_benefit
from pgmm_service.plan.model import Endpoint, Plan
from pgmm_service.stats.times import choose_time_points, merged_note


def endpoint_doubts(endpoint: Endpoint, population: Population) -> Iterator[str]:
    """Of its filters and its columns."""
    yield from population.cautions
    with suppress(DataError):  # An arm that no analysis compares may be unreadable.
        yield from outcome_cautions(population.records, endpoint)


def analysis_doubts(plan: Plan, analysis: Analysis, population: Population) -> Iterator[str]:
    """Of its rules, its covariates' levels and its time points."""
    endpoint, records = plan.endpoints[analysis.endpoint], population.records
    yield from rules_against_benefit(analysis, endpoint)
    with suppress(DataError):
        outcomes = read_outcome(records, endpoint)
        variables = read_variables(
            records, analysis.columns, complete_case=True, na_text=plan.data.na_text
        )
        yield from dict.fromkeys(text for each in variables.values() for text in each.cautions)
        # In a factorial trial, one analysis's covariate is another's arm.
        arms = {name_key(plan.arms.replaced_by(each.arms).column) for each in plan.analyses}
        blind = {
            each: read for each, read in variables.items() if name_key(each.column) not in arms
        }
        yield from level_doubts(analysis, blind, outcomes.event)
        if isinstance(wanted := analysis.wanted_times, int):
            yield from filter(None, [merged_note(wanted, choose_time_points(outcomes, wanted))])
