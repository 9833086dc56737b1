"""The normal quantile behind every Wald interval."""

import scipy


def wald_quantile(level: float) -> float:
    """The standard errors that a two-sided interval reaches to each side: 1.96 at 0.95."""
    return float(scipy.stats.norm.isf((1 - level) / 2))
