"""One analysis with its subjects, ready to be fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgmm_service.arrays import Floats, Integers
from pgmm_service.data.cohort import Adjustment, Cohort, Subjects, build_cohort
from pgmm_service.errors import DataError
from pgmm_service.estimands import HAZARD_RATIO, Estimand
from pgmm_service.plan.analyses import Analysis, PseudoAnalysis
from pgmm_service.plan.arms import Arms
from pgmm_service.stats import pseudo
from pgmm_service.stats.design import Design
from pgmm_service.stats.links import LINKS, Link
from pgmm_service.stats.times import choose_time_points, merge_near_ties


@dataclass(frozen=True)
class Task:
    """`time_points` is empty for a method that has none."""

    analysis: Analysis
    estimand: Estimand
    arms: Arms
    cohort: Cohort
    time_points: Floats

    @cached_property
    def design(self) -> Design:
        """The regressors and their codings."""
        terms = self.cohort.terms
        numeric = np.array([term.numeric for term in terms])
        return Design(tuple(term.name for term in terms), self.cohort.regressors, numeric)

    @property
    def link(self) -> Link:
        """The link of a regression on pseudo-observations."""
        return LINKS[self.estimand.link]

    @property
    def unit(self) -> float:
        """The kernels fit a difference of times as a share of tau, so that no unit reaches them."""
        return self.estimand.unit(self.analysis.time)

    @property
    def counted_events(self) -> int:
        """The events that bear on the estimand: those by its time, if it has just one."""
        cohort, end = self.cohort, self.time_points[-1] if self.estimand.time_key else np.inf
        return int(np.sum(cohort.event & (cohort.time <= end)))

    def to_coefficients(self, *, raw: bool) -> Floats:
        """The matrix from a kernel's parameters to the coefficients, in the effect's unit."""
        return self.unit * self.design.to_coefficients(len(self.time_points), raw=raw)

    def pseudo_groups(self) -> list[Integers]:
        """The sets of subjects within which pseudo-observations are computed."""
        by_arm = isinstance(self.analysis, PseudoAnalysis) and self.analysis.pseudo_by_arm
        group = 2 * self.cohort.strata + (self.cohort.arm & bool(by_arm))
        order = np.argsort(group, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)

    def pseudo_values(self) -> Floats:
        """The (n, K) pseudo-observations of the estimand's quantity."""
        cohort, points = self.cohort, self.time_points
        values = np.empty((len(cohort.time), len(points)))
        for rows in self.pseudo_groups():
            time, event = cohort.time[rows], cohort.event[rows]
            if self.estimand.quantity == "incidence":
                values[rows] = pseudo.incidence_pseudo_values(
                    time, event, cohort.competing[rows], points
                )
            elif self.estimand.quantity == "restricted_mean":
                values[rows] = pseudo.restricted_mean_pseudo_values(time, event, points)
            else:
                values[rows] = pseudo.survival_pseudo_values(time, event, points)
        return values


def cohort_of(subjects: Subjects, adjustment: Adjustment) -> Cohort:
    """The cohort with its near ties merged, in an order that depends on its content alone."""
    cohort = build_cohort(subjects, adjustment)
    return cohort.ordered(merge_near_ties(cohort.time))


def task_of(analysis: Analysis, estimand: Estimand, arms: Arms, cohort: Cohort) -> Task:
    """An analysis on a cohort. Raises DataError if the cohort cannot support its times."""
    if not isinstance(analysis, PseudoAnalysis):
        return Task(analysis, estimand, arms, cohort, np.empty(0))
    key = estimand.time_key or "time_points"
    wanted = analysis.time_points or (analysis.time or 0,)
    points = choose_time_points(cohort.time, cohort.event, wanted, key)
    return Task(analysis, estimand, arms, cohort, points)


def needs_follow_up(task: Task) -> bool:
    """Whether each arm must reach the last time. A pooled hazard ratio only gets a warning."""
    by_arm = getattr(task.analysis, "pseudo_by_arm", None)
    return len(task.time_points) > 0 and bool(task.estimand != HAZARD_RATIO or by_arm)


def require_follow_up(task: Task) -> None:
    """Refuse a time that an arm or a group does not reach. That is a fact by arm."""
    if not len(task.time_points):
        return
    cohort, end, key = task.cohort, task.time_points[-1], task.estimand.time_key or "time_points"
    shorter = min(cohort.time[arm].max() for arm in (cohort.arm, ~cohort.arm))
    if needs_follow_up(task) and shorter < end:
        raise DataError(
            f"{key!r} reaches {end:.10g}, past the follow-up of one arm, "
            f"which ends at {shorter:.10g}"
        )
    for rows in task.pseudo_groups():
        last = cohort.time[rows].max()
        if last < end and cohort.censored[rows][cohort.time[rows] == last].any():
            raise DataError(
                f"{key!r} reaches {end:.10g}, past the follow-up of a group of 'pseudo_strata', "
                f"which ends at {last:.10g}"
            )
