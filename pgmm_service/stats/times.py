"""Ties, quantiles and the time points at which pseudo-observations are taken."""

from collections.abc import Sequence

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.errors import DataError
from pgmm_service.stats.outcomes import Outcomes

# Relative, so that it is free of the unit: one second in thirty years.
TIE_TOLERANCE = 1e-9


def merge_near_ties(time: Floats) -> Floats:
    """Give times that differ only by rounding noise the smallest of their values."""
    distinct, index = np.unique(time, return_inverse=True)
    starts = np.r_[True, np.diff(distinct) > TIE_TOLERANCE * distinct[1:]]
    merged: Floats = distinct[starts][np.cumsum(starts) - 1][index]
    return merged


def quantiles(values: Floats, parts: int) -> Floats:
    """The k/parts quantiles for k = 1 .. parts - 1, by R's type 7.

    Positions are found in integers, so a quantile that is one of the values equals it exactly.
    """
    ordered = np.sort(values)
    below, remainder = np.divmod(np.arange(1, parts) * (len(ordered) - 1), parts)
    above = np.minimum(below + 1, len(ordered) - 1)
    result: Floats = ordered[below] + (ordered[above] - ordered[below]) * (remainder / parts)
    return result


def choose_time_points(
    outcomes: Outcomes, wanted: int | Sequence[float], key: str = "time_points"
) -> Floats:
    """The stated times, each of which must add an event, or those of K quantiles that do."""
    time, event_times = outcomes.time, np.sort(outcomes.time[outcomes.event])
    if isinstance(wanted, int):
        points = quantiles(event_times, wanted + 1)
        return points[np.diff(np.searchsorted(event_times, points, side="right"), prepend=0) > 0]
    points, remedy = np.array([_snap(point, time) for point in wanted]), f"change {key!r}"
    if points[-1] > (time.max() if key == "time_points" else outcomes.known_until()):
        raise DataError(
            f"time point {points[-1]:.10g} is past the last follow-up, {time.max():.10g}; {remedy}"
        )
    events_so_far = np.searchsorted(event_times, points, side="right")
    if events_so_far[0] == 0:
        raise DataError(f"there is no event by the first time point, {points[0]:.10g}; {remedy}")
    for k in np.flatnonzero(np.diff(events_so_far) == 0):
        raise DataError(
            f"there is no event between time points {points[k]:.10g} and {points[k + 1]:.10g}; "
            + remedy
        )
    return points


def merged_note(wanted: int | Sequence[float], points: Floats) -> str | None:
    """Tells of default time points that were merged."""
    if not isinstance(wanted, int) or len(points) == wanted:
        return None
    return f"Few or tied event times leave {len(points)} of the {wanted} planned time points."


def _snap(point: float, time: Floats) -> float:
    closest = float(time[np.argmin(np.abs(time - point))])
    return closest if abs(closest - point) <= TIE_TOLERANCE * point else point
