"""Exact jackknife pseudo-observations (Andersen, Klein and Rosthøj, 2003)."""

import numpy as np

from pgmm_service.arrays import Flags, Floats


def survival_pseudo_values(time: Floats, event: Flags, time_points: Floats) -> Floats:
    """n S(t) - (n - 1) S_-i(t) for the Kaplan-Meier estimate S, as an (n, K) array.

    With r at risk and d events at a time, leaving out someone who outlives it multiplies S by
    1 - d / ((r - 1)(r - d)), and leaving out one of the d multiplies it by r / (r - 1). Running
    sums of the logs give every S_-i / S in O(n log n + nK), and working with that ratio avoids
    the cancellation between the two terms of size n.
    """
    n = len(time)
    distinct, index, count = np.unique(time, return_inverse=True, return_counts=True)
    d = np.bincount(index, weights=event)
    r = np.cumsum(count[::-1])[::-1].astype(float)
    survival = np.r_[1.0, np.cumprod(1 - d / r)]

    share = np.divide(d, (r - 1) * (r - d), out=np.zeros_like(r), where=(d > 0) & (r > d))
    with np.errstate(divide="ignore"):  # Without the sole survivor of a time, S is 0.
        outlived = np.r_[0.0, np.cumsum(np.log1p(-share))]
    own_event = np.log1p(1 / np.maximum(r - 1, 1))
    after_exit = np.where(event, outlived[index] + own_event[index], outlived[index + 1])

    values = np.zeros((n, len(time_points)))
    for k, passed in enumerate(np.searchsorted(distinct, time_points, side="right")):
        if survival[passed] > 0:
            log_ratio = np.where(index < passed, after_exit, outlived[passed])
            values[:, k] = survival[passed] * (1 - (n - 1) * np.expm1(log_ratio))
        elif r[-1] == 1:
            # S is 0, and stays so without anyone but the last subject, who died alone.
            values[index == passed - 1, k] = -(n - 1) * survival[-2] * np.exp(outlived[-2])
    return values
