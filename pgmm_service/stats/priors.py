"""A prior on one coefficient: Student's t, with the Cauchy and the normal as its two ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # Its submodules load on first use, so a plan can be read without them.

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
            return scipy.stats.norm(self.location, self.scale)
        return scipy.stats.t(self.df, self.location, self.scale)

    def logpdf(self, x: Floats | float) -> Floats:
        """The log density."""
        if self.df is None:  # Freezing a distribution takes far longer than this.
            return np.asarray(scipy.stats.norm.logpdf(x, self.location, self.scale))
        return np.asarray(scipy.stats.t.logpdf(x, self.df, self.location, self.scale))

    def information(self) -> float:
        """The expected local information, which is Fisher's for the location."""
        return (1 if self.df is None else (self.df + 1) / (self.df + 3)) / self.scale**2

    def surprise(self, estimate: float, se: float) -> float:
        """Box's (1980) p-value. The predictive is symmetric, with one peak, so it has two tails."""
        distance = abs(estimate - self.location)
        # The trapezoid rule, on steps that are fine wherever either factor changes.
        error = np.linspace(-12, 12, 4801) * se
        near = distance + self.scale * np.sinh(np.linspace(-20, 20, 8001))
        error = np.union1d(error, near[np.abs(near) < error[-1]])
        beyond = self.frozen().sf(self.location + distance - error)
        return min(2 * float(np.trapezoid(beyond * scipy.stats.norm.pdf(error, 0, se), error)), 1)

    def peaks_after(self, estimate: float, se: float) -> int:
        """The posterior's peaks that hold over 1% of it, if the likelihood is normal."""
        near = self.location + self.scale * np.sinh(np.linspace(-10, 10, 2001))
        grid = np.unique(np.r_[near, estimate + se * np.linspace(-10, 10, 2001)])
        log_height = self.logpdf(grid) - ((grid - estimate) / se) ** 2 / 2
        height = np.exp(log_height - log_height.max())
        mass = np.r_[0, scipy.integrate.cumulative_trapezoid(height, grid)]
        valleys = np.flatnonzero(np.diff(np.sign(np.diff(log_height))) == 2) + 1
        return int(np.sum(np.diff(mass[np.r_[0, valleys, -1]]) > 0.01 * mass[-1]))


def stan_priors(priors: Sequence[Distribution], to_prior_scale: Floats) -> dict[str, Any]:
    """The prior's data in both Stan programs."""
    return {
        "to_prior_scale": to_prior_scale,
        "prior_df": [prior.df or 0.0 for prior in priors],
        "prior_location": [prior.location for prior in priors],
        "prior_scale": [prior.scale for prior in priors],
    }


def pulled_by(
    priors: Sequence[Distribution], to_prior_scale: Floats, estimate: Floats, covariance: Floats
) -> Floats:
    """The posterior mode nearest an estimate, if the likelihood is normal about it."""
    location, scale = np.array([(each.location, each.scale) for each in priors]).T
    inverse_df = np.array([1 / (each.df or np.inf) for each in priors])
    precision, mode = np.linalg.inv(covariance), estimate
    for _ in range(50):  # A t is a normal whose precision falls with the distance.
        weight = (1 + inverse_df) / (
            scale**2 + inverse_df * (to_prior_scale @ mode - location) ** 2
        )
        weighted = to_prior_scale.T * weight
        pull = weighted @ (location - to_prior_scale @ estimate)
        mode = estimate + np.linalg.solve(precision + weighted @ to_prior_scale, pull)
    return mode


def whitening(covariance: Floats, priors: Sequence[Distribution], to_prior_scale: Floats) -> Floats:
    """A square root of the posterior's approximate covariance, to sample on a unit scale.

    It is a linear change of variables, and so has no effect on the posterior itself.
    """
    weighted = to_prior_scale / np.array([prior.scale for prior in priors])[:, None]
    root = np.vstack([np.linalg.inv(np.linalg.cholesky(covariance)), weighted])
    triangle = np.linalg.qr(root, mode="r")
    return np.linalg.inv(triangle)
