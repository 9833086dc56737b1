"""The model checks that several methods share."""

from collections.abc import Callable

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.data.cohort import Cohort
from pgmm_service.engine.worksheet import series, series_with_gaps
from pgmm_service.record.results import FittedCurves, PseudoProfile
from pgmm_service.stats.curves import kaplan_meier
from pgmm_service.stats.incidence import aalen_johansen

GRID_POINTS = 61


def time_grid(cohort: Cohort) -> Floats:
    """Evenly spaced times, up to where all but 5% of the subjects have left."""
    return np.linspace(0, np.quantile(cohort.time, 0.95) or cohort.time.max(), GRID_POINTS)


def fitted_curves(
    cohort: Cohort, times: Floats, survival: Callable[[int], Floats], *, incidence: bool = False
) -> FittedCurves:
    """`survival(k)` gives every subject's fitted chance of no event by `times[k]`."""
    arms = (~cohort.arm, cohort.arm)
    means = np.array(
        [[each[arm].mean() for arm in arms] for each in map(survival, range(len(times)))]
    )
    grid = np.union1d(time_grid(cohort), times)
    observed = np.full((len(grid), 2), np.nan)
    for index, arm in enumerate(arms):
        curve = kaplan_meier(cohort.time[arm], ~cohort.censored[arm])
        known = (grid <= curve.time[-1]) | (curve.survival[-1] == 0)
        observed[known, index] = curve.at(grid[known])
        if incidence:
            own = aalen_johansen(cohort.time[arm], cohort.event[arm], cohort.competing[arm])
            observed[known, index], means[:, index] = own.at(grid[known])[0], 1 - means[:, index]
    gaps = np.abs(means - observed[np.searchsorted(grid, times)])
    return FittedCurves(
        times=series(times),
        fitted=(series_with_gaps(means[:, 0]), series_with_gaps(means[:, 1])),
        grid=series(grid),
        observed=(series_with_gaps(observed[:, 0]), series_with_gaps(observed[:, 1])),
        largest_gap=float(np.nanmax(gaps)),
    )


def pseudo_profiles(cohort: Cohort, time_points: Floats, values: Floats) -> list[PseudoProfile]:
    """Means by arm, outcome and interval of exit, so that no subject-level table is kept."""
    interval = np.searchsorted(time_points, cohort.time)
    outcome = np.where(interval == len(time_points), 3, cohort.event + 2 * cohort.competing)
    groups = (interval * 4 + outcome) * 2 + cohort.arm
    profiles = []
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        profiles.append(
            PseudoProfile(
                arm=int(cohort.arm[members[0]]),
                outcome=("censored", "event", "competing", "followed")[outcome[members[0]]],
                count=len(members),
                values=series(values[members].mean(axis=0)),
            )
        )
    return profiles
