"""The moment conditions of the GMM, and their quadratic inference function q.

q is the squared length of the projection of the all-ones vector on the columns of the score
matrix. It equals U' C^-1 U (Qu, Lindsay and Li, 2000) without forming C, which is singular by
construction under the exchangeable and AR-1 structures.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pgmm_service.arrays import Floats, Integers
from pgmm_service.errors import FitError
from pgmm_service.stats.mean_model import MeanModel

# Moments that are dependent by construction leave a pivot near 1e-16.
RANK_TOLERANCE = 1e-12
# q loses about as many digits as the score matrix's condition number has.
MAX_ROUNDING = 2e-6
# Below this share of a column's length, a pivot calls for extended precision.
SMALL_PIVOT = 1e-5
REMEDY = (
    "a covariate with almost no effect, or many time points, can cause that under exchangeable, "
    "and wcm: independence avoids it"
)
# At a treatment effect of exactly 0 the arms share their weights and moments coincide. q has a
# limit there, so within this distance it is interpolated from either side.
NULL_GAP = 1e-4
_NODES = np.array([-2.0, -1.0, 1.0, 2.0]) * NULL_GAP


@dataclass(frozen=True)
class Objective:
    """q, its gradient, and G' C^-1 G, the inverse of the estimate's covariance."""

    q: float
    gradient: Floats
    information: Floats


@dataclass(frozen=True)
class Moments:
    """The P moments of independence, and those of a second basis matrix that add to them."""

    model: MeanModel
    basis: Floats
    extra: Integers

    @property
    def rank(self) -> int:
        """The number of independent moments."""
        return self.model.size + len(self.extra)

    def scores(self, residual: Floats, slope: Floats) -> Floats:
        """The (N, rank) score matrix."""
        first = self.model.scores(slope * residual)
        if not len(self.extra):
            return first
        second = self.model.scores(slope * (residual @ self.basis))[..., self.extra]
        return np.concatenate([first, second], axis=-1)

    def condition(self, parameters: Floats) -> float:
        """The condition number of the score matrix, with columns of unit length."""
        scores = self.scores(*self.model.at(parameters)[:2])
        lengths = np.linalg.norm(scores, axis=0)
        if len(scores) < self.rank or not np.all(lengths > 0):
            return np.inf
        return float(np.linalg.cond(scores / lengths))

    def require_usable(
        self, parameters: Floats, precision: type[np.floating] = np.longdouble
    ) -> None:
        """Refuse a point around which q would be rounding noise at this precision."""
        shifted = parameters.copy()
        treatment = self.model.time_points
        shifted[treatment] = np.copysign(max(abs(shifted[treatment]), 0.01), shifted[treatment])
        if self.condition(shifted) > min(MAX_ROUNDING / float(np.finfo(precision).eps), 1e14):
            raise FitError(f"the {self.rank} moment conditions are numerically dependent; {REMEDY}")

    def objective(self, parameters: Floats) -> Objective:
        """The objective at `parameters`, continuous through a treatment effect of 0."""
        treatment = self.model.time_points
        effect = parameters[treatment]
        if abs(effect) >= NULL_GAP or not len(self.extra):
            return self._objective(parameters)
        weights = np.linalg.solve(
            np.vander(_NODES / NULL_GAP).T, np.vander([effect / NULL_GAP], 4)[0]
        )
        axis = np.eye(len(parameters))[treatment]
        around = [self._objective(parameters + (node - effect) * axis) for node in _NODES]
        return Objective(
            float(weights @ [each.q for each in around]),
            weights @ np.array([each.gradient for each in around]),
            np.tensordot(weights, np.array([each.information for each in around]), axes=1),
        )

    def _objective(self, parameters: Floats) -> Objective:
        """With S the scores and m the least-squares solution of S m = c, dq = 2 (c - S m)' dS m."""
        model, size = self.model, self.model.size
        residual, slope, curvature = model.at(parameters)
        orthogonal, triangle = np.linalg.qr(self.scores(residual, slope))
        if np.any(np.abs(np.diag(triangle)) < SMALL_PIVOT * np.linalg.norm(triangle, axis=0)):
            residual, slope, curvature = model.at(parameters.astype(np.longdouble))
            orthogonal, triangle = _gram_schmidt(self.scores(residual, slope))
        projection = orthogonal.T @ model.c
        multipliers = _substitute(triangle[::-1, ::-1], projection[::-1])[::-1]
        second = np.zeros(size, dtype=multipliers.dtype)
        second[self.extra] = multipliers[size:]

        change = np.zeros_like(residual)
        expected = []
        for matrix, weights, used in (
            (np.eye(model.time_points), multipliers[:size], np.arange(size)),
            (self.basis, second, self.extra),
        ):
            combined = model.predictor(weights)
            change += combined * curvature * (residual @ matrix)
            change -= model.c[:, None] * slope * ((combined * slope) @ matrix)
            expected.append(model.information(slope, matrix)[used])
        gradient = 2 * (model.c - orthogonal @ projection) @ model.scores(change)
        root = _substitute(triangle.T, np.vstack(expected)).astype(float)
        return Objective(float(projection @ projection), gradient.astype(float), root.T @ root)


