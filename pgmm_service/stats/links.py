"""The links between a pseudo-observation's mean and the linear predictor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pgmm_service.arrays import Floats


@dataclass(frozen=True)
class Link:
    """`mean` is the inverse of `of_mean`, and returns its value with its first two derivatives.

    A mean must lie within `limits`, and `code` names the link in the Stan program.
    """

    code: int
    of_mean: Callable[[Floats], Floats]
    mean: Callable[[Floats], tuple[Floats, Floats, Floats]]
    limits: tuple[float, float]


def _log_cumulative_hazard(survival: Floats) -> Floats:
    return np.log(-np.log(survival))


def _survival(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    # Survival has underflowed to 0 long before the cap, which only keeps exp finite.
    hazard = np.exp(np.minimum(predictor, 50))
    survival = np.exp(-hazard)
    slope = -hazard * survival
    return survival, slope, slope * (1 - hazard)


def _same(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    return predictor, np.ones_like(predictor), np.zeros_like(predictor)


def _exponential(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    mean = np.exp(np.minimum(predictor, 100))
    return mean, mean, mean


CLOGLOG = Link(1, _log_cumulative_hazard, _survival, (1e-12, 1 - 1e-12))
IDENTITY = Link(2, np.asarray, _same, (-np.inf, np.inf))
LOG = Link(3, np.log, _exponential, (0, np.inf))

LINKS = {"cloglog": CLOGLOG, "identity": IDENTITY, "log": LOG}
