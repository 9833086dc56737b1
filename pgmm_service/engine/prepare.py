"""Everything that can be settled without fitting, so that bad data stop a run at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.data.cohort import Cohort, build_cohort
from pgmm_service.data.problems import Problems
from pgmm_service.data.records import Records
from pgmm_service.data.selection import Selection, select
from pgmm_service.plan.analyses import Analysis, CoxAnalysis, PseudoAnalysis
from pgmm_service.plan.model import Plan
from pgmm_service.stats.design import Design
from pgmm_service.stats.estimands import ESTIMANDS, Estimand
from pgmm_service.stats.times import choose_time_points, merge_near_ties


@dataclass(frozen=True)
class Task:
    """One analysis with its subjects. `time_points` is empty for a method that has none."""

    analysis: Analysis
    cohort: Cohort
    time_points: Floats

    @cached_property
    def design(self) -> Design:
        """The regressors and their codings."""
        terms = self.cohort.terms
        numeric = np.array([term.numeric for term in terms])
        return Design(tuple(term.name for term in terms), self.cohort.regressors, numeric)

    @property
    def estimand(self) -> Estimand:
        """What the analysis estimates."""
        return ESTIMANDS[self.analysis.estimand]


@dataclass(frozen=True)
class EndpointData:
    """All of an endpoint's subjects, with how many times were moved to a near tie."""

    cohort: Cohort
    merged_times: int
    cautions: tuple[str, ...]


@dataclass(frozen=True)
class Prepared:
    """A plan that its data can support."""

    endpoints: dict[str, EndpointData]
    tasks: tuple[Task, ...]


def prepare(plan: Plan, records: Records) -> Prepared:
    """Build every cohort and its time points, or raise one DataError with all that is wrong."""
    problems = Problems()
    selections: dict[str, Selection] = {}
    endpoints: dict[str, EndpointData] = {}
    for name, endpoint in sorted(plan.endpoints.items()):
        with problems.noted(f"endpoint {name}"):
            selection = selections[name] = select(records, plan.data.where, endpoint, plan.arms)
            merged = int(np.count_nonzero(merge_near_ties(selection.time) != selection.time))
            cohort = _canonical(build_cohort(selection))
            endpoints[name] = EndpointData(cohort, merged, selection.cautions)

    tasks = []
    for analysis in plan.analyses:
        if analysis.endpoint not in endpoints:
            continue
        with problems.noted(f"analysis {analysis.id}"):
            cohort = endpoints[analysis.endpoint].cohort
            strata = analysis.strata if isinstance(analysis, CoxAnalysis) else ()
            if analysis.covariates or strata:
                cohort = _canonical(
                    build_cohort(
                        selections[analysis.endpoint],
                        analysis.covariates,
                        strata,
                        complete_case=analysis.missing == "complete_case",
                        na_text=plan.data.na_text,
                    )
                )
            points: Floats = np.empty(0)
            if isinstance(analysis, PseudoAnalysis):
                points = choose_time_points(cohort.time, cohort.event, analysis.time_points)
            tasks.append(Task(analysis, cohort, points))
    problems.raise_any()
    return Prepared(endpoints, tuple(tasks))


def _canonical(cohort: Cohort) -> Cohort:
    return cohort.ordered(merge_near_ties(cohort.time))
