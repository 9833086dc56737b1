"""Exact jackknife pseudo-observations (Andersen, Klein and Rosthøj, 2003).

Each is n T - (n - 1) T_-i for an estimate T, as an (n, K) array, in O(n log n + nK). The kernels
work with T_-i - T, which avoids the cancellation between the two terms of size n.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.stats.incidence import Weight
from pgmm_service.stats.risk_sets import risk_table


class _LeaveOneOut:
    """The Kaplan-Meier estimate S over the distinct times, and log(S_-i / S) for every subject.

    With r at risk and d events at a time, leaving out someone who outlives it multiplies S by
    1 - d / ((r - 1)(r - d)), and leaving out one of the d multiplies it by r / (r - 1).
    `survival` and `outlived` are indexed by the number of distinct times passed.
    """

    def __init__(self, time: Floats, event: Flags) -> None:
        self.times, self.index, r, (d,) = risk_table(time, event)
        self.at_risk = r
        self.survival = np.r_[1.0, np.cumprod(1 - d / r)]

        share = np.divide(d, (r - 1) * (r - d), out=np.zeros_like(r), where=(d > 0) & (r > d))
        with np.errstate(divide="ignore"):  # Without the sole survivor of a time, S is 0.
            self.outlived = np.r_[0.0, np.cumsum(np.log1p(-share))]
        self.own_event = np.log1p(1 / np.maximum(r - 1, 1))
        before = self.outlived[self.index] + self.own_event[self.index]
        self.after_exit = np.where(event, before, self.outlived[self.index + 1])

    def left_by_last(self) -> Floats:
        """S_-i once S is 0: it is 0 too, without anyone but a last subject who died alone."""
        left = np.zeros(len(self.index))
        if self.survival[-1] == 0 and self.at_risk[-1] == 1:
            left[self.index == len(self.times) - 1] = self.survival[-2] * np.exp(self.outlived[-2])
        return left


def survival_pseudo_values(time: Floats, event: Flags, time_points: Floats) -> Floats:
    """For the Kaplan-Meier estimate at each time point."""
    n, curve = len(time), _LeaveOneOut(time, event)
    survival, values = curve.survival, np.zeros((n, len(time_points)))
    for k, passed in enumerate(np.searchsorted(curve.times, time_points, side="right")):
        if survival[passed] > 0:
            log_ratio = np.where(curve.index < passed, curve.after_exit, curve.outlived[passed])
            values[:, k] = survival[passed] * (1 - (n - 1) * np.expm1(log_ratio))
        else:
            values[:, k] = 0 - (n - 1) * curve.left_by_last()
    return values


def restricted_mean_pseudo_values(time: Floats, event: Flags, taus: Floats) -> Floats:
    """For the area under the Kaplan-Meier curve up to each tau."""
    n, curve = len(time), _LeaveOneOut(time, event)
    values = np.empty((n, len(taus)))
    for k, tau in enumerate(taus):
        widths = np.diff(np.r_[0, np.minimum(curve.times, tau), tau])
        areas = widths * curve.survival
        change = np.cumsum(areas * np.expm1(curve.outlived))[curve.index]
        change += np.cumsum(areas[::-1])[::-1][curve.index + 1] * np.expm1(curve.after_exit)
        values[:, k] = areas.sum() - (n - 1) * (change + widths[-1] * curve.left_by_last())
    return values


def incidence_pseudo_values(
    time: Floats, event: Flags, competing: Flags, time_points: Floats
) -> Floats:
    """For the Aalen-Johansen estimate at each time point."""
    weights = [partial(np.greater_equal, point) for point in time_points]
    return weighted_incidence_pseudo_values(time, event, competing, weights)


def weighted_incidence_pseudo_values(
    time: Floats, event: Flags, competing: Flags, weights: Sequence[Weight]
) -> Floats:
    """For the sum of w(s) S(s-) d / r with S free of every event: a column for each weight w."""
    n, curve = len(time), _LeaveOneOut(time, event | competing)
    index, r = curve.index, curve.at_risk
    d = np.bincount(index, weights=event)
    # Without someone still at risk at a time, each event there adds this much.
    each = curve.survival[:-1] * np.exp(curve.outlived[:-1]) / np.maximum(r - 1, 1)
    values = np.empty((n, len(weights)))
    for k, weight in enumerate(weights):
        w = weight(curve.times)
        steps = w * curve.survival[:-1] * d / r
        change = np.cumsum(steps * np.expm1(curve.outlived[:-1] + curve.own_event))
        earlier = np.r_[0, change][index]
        own = (w * each)[index] * (d[index] - event) - steps[index]
        later = np.r_[np.cumsum(steps[::-1])[::-1], 0][index + 1] * np.expm1(curve.after_exit)
        values[:, k] = steps.sum() - (n - 1) * (earlier + own + later)
    return values
