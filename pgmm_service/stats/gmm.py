"""The frequentist generalised method of moments (Orsini et al., section 2.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from pgmm_service.arrays import Floats
from pgmm_service.errors import FitError
from pgmm_service.stats.gee import GeeSolution
from pgmm_service.stats.moments import REMEDY, Moments

# In standard errors of the independence fit, as are the two tolerances below.
PERTURBATION = 1.5
STEP_TOLERANCE = 1e-4
SAME_MINIMUM = 1e-2
MAX_DIRECTIONS = 8
# A minimum this much higher has under 1% of the pseudo-likelihood, and is no rival.
RIVAL_GAP = 10
# A variance this many times that under independence belongs to a coefficient that ran off.
RUNAWAY_VARIANCE = 1e8


@dataclass(frozen=True)
class Minimum:
    """A local minimum of q."""

    q: float
    parameters: Floats


@dataclass(frozen=True)
class GmmSolution:
    """The lowest minimum found, its covariance, and the other minima in rising order."""

    parameters: Floats
    covariance: Floats
    q: float
    other_minima: tuple[Minimum, ...]


def fit_gmm(moments: Moments, independence: GeeSolution) -> GmmSolution:
    """Minimise q from the independence fit and from fixed perturbations of it."""
    origin = independence.parameters
    moments.require_usable(origin)
    if not len(moments.extra):
        return GmmSolution(origin, independence.covariance, 0.0, ())

    whitening = np.linalg.cholesky(independence.covariance)

    def objective(z: Floats) -> tuple[float, Floats]:
        at = moments.objective(origin + whitening @ z)
        return at.q, whitening.T @ at.gradient

    searches = []
    for start in _starts(independence, whitening, moments.model.time_points):
        try:
            with np.errstate(all="ignore"):
                options = {"gtol": 1e-7, "hess_inv0": np.eye(len(origin)) / 2, "maxiter": 300}
                searches.append(optimize.minimize(objective, start, jac=True, options=options))
        except np.linalg.LinAlgError:
            continue  # This start ran to where the fitted survival underflows.
    searches = sorted((each for each in searches if np.isfinite(each.fun)), key=lambda s: s.fun)
    converged = [each for each in searches if _has_converged(each)]
    if not converged or searches[0].fun < converged[0].fun - 1e-6:
        raise FitError(
            f"the optimiser did not converge where the GMM objective is lowest; {REMEDY}"
        )

    distinct: list[optimize.OptimizeResult] = []
    for search in converged:
        new = all(np.abs(search.x - seen.x).max() > SAME_MINIMUM for seen in distinct)
        if new and search.fun < converged[0].fun + RIVAL_GAP:
            distinct.append(search)
    best, *others = (Minimum(float(each.fun), origin + whitening @ each.x) for each in distinct)
    moments.require_usable(best.parameters)
    covariance = np.linalg.inv(moments.objective(best.parameters).information)
    if not np.all(
        np.abs(np.diag(covariance)) < RUNAWAY_VARIANCE * np.diag(independence.covariance)
    ):
        raise FitError(
            "the GMM objective has no minimum, but falls as a coefficient goes to infinity; "
            "few events can cause that, and wcm: independence avoids it"
        )
    return GmmSolution(best.parameters, covariance, best.q, tuple(others))


def _has_converged(search: optimize.OptimizeResult) -> bool:
    """Judged by the step still to go: at a sharp minimum, rounding keeps the gradient above 0."""
    step = np.abs(search.hess_inv @ search.jac).max()
    return bool(step < STEP_TOLERANCE and np.abs(search.jac).max() < 100 * STEP_TOLERANCE)


def _starts(independence: GeeSolution, whitening: Floats, first_slope: int) -> list[Floats]:
    """The origin, each slope moved up and down, and slopes moved to near 0, alone and together.

    The other parameters follow by regression. Further minima gather near slopes of 0, where the
    moments change fastest.
    """
    error = np.sqrt(np.diag(independence.covariance))
    strength = np.abs(independence.parameters) / error
    slopes = list(range(first_slope, len(error)))[:MAX_DIRECTIONS]
    starts: list[Floats] = [np.zeros(len(error))]
    for slope in slopes:
        move = PERTURBATION * whitening[slope] / error[slope]
        starts += [move, -move]
    if len(slopes) == 1:
        return starts
    weak, fair = (tuple(slope for slope in slopes if strength[slope] < z) for z in (2, 4))
    for group in map(list, sorted({weak, fair, *((slope,) for slope in fair)} - {()})):
        mixed = (-1.0) ** np.arange(len(group))
        for signs in np.unique([mixed, -mixed, mixed**2, -(mixed**2)], axis=0):
            shift = signs * error[group] / 4 - independence.parameters[group]
            starts.append(np.linalg.lstsq(whitening[group], shift)[0])
    return starts
