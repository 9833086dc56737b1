"""Newton's method for the concave log likelihoods of proportional hazards models."""

from collections.abc import Callable, Sequence

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.errors import FitError

MAX_ITERATIONS = 100
STEP_TOLERANCE = 1e-9
# Under a monotone likelihood the steps stay long while the information decays to nothing.
LOST_INFORMATION = 1e-9

Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]


def maximise(likelihood: Likelihood, terms: Sequence[str], events: int) -> tuple[Floats, Floats]:
    """The maximum and its covariance. `likelihood` gives its log, score and information.

    The regressors are on a unit scale, so the information starts at about `events`.
    """
    slopes = np.zeros(len(terms))
    value, score, information = likelihood(slopes)
    spread, directions = np.linalg.eigh(information)
    if spread[0] < 1e-11 * events:
        raise FitError(
            f"the effect of {_leading(directions[:, 0], terms)} cannot be estimated: among those "
            "at risk at the event times it is constant, or follows from the strata or other terms"
        )
    unit = directions / np.sqrt(spread)
    for _ in range(MAX_ITERATIONS):
        remaining, directions = np.linalg.eigh(unit.T @ information @ unit)
        if remaining[0] < LOST_INFORMATION:
            term = _leading(unit @ directions[:, 0], terms)
            raise FitError(
                f"monotone likelihood: the coefficient of {term} is infinite, as when an arm or "
                "a covariate level has no event"
            )
        step = np.linalg.solve(information, score)
        if np.abs(step).max() < STEP_TOLERANCE:
            return slopes + step, np.linalg.inv(information)
        step /= max(1.0, np.abs(step).max() / 5)
        for _ in range(40):
            with np.errstate(all="ignore"):
                trial = likelihood(slopes + step)
            if np.isfinite(trial[2]).all() and value - 1e-12 * abs(value) <= trial[0] < np.inf:
                break
            step /= 2
        else:
            break
        slopes, (value, score, information) = slopes + step, trial
    raise FitError(
        "the likelihood has no maximum that Newton's method can reach; it may be monotone in "
        + _leading(slopes, terms)
    )


def _leading(direction: Floats, terms: Sequence[str]) -> str:
    return repr(terms[int(np.argmax(np.abs(direction)))])
