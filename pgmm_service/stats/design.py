"""The regressors, and the maps between the scales that coefficients live on.

Every kernel fits on the centred coding, whatever the plan's, because it is well conditioned in
any unit. Its parameters are the K levels (one a time point) followed by the L slopes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pgmm_service.arrays import Flags, Floats


@dataclass(frozen=True)
class Design:
    """`values` is (n, L) in the data's units. Its first column is the arm, 0 or 1."""

    terms: tuple[str, ...]
    values: Floats
    numeric: Flags

    @cached_property
    def centre(self) -> Floats:
        """One half for the arm, and the mean of every other column."""
        return np.concatenate([[0.5], self.values[:, 1:].mean(axis=0)])

    @cached_property
    def scale(self) -> Floats:
        """The standard deviation of a numeric column, and 1 for an indicator."""
        if not self.numeric.any():
            return np.ones(len(self.numeric))
        return np.where(self.numeric, self.values.std(axis=0, ddof=1), 1.0)

    @cached_property
    def centred(self) -> Floats:
        """The regressors under the centred coding."""
        return (self.values - self.centre) / self.scale

    def lone_term(self) -> int | None:
        """The regressor whose coefficient one subject decides: one of leverage 0.99 or more."""
        x = self.centred - self.centred.mean(axis=0)
        pull = x @ np.linalg.inv(x.T @ x)
        leverage = 1 / len(x) + np.einsum("ij,ij->i", pull, x)
        row = int(np.argmax(leverage))
        share = np.abs(pull[row]) / np.linalg.norm(pull, axis=0)
        return int(np.argmax(share)) if leverage[row] >= 0.99 else None

    def to_coefficients(self, time_points: int, *, raw: bool) -> Floats:
        """The matrix from (levels, slopes) to (intercept, slopes, K - 1 time effects).

        With `raw` the result is in the data's units; without, it stays on the centred coding.
        """
        slopes = len(self.terms)
        centre, scale = (self.centre, self.scale) if raw else (0.0, np.ones(slopes))
        matrix = np.zeros((time_points + slopes, time_points + slopes))
        matrix[0, 0] = 1
        matrix[0, time_points:] = -centre / scale
        matrix[1 : 1 + slopes, time_points:] = np.diag(1 / scale)
        matrix[1 + slopes :, 0] = -1
        matrix[1 + slopes :, 1:time_points] = np.eye(time_points - 1)
        return matrix

    def coefficient_names(self, time_points: int) -> tuple[str, ...]:
        """The names of the coefficients that `to_coefficients` gives."""
        return ("intercept", *self.terms, *(f"time {k}" for k in range(2, time_points + 1)))
