"""The checks of a hazard ratio: fitted curves against observed ones, and pseudo-observations."""

from collections.abc import Callable

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.data.cohort import Cohort
from pgmm_service.estimands.hazard_ratios import CurveHazardRatio
from pgmm_service.methods.task import Task
from pgmm_service.record.checks import Exit, FittedCurves, PseudoProfile
from pgmm_service.record.conversions import series, series_with_gaps
from pgmm_service.stats.outcomes import CENSORED, COMPETING, EVENT

GRID_POINTS = 61
_FOLLOWED = 3
_EXITS: dict[int, Exit] = {
    CENSORED: "censored",
    EVENT: "event",
    COMPETING: "competing",
    _FOLLOWED: "followed",
}


def time_grid(cohort: Cohort) -> Floats:
    """Evenly spaced times, up to where all but 5% of the subjects have left."""
    time = cohort.outcomes.time
    return np.linspace(0, np.quantile(time, 0.95) or time.max(), GRID_POINTS)


def fitted_curves(
    task: Task, times: Floats, without_event: Callable[[int], Floats]
) -> FittedCurves | None:
    """`without_event(k)` gives every subject's fitted chance of no event by `times[k]`."""
    cohort, estimand = task.cohort, task.estimand
    if not isinstance(estimand, CurveHazardRatio):
        return None  # One cause's hazard gives no curve that could be set against the data.
    arms, chances = cohort.arms, map(without_event, range(len(times)))
    means = estimand.curve_from(np.array([[each[arm].mean() for arm in arms] for each in chances]))
    grid = np.union1d(time_grid(cohort), times)
    observed = np.full((len(grid), 2), np.nan)
    for index, arm in enumerate(arms):
        outcomes = cohort.outcomes.take(arm)
        known = grid <= outcomes.known_until()
        observed[known, index] = estimand.observed_curve(outcomes, grid[known])
    gaps = np.abs(means - observed[np.searchsorted(grid, times)])
    return FittedCurves(
        times=series(times),
        fitted=(series_with_gaps(means[:, 0]), series_with_gaps(means[:, 1])),
        grid=series(grid),
        observed=(series_with_gaps(observed[:, 0]), series_with_gaps(observed[:, 1])),
        largest_gap=float(np.nanmax(gaps)),
    )


def pseudo_profiles(task: Task, values: Floats) -> tuple[PseudoProfile, ...]:
    """Means by arm, outcome and interval of exit, so that no subject-level table is kept."""
    outcomes, arm = task.cohort.outcomes, task.cohort.arm
    interval = np.searchsorted(task.time_points, outcomes.time)
    exits = np.where(interval == len(task.time_points), _FOLLOWED, outcomes.state)
    groups = (interval * len(_EXITS) + exits) * 2 + arm
    return tuple(
        PseudoProfile(
            arm=int(arm[members[0]]),
            outcome=_EXITS[exits[members[0]]],
            count=len(members),
            values=series(values[members].mean(axis=0)),
        )
        for members in (np.flatnonzero(groups == group) for group in np.unique(groups))
    )
