"""Summaries of simulated values, each with its Monte Carlo error."""

import math

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.record.values import Measure, Rate

# Means are pooled over blocks of this size. It decides their last digits, and so a simulation's id.
BLOCK = 1 << 14


def quantile(ordered: Floats, share: float) -> float:
    """R's type 7, of sorted values. np.quantile rounds otherwise, which would change an id too."""
    below, fraction = divmod(share * (len(ordered) - 1), 1)
    low = float(ordered[int(below)]) + 0.0
    return low + fraction * (float(ordered[int(below) + 1]) - low) if fraction else low


def mean_of(values: Floats) -> Measure:
    """The mean of two or more values, with its Monte Carlo error (Chan, Golub and LeVeque)."""
    size, mean, squares = 0, 0.0, 0.0
    for part in np.split(values, range(BLOCK, len(values), BLOCK)):
        step, share = float(part.mean()) - mean, len(part) / (size + len(part))
        squares += float(part.var()) * len(part) + step**2 * size * share
        size, mean = size + len(part), mean + step * share
    return Measure(value=mean, mcse=math.sqrt(squares / (size - 1) / size))


def root_of(measure: Measure) -> Measure:
    """The square root of a mean, with its error by the delta method."""
    root = math.sqrt(measure.value)
    return Measure(value=root, mcse=measure.mcse / (2 * root) if root else 0.0)


def rate_of(count: int, out_of: int) -> Rate:
    """A share, with Clopper and Pearson's limits, which still say something at a count of 0."""
    share, limits = count / out_of, stats.binomtest(count, out_of).proportion_ci()
    return Rate(
        value=share,
        mcse=math.sqrt(share * (1 - share) / out_of),
        count=count,
        out_of=out_of,
        lower=limits.low,
        upper=limits.high,
    )
