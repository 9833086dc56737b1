"""A prior on one coefficient: Student's t, with the Cauchy and the normal as its two ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """`df` is None for a normal, whose standard deviation is `scale`."""

    df: float | None
    location: float
    scale: float

    def frozen(self) -> Any:
        """The SciPy distribution."""
        if self.df is None:
            return stats.norm(self.location, self.scale)
        return stats.t(self.df, self.location, self.scale)


def stan_priors(priors: Sequence[Distribution], to_prior_scale: Floats) -> dict[str, Any]:
    """The prior's data in both Stan programs."""
    return {
        "to_prior_scale": to_prior_scale,
        "prior_df": [prior.df or 0.0 for prior in priors],
        "prior_location": [prior.location for prior in priors],
        "prior_scale": [prior.scale for prior in priors],
    }


def whitening(covariance: Floats, priors: Sequence[Distribution], to_prior_scale: Floats) -> Floats:
    """A square root of the posterior's approximate covariance, to sample on a unit scale.

    It is a linear change of variables, and so has no effect on the posterior itself.
    """
    weighted = to_prior_scale / np.array([prior.scale for prior in priors])[:, None]
    root = np.vstack([np.linalg.inv(np.linalg.cholesky(covariance)), weighted])
    triangle = np.linalg.qr(root, mode="r")
    return np.linalg.inv(triangle)
