"""The methods as the paper writes them: slow, subject by subject, and sharing no kernel."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import pandas as pd
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.plan.analyses import BayesGmmAnalysis
from pgmm_service.plan.priors import CauchyPrior, NormalPrior, Prior


def pseudo_values(frame: pd.DataFrame, time_points: Sequence[float]) -> Floats:
    """n S - (n - 1) S_-i, with every Kaplan-Meier estimate made afresh in fractions."""
    time, event, n = frame["time"].to_numpy(), frame["event"].to_numpy() == 1, len(frame)

    def survival(kept: Any) -> list[Fraction]:
        estimates = [Fraction(1)] * len(time_points)
        for moment in np.unique(time[kept & event]):
            died = int(np.sum(kept & event & (time == moment)))
            factor = 1 - Fraction(died, int(np.sum(kept & (time >= moment))))
            estimates = [
                s * factor if moment <= t else s
                for s, t in zip(estimates, time_points, strict=True)
            ]
        return estimates

    whole = np.array(survival(np.ones(n, dtype=bool)))
    return np.array(
        [n * whole - (n - 1) * np.array(survival(np.arange(n) != i)) for i in range(n)], float
    )


def density(prior: Prior) -> Any:
    """A plan's prior in SciPy."""
    if isinstance(prior, NormalPrior):
        return stats.norm(prior.mean, prior.sd)
    if isinstance(prior, CauchyPrior):
        return stats.cauchy(prior.location, prior.scale)
    return stats.t(prior.df, prior.location, prior.scale)


class BayesGmm:
    """The pseudo-posterior of (intercept, arm, numeric covariates, time effects), in data units."""

    def __init__(self, frame: pd.DataFrame, analysis: BayesGmmAnalysis) -> None:
        size = int(np.squeeze(analysis.time_points))
        events = frame.loc[frame["event"] == 1, "time"]
        points = np.quantile(events, np.arange(1, size + 1) / (size + 1)).round(9)
        self.y = pseudo_values(frame, points.tolist())
        columns = [covariate.column for covariate in analysis.covariates]
        self._x = frame[["arm", *columns]].to_numpy(float)
        self.design = np.array(
            [[[1, *row, *np.eye(size)[k, 1:]] for k in range(size)] for row in self._x]
        )
        distance = np.abs(np.subtract.outer(range(size), range(size)))
        second = {"independence": [], "exchangeable": [distance > 0], "ar1": [distance == 1]}
        self._bases = [1 * matrix for matrix in (distance == 0, *second[analysis.wcm])]
        stated = self._priors = analysis.priors
        slopes = [stated.treatment, *map(stated.covariates.get, columns)]
        self._densities = [
            density(p or stated.default) for p in (None, *slopes, *[None] * (size - 1))
        ]

    def log_prior(self, beta: Floats) -> Floats:
        """For coefficients (..., P)."""
        coded, slopes = beta.copy(), slice(1, 1 + self._x.shape[1])
        if self._priors.coding == "centred":
            coded[..., 0] += beta[..., slopes] @ np.r_[0.5, self._x[:, 1:].mean(axis=0)]
            coded[..., slopes] *= np.r_[1, self._x[:, 1:].std(axis=0, ddof=1)]
        total: Floats = np.sum(
            [d.logpdf(coded[..., p]) for p, d in enumerate(self._densities)], axis=0
        )
        return total

    def log_likelihood(self, beta: Floats) -> Floats:
        """-U' Sigma^-1 U / 2 under independence, for coefficients (draws, P)."""
        hazard = np.exp(np.einsum("nkp,dp->dnk", self.design, beta))
        mean = np.exp(-hazard)
        u = np.einsum("dnk,nkp->dnp", -hazard * mean * (self.y - mean), self.design)
        n, total = len(self.y), u.mean(axis=1, keepdims=True)
        sigma = u.mT @ u / n**2 - total.mT @ total / n
        value: Floats = -0.5 * (total @ np.linalg.solve(sigma, total.mT))[:, 0, 0]
        return value

    def exact_log_likelihood(self, beta: Any) -> Any:
        """The same in mpmath, for any working correlation, with all the paper's moments.

        Sigma is then singular, so it is eliminated step by step and the zero pivots are passed
        over. At this precision they cannot be mistaken for small ones.
        """
        hazard = np.vectorize(mpmath.exp)(self.design @ beta)
        mean = np.vectorize(mpmath.exp)(-hazard)
        weighted = (-hazard * mean * ((self.y - mean) @ basis) for basis in self._bases)
        u = np.hstack([(each[:, :, None] * self.design).sum(axis=1) for each in weighted])
        n, total = len(u), u.sum(axis=0) / len(u)
        sigma = u.T @ u / n**2 - np.outer(total, total) / n
        form, sizes = mpmath.mpf(0), np.diag(sigma).copy()
        for j, size in enumerate(sizes):
            if sigma[j, j] > size * mpmath.eps**0.7:
                form += total[j] ** 2 / sigma[j, j]
                column = sigma[:, j] / sigma[j, j]
                total, sigma = total - column * total[j], sigma - np.outer(column, sigma[j])
        return -form / 2
