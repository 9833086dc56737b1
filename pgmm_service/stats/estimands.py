"""An estimand: its pseudo-values, its link and its scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.stats.pseudo import survival_pseudo_values


@dataclass(frozen=True)
class Estimand:
    """What the methods need to know of the quantity they estimate.

    `mean` is the inverse of `link`, and returns its value with its first two derivatives.
    """

    pseudo_values: Callable[[Floats, Flags, Floats], Floats]
    link: Callable[[Floats], Floats]
    mean: Callable[[Floats], tuple[Floats, Floats, Floats]]
    to_model_scale: Callable[[float], float]
    to_natural_scale: Callable[[float], float]


def _log_cumulative_hazard(survival: Floats) -> Floats:
    return np.log(-np.log(survival))


def _survival(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    # Survival has underflowed to 0 long before the cap, which only keeps exp finite.
    hazard = np.exp(np.minimum(predictor, 50))
    survival = np.exp(-hazard)
    slope = -hazard * survival
    return survival, slope, slope * (1 - hazard)


HAZARD_RATIO = Estimand(
    survival_pseudo_values, _log_cumulative_hazard, _survival, math.log, math.exp
)

ESTIMANDS = {"hazard_ratio": HAZARD_RATIO}