def _gram_schmidt(matrix: Floats) -> tuple[Floats, Floats]:
    """QR in any precision, which LAPACK lacks. Each column is orthogonalised twice."""
    columns, triangle = matrix.T.copy(), np.zeros((matrix.shape[1],) * 2, dtype=matrix.dtype)
    for j, column in enumerate(columns):
        for _ in range(2):
            along = columns[:j] @ column
            column -= along @ columns[:j]
            triangle[:j, j] += along
        triangle[j, j] = np.sqrt(column @ column)
        column /= triangle[j, j]
    return columns.T, triangle


def _substitute(lower: Floats, right: Floats) -> Floats:
    """Solve a lower triangular system in any precision."""
    solution = np.zeros_like(right)
    for j, row in enumerate(lower):
        solution[j] = (right[j] - row[:j] @ solution[:j]) / row[j]
    return solution


def select_moments(model: MeanModel, wcm: str) -> Moments:
    """Choose independent moments once, by pivoted QR of their weights at generic parameters.

    The weights, unlike the scores, hold no outcome, so the rank is that of the design.
    """
    size = model.time_points
    if wcm == "independence":
        return Moments(model, np.zeros((size, size)), np.arange(0))
    basis = 1 - np.eye(size) if wcm == "exchangeable" else np.eye(size, k=1) + np.eye(size, k=-1)
    every = Moments(model, basis, np.arange(model.size))
    slope = model.at(_generic_parameters(model))[1]
    weights = np.vstack(
        [np.linalg.qr(every.scores(unit, slope), mode="r") for unit in np.eye(size)]
    )
    triangle = np.linalg.qr(weights / np.linalg.norm(weights, axis=0)).R
    left_over = triangle[model.size :, model.size :]
    if not len(left_over):
        return Moments(model, basis, np.arange(0))
    pivoted, order = linalg.qr(left_over, mode="r", pivoting=True)
    count = int(np.sum(np.abs(np.diag(pivoted)) > RANK_TOLERANCE))
    return Moments(model, basis, np.sort(order[:count]).astype(np.int64))


def _generic_parameters(model: MeanModel) -> Floats:
    """Unequal, sizeable effects, at which no two covariate patterns share their weights."""
    irregular = np.modf(np.arange(1, model.size + 1) ** 1.5 * math.e)[0]
    size = model.time_points
    levels = -2 + 2.5 * (np.arange(size) + irregular[:size] / 2) / size
    slopes = (0.5 + irregular[size:]) / np.ptp(model.x, axis=0)
    return np.concatenate([levels, slopes * 3 / np.ptp(model.x @ slopes)])
