"""The inputs of `stan/bayes_gmm.stan` (Orsini et al., section 2.4), and its likelihood."""

from typing import Any

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.stats.estimands import Estimand
from pgmm_service.stats.moments import Moments

# The condition number beyond which the profile is not drawn: q has under four digits left.
_PROFILE_CONDITION = 1e12


def starting_values(estimand: Estimand, x: Floats, y: Floats, epsilon: float) -> Floats:
    """Least squares on the link of the values clipped to [epsilon, 1 - epsilon].

    Everyone has every time point, so the slopes come from the subjects' means alone.
    """
    response = estimand.link(np.clip(y, epsilon, 1 - epsilon))
    slopes = np.linalg.lstsq(x - x.mean(axis=0), response.mean(axis=1) - response.mean())[0]
    return np.concatenate([response.mean(axis=0) - x.mean(axis=0) @ slopes, slopes])


def stan_data(moments: Moments) -> dict[str, Any]:
    """The likelihood's data."""
    model = moments.model
    return {
        "n": model.n,
        "N": len(model.c),
        "K": model.time_points,
        "L": model.x.shape[1],
        "x": model.x.T,
        "c": model.c,
        "y": model.y.T,
        "basis": moments.basis,
        "E": len(moments.extra),
        "extra": moments.extra + 1,
    }


def log_pseudo_likelihood(moments: Moments, parameters: Floats) -> float:
    """-U' Sigma^-1 U / 2, which is -q / (2 (1 - q/n))."""
    q = moments.objective(parameters).q
    return -q / (2 * max(1 - q / moments.model.n, 1e-12))


def treatment_profile(moments: Moments, parameters: Floats, effects: Floats) -> Floats:
    """The log pseudo-likelihood along the treatment effect, with all else held fixed.

    As in the paper's figure 1, the control arm stays where `parameters` puts it. The value is
    NaN where double precision cannot tell the moments apart.
    """
    size = moments.model.time_points
    direction = np.zeros(len(parameters))
    direction[:size], direction[size] = 0.5, 1
    profile = np.full(len(effects), np.nan)
    for index, effect in enumerate(effects):
        point = parameters + (effect - parameters[size]) * direction
        if moments.condition(point) < _PROFILE_CONDITION:
            profile[index] = log_pseudo_likelihood(moments, point)
    return profile
