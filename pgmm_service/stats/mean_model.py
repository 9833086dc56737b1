"""The regression on pseudo-observations that GEE, GMM and Bayesian GMM share.

Subject i has residuals r = y - mean(levels + x'slopes), a K-vector, and the score D' M r for a
K x K matrix M, where D is the derivative of the mean. Every method uses only sums of scores and
of their products. Subjects who share a covariate pattern can therefore be replaced by any rows
(c, y) with the same cross-products as their rows (1, y), the residual becoming y - c mean. At
most K + 1 rows a pattern are needed, so an unadjusted model costs the same at any n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgmm_service.arrays import Floats, Integers
from pgmm_service.stats.links import Link


@dataclass(frozen=True)
class MeanModel:
    """N rows that stand for n subjects: `x` is (N, L), `c` is (N,) and `y` is (N, K)."""

    link: Link
    n: int
    x: Floats
    c: Floats
    y: Floats

    @property
    def time_points(self) -> int:
        """K, which is also the position of the treatment effect among the parameters."""
        return int(self.y.shape[1])

    @property
    def size(self) -> int:
        """P, the number of parameters."""
        return self.time_points + int(self.x.shape[1])

    @cached_property
    def pooled_mean(self) -> Floats:
        """The mean pseudo-observation at each time point."""
        return self.c @ self.y / self.n

    def predictor(self, parameters: Floats) -> Floats:
        """The (N, K) linear predictor."""
        levels, slopes = np.split(parameters, [self.time_points])
        predictor: Floats = levels + (self.x @ slopes)[:, None]
        return predictor

    def at(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Residuals, and the mean's first and second derivatives, each (N, K)."""
        mean, slope, curvature = self.link.mean(self.predictor(parameters))
        return self.y - self.c[:, None] * mean, slope, curvature

    def scores(self, weighted: Floats) -> Floats:
        """The (N, P) scores, from the (N, K) products of the mean's slope and M r."""
        return np.concatenate([weighted, self.x * weighted.sum(axis=-1, keepdims=True)], axis=-1)

    def information(self, slope: Floats, matrix: Floats) -> Floats:
        """The sum of D' M D over subjects, for a symmetric M."""
        scaled = slope * self.c[:, None]
        row_sums = scaled * (scaled @ matrix)
        mixed = row_sums.T @ self.x
        slopes = self.x.T @ (self.x * row_sums.sum(axis=1, keepdims=True))
        return np.block([[matrix * (scaled.T @ scaled), mixed], [mixed.T, slopes]])


def compress(link: Link, x: Floats, y: Floats) -> MeanModel:
    """The model for regressors `x` (n, L) and pseudo-observations `y` (n, K), on few rows."""
    slopes, width = x.shape[1], y.shape[1] + 1
    table = np.hstack([x, y])
    table = table[np.lexsort(table.T[::-1])]
    starts, counts = _runs(table)
    x = table[starts, :slopes]
    rows = np.sqrt(counts)[:, None] * np.column_stack([np.ones(len(x)), table[starts, slopes:]])

    keep = np.ones(len(x), dtype=bool)
    starts, counts = _runs(x)
    for start, count in zip(starts[counts > width], counts[counts > width], strict=True):
        rows[start : start + width] = np.linalg.qr(rows[start : start + count], mode="r")
        keep[start + width : start + count] = False
    return MeanModel(link, len(y), x[keep], rows[keep, 0], rows[keep, 1:])


def _runs(table: Floats) -> tuple[Integers, Integers]:
    """Where each run of equal rows starts, and its length."""
    starts = np.flatnonzero(np.r_[True, (table[1:] != table[:-1]).any(axis=1)])
    return starts, np.diff(np.r_[starts, len(table)])
