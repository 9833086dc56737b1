"""The model checks that several methods share."""

from collections.abc import Callable

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.data.cohort import Cohort
from pgmm_service.engine.worksheet import gappy, series
from pgmm_service.record.results import FittedCurves, PseudoProfile
from pgmm_service.stats.curves import kaplan_meier

GRID_POINTS = 61


def time_grid(cohort: Cohort) -> Floats:
    """Evenly spaced times, up to where all but 5% of the subjects have left."""
    return np.linspace(0, np.quantile(cohort.time, 0.95) or cohort.time.max(), GRID_POINTS)


def fitted_curves(cohort: Cohort, times: Floats, survival: Callable[[int], Floats]) -> FittedCurves:
    """`survival(k)` gives every subject's fitted survival at `times[k]`."""
    arms = (~cohort.arm, cohort.arm)
    means = np.array(
        [[each[arm].mean() for arm in arms] for each in map(survival, range(len(times)))]
    )
    grid = np.union1d(time_grid(cohort), times)
    observed = np.full((len(grid), 2), np.nan)
    for index, arm in enumerate(arms):
        curve = kaplan_meier(cohort.time[arm], cohort.event[arm])
        known = (grid <= curve.time[-1]) | (curve.survival[-1] == 0)
        observed[known, index] = curve.at(grid[known])
    gaps = np.abs(means - observed[np.searchsorted(grid, times)])
    return FittedCurves(
        times=series(times),
        fitted=(gappy(means[:, 0]), gappy(means[:, 1])),
        grid=series(grid),
        observed=(gappy(observed[:, 0]), gappy(observed[:, 1])),
        largest_gap=float(np.nanmax(gaps)),
    )


def pseudo_profiles(cohort: Cohort, time_points: Floats, values: Floats) -> list[PseudoProfile]:
    """Means by arm, outcome and interval of exit, so that no subject-level table is kept."""
    interval = np.searchsorted(time_points, cohort.time)
    followed = interval == len(time_points)
    groups = (interval * 2 + (cohort.event & ~followed)) * 2 + cohort.arm
    profiles = []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        one = members[0]
        profiles.append(
            PseudoProfile(
                arm=int(cohort.arm[one]),
                outcome="followed"
                if followed[one]
                else "event"
                if cohort.event[one]
                else "censored",
                count=len(members),
                values=series(values[members].mean(axis=0)),
            )
        )
    return profiles
