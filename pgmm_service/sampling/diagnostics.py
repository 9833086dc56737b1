"""Convergence diagnostics and Monte Carlo errors (Vehtari et al., 2021), through ArviZ."""

import math
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from pgmm_service.arrays import Flags, Floats


@dataclass(frozen=True)
class Mixing:
    """How well one quantity's chains mixed. All are None when a chain never moved."""

    rhat: float | None
    ess_bulk: float | None
    ess_tail: float | None


def mixing(draws: Floats) -> Mixing:
    """Rank-normalised split R-hat and effective sample sizes of (chains, draws)."""
    if np.isfinite(draws).all() and np.all(np.ptp(draws, axis=1) > 0):
        with np.errstate(all="ignore"):
            values = (
                float(array_stats.rhat(draws)),
                float(array_stats.ess(draws, method="bulk")),
                float(array_stats.ess(draws, method="tail", prob=(0.05, 0.95))),
            )
        if all(map(math.isfinite, values)):
            return Mixing(*values)
    return Mixing(None, None, None)


def mean_error(draws: Floats) -> float:
    """The Monte Carlo standard error of the mean."""
    return float(array_stats.mcse(draws, method="mean"))


def monte_carlo_errors(draws: Floats, level: float) -> dict[str, float]:
    """The errors of the mean, the SD and the equal-tailed limits, whatever the shape."""
    tail, squares = (1 - level) / 2, (draws - draws.mean()) ** 2
    # ArviZ's error of the SD uses the draws' effective size, which is above their squares'.
    squares_ess = float(array_stats.ess(draws, method="sd"))
    return {
        "mcse": mean_error(draws),
        "mcse_se": float(np.sqrt(squares.var() / squares_ess / squares.mean() / 4)),
        "mcse_lower": float(array_stats.mcse(draws, method="quantile", prob=tail)),
        "mcse_upper": float(array_stats.mcse(draws, method="quantile", prob=1 - tail)),
    }


def probability(holds: Flags, tail_ess: float) -> tuple[float, float]:
    """The share of (chains, draws) in which a claim holds, and its Monte Carlo error.

    When every draw agrees, the usual error is 0, which no finite sample can show. The error is
    therefore at least that of one contrary draw among `tail_ess`.
    """
    share = float(holds.mean())
    error = mean_error(holds.astype(float)) if 0 < share < 1 else 0.0
    return share, max(error, 1 / tail_ess)
