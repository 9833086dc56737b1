"""The frequentist generalised method of moments (Orsini et al., section 2.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pgmm_service.arrays import Floats
from pgmm_service.errors import FitError
from pgmm_service.stats.gee import GeeFit
from pgmm_service.stats.moments import Moments

# In standard errors of the independence fit, as are the two tolerances below.
PERTURBATION = 1.5
GRADIENT_TOLERANCE = 1e-4
SAME_MINIMUM = 1e-2
MAX_DIRECTIONS = 8


@dataclass(frozen=True)
class Minimum:
    """A local minimum of q."""

    q: float
    parameters: Floats


@dataclass(frozen=True)
class GmmFit:
    """The lowest minimum found, its covariance, and the other minima in rising order."""

    parameters: Floats
    covariance: Floats
    q: float
    other_minima: tuple[Minimum, ...]


def fit_gmm(moments: Moments, independence: GeeFit) -> GmmFit:
    """Minimise q from the independence fit and from fixed perturbations of it."""
    origin = independence.parameters
    moments.require_usable(origin)
    if not len(moments.extra):
        return GmmFit(origin, independence.covariance, 0.0, ())

    whitening = np.linalg.cholesky(independence.covariance)

    def objective(z: Floats) -> tuple[float, Floats]:
        at = moments.objective(origin + whitening @ z)
        return at.q, whitening.T @ at.gradient

    searches = []
    for start in _starts(independence.covariance, whitening, moments.model.time_points):
        try:
            with np.errstate(all="ignore"):
                options = {"gtol": 1e-7, "hess_inv0": np.eye(len(origin)) / 2, "maxiter": 300}
                searches.append(optimize.minimize(objective, start, jac=True, options=options))
        except np.linalg.LinAlgError:
            continue  # This start ran to where the fitted survival underflows.
    searches = sorted((each for each in searches if np.isfinite(each.fun)), key=lambda s: s.fun)
    converged = [each for each in searches if np.abs(each.jac).max() < GRADIENT_TOLERANCE]
    if not converged or searches[0].fun < converged[0].fun - 1e-6:
        raise FitError("the optimiser found no minimum of the GMM objective at its lowest values")

    distinct = []
    for search in converged:
        if all(np.abs(search.x - seen.x).max() > SAME_MINIMUM for seen in distinct):
            distinct.append(search)
    best, *others = (Minimum(float(each.fun), origin + whitening @ each.x) for each in distinct)
    moments.require_usable(best.parameters)
    covariance = np.linalg.inv(moments.objective(best.parameters).information)
    return GmmFit(best.parameters, covariance, best.q, tuple(others))


def _starts(covariance: Floats, whitening: Floats, first_slope: int) -> list[Floats]:
    """The origin, and a move up and down in each slope with the other parameters following."""
    starts = [np.zeros(len(covariance))]
    for slope in range(first_slope, len(covariance))[:MAX_DIRECTIONS]:
        move = PERTURBATION * whitening[slope] / np.sqrt(covariance[slope, slope])
        starts += [move, -move]
    return starts
