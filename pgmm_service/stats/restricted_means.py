"""Areas under a curve up to a limit tau, with their standard errors."""

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.stats.risk_sets import greenwood_terms, risk_table


def restricted_mean(time: Floats, event: Flags, tau: float) -> tuple[float, float]:
    """The area under the Kaplan-Meier curve up to `tau`, with the Greenwood-type standard error."""
    times, _, r, (d,) = risk_table(time, event)
    areas = np.diff(np.r_[0, np.minimum(times, tau), tau]) * np.r_[1, np.cumprod(1 - d / r)]
    remaining = np.cumsum(areas[::-1])[::-1]
    return float(remaining[0]), float(np.sqrt(remaining[1:] ** 2 @ greenwood_terms(r, d)))
