"""Summaries of one quantity's (chains, draws)."""

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.record.values import Effect, Interval
from pgmm_service.sampling.diagnostics import monte_carlo_errors


def equal_tailed(draws: Floats, level: float) -> Interval:
    """The posterior mean and the equal-tailed interval."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return Interval(estimate=float(draws.mean()), lower=float(lower), upper=float(upper))


def posterior_effect(draws: Floats, level: float) -> Effect:
    """The same with the posterior SD."""
    return Effect(**dict(equal_tailed(draws, level)), se=float(draws.std(ddof=1)))


def posterior_summary(draws: Floats, level: float) -> Effect:
    """The same again with Monte Carlo errors, which take far longer to find."""
    return Effect(**dict(posterior_effect(draws, level)) | monte_carlo_errors(draws, level))
