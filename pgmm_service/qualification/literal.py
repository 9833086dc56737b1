"""The methods as the paper writes them: slow, subject by subject, and sharing no kernel."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import pandas as pd
from scipy import optimize, stats

from pgmm_service.arrays import Flags, Floats
from pgmm_service.plan.analyses.base import AnalysisBase
from pgmm_service.plan.analyses.bayes_gmm import BayesGmmAnalysis
from pgmm_service.plan.analyses.pseudo import PseudoAnalysis
from pgmm_service.plan.borrowing import MixturePrior, PublishedPrior, RobustPrior, TailPrior
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.distributions import CauchyPrior, NormalPrior, StudentPrior
from pgmm_service.plan.priors import TreatmentPrior


def pseudo_values(
    frame: pd.DataFrame, time_points: Sequence[float], quantity: str = "survival"
) -> Floats:
    """n T - (n - 1) T_-i, with every estimate made afresh in fractions. Event 2 competes."""
    time, status, n = frame["time"].to_numpy(), frame["event"].to_numpy(), len(frame)

    def estimate(kept: Any) -> list[Fraction]:
        free, incidence, steps = Fraction(1), Fraction(0), []
        for moment in np.unique(time[kept & (status > 0)]):
            at_risk, left = int(np.sum(kept & (time >= moment))), status[kept & (time == moment)]
            incidence += free * Fraction(int(np.sum(left == 1)), at_risk)
            lost = free * Fraction(int(np.sum(left > 0)), at_risk)
            free -= lost
            steps.append((Fraction(float(moment)), lost, incidence))
        values = []
        for point in map(Fraction, time_points):
            past = [step for step in steps if step[0] <= point]
            if quantity == "restricted_mean":
                values.append(point - sum(lost * (point - moment) for moment, lost, _ in past))
            elif quantity == "time_lost":
                widths = np.diff(np.array([*(step[0] for step in past), point]))
                areas = (width * step[2] for width, step in zip(widths, past, strict=True))
                values.append(sum(areas, Fraction(0)))
            else:
                reached = past[-1][2] if past else Fraction(0)
                values.append(reached if quantity == "incidence" else 1 - reached)
        return values

    whole, known = np.array(estimate(np.ones(n, dtype=bool))), {}
    for i, outcome in enumerate(zip(time, status, strict=True)):
        if outcome not in known:
            known[outcome] = n * whole - (n - 1) * np.array(estimate(np.arange(n) != i))
    return np.array([known[outcome] for outcome in zip(time, status, strict=True)], float)


def planned_values(frame: pd.DataFrame, analysis: PseudoAnalysis) -> Floats:
    """The pseudo-observations that an analysis asks for."""
    points = analysis.time_points or (analysis.time or 0,)
    if isinstance(points, int):
        events = frame.loc[frame["event"] == 1, "time"]
        points = tuple(np.quantile(events, np.arange(1, points + 1) / (points + 1)).round(9))
    quantity = "restricted_mean" if analysis.tau else "survival"
    if "incidence" in analysis.estimand or (frame["event"] == 2).any():
        quantity = "incidence"
    if analysis.estimand == "rmtl_difference":
        quantity = "time_lost"
    values = np.empty((len(frame), len(points)))
    columns = [*["arm"] * bool(analysis.pseudo_by_arm), *(analysis.pseudo_strata or ())]
    for _, group in frame.groupby(columns or (lambda _: 0)):
        values[group.index] = pseudo_values(group, points, quantity)
    return values


def is_ratio(analysis: AnalysisBase) -> bool:
    """Whether the effect is sampled on the log scale."""
    return analysis.estimand.endswith("ratio")


def holds(rule: Decision, effect: Floats, ratio: bool) -> Flags:
    """Where a rule's claim is true."""
    natural = np.exp(effect) if ratio else effect
    return natural > rule.threshold if rule.below is None else natural < rule.below


def mixture(prior: TreatmentPrior, ratio: bool = True) -> list[tuple[float, Any]]:
    """A plan's prior as weighted SciPy distributions on the model's scale."""
    scale: Callable[[float], float] = math.log if ratio else float
    match prior:
        case NormalPrior():
            only = stats.norm(prior.mean, prior.sd)
        case CauchyPrior():
            only = stats.cauchy(prior.location, prior.scale)
        case StudentPrior():
            only = stats.t(prior.df, prior.location, prior.scale)
        case PublishedPrior():
            se = (scale(prior.upper) - scale(prior.lower)) / np.ptp(
                stats.norm.interval(prior.level)
            )
            only = stats.norm(scale(prior.estimate), math.sqrt(se**2 / (1 - prior.discount)))
        case TailPrior():
            ends = [0 if prior.boundary is None else scale(prior.boundary), scale(prior.effect)]
            sd = np.ptp(ends) / stats.norm.isf(prior.probability)
            only = stats.norm(ends[prior.family == "enthusiastic"], sd)
        case MixturePrior():
            return [(each.weight, mixture(each, ratio)[0][1]) for each in prior.components]
        case RobustPrior():
            rest = [((1 - prior.vague_weight) * w, d) for w, d in mixture(prior.informative, ratio)]
            return [*rest, (prior.vague_weight, mixture(prior.vague or prior)[0][1])]
    return [(1.0, only)]


def piecewise_fit(frame: pd.DataFrame, cuts: Floats) -> tuple[float, float]:
    """The log hazard ratio that maximises a piecewise exponential likelihood, and its error."""
    time, arm, event = frame["time"].to_numpy(), frame["arm"].to_numpy(), frame["event"] == 1
    edges = np.r_[0, cuts, np.inf]
    exposure = np.diff(np.minimum(time[:, None], edges))
    events = np.array([(event & (time > a) & (time <= b)).sum() for a, b in pairwise(edges)])

    def share(effect: float) -> Floats:
        weighted = np.exp(effect * arm)[:, None] * exposure
        return np.asarray(arm @ weighted / weighted.sum(axis=0))

    root = optimize.brentq(lambda b: arm[event].sum() - events @ share(b), -5, 5, xtol=1e-13)
    return root, float(events @ (share(root) * (1 - share(root)))) ** -0.5


class PaperPosterior:
    """The pseudo-posterior of (intercept, arm, numeric covariates, time effects), in data units."""

    def __init__(self, frame: pd.DataFrame, analysis: BayesGmmAnalysis) -> None:
        self.y, self._analysis = planned_values(frame, analysis), analysis
        if not analysis.time and (frame["event"] == 2).any():
            self.y = 1 - self.y
        size = self.y.shape[1]
        columns = [covariate.column for covariate in analysis.covariates]
        self._x = frame[["arm", *columns]].to_numpy(float)
        self.design = np.array(
            [[[1, *row, *np.eye(size)[k, 1:]] for k in range(size)] for row in self._x]
        )
        distance = np.abs(np.subtract.outer(range(size), range(size)))
        second = {"independence": [], "exchangeable": [distance > 0], "ar1": [distance == 1]}
        self._bases = [1 * matrix for matrix in (distance == 0, *second[analysis.wcm])]
        stated = self._priors = analysis.priors
        slopes = [
            None if analysis.borrowed else stated.treatment,
            *map(stated.covariates.get, columns),
        ]
        self._densities = [
            mixture(p or stated.default)[0][1] for p in (None, *slopes, *[None] * (size - 1))
        ]

    def rough_fit(self) -> tuple[Floats, Floats]:
        """The intercept and the effect at one time point, from the arms' means, with errors."""
        levels, errors = [], []
        for arm in (0, 1):
            values = self.y[self._x[:, 0] == arm, 0]
            ends = values.mean() + stats.sem(values) * np.array([0, 1])
            if is_ratio(self._analysis):
                ends = np.log(ends if self._analysis.tau else -np.log(ends))
            levels.append(ends[0])
            errors.append(np.ptp(ends))
        return np.array([levels[0], levels[1] - levels[0]]), np.array(
            [errors[0], math.hypot(*errors)]
        )

    def log_prior(self, beta: Floats, *, treatment: bool = True) -> Floats:
        """For coefficients (..., P)."""
        coded, slopes = beta.copy(), slice(1, 1 + self._x.shape[1])
        if self._priors.coding == "centred":
            coded[..., 0] += beta[..., slopes] @ np.r_[0.5, self._x[:, 1:].mean(axis=0)]
            coded[..., slopes] *= np.r_[1, self._x[:, 1:].std(axis=0, ddof=1)]
        if self._analysis.estimand == "rmst_ratio":
            coded[..., 0] -= math.log(self._analysis.tau or 1)
        terms = [
            d.logpdf(coded[..., p]) for p, d in enumerate(self._densities) if treatment or p != 1
        ]
        total: Floats = np.sum(terms, axis=0)
        return total

    def _mean_and_slope(self, predictor: Floats) -> tuple[Floats, Floats]:
        if not is_ratio(self._analysis):
            return predictor, np.ones_like(predictor)
        if self._analysis.tau:
            return np.exp(predictor), np.exp(predictor)
        return np.exp(-np.exp(predictor)), -np.exp(predictor - np.exp(predictor))

    def independence_fit(self) -> tuple[Floats, Floats]:
        """The coefficients by least squares, with their sandwich standard errors."""
        size = self.design.shape[2]
        beta = np.r_[self.rough_fit()[0], np.zeros(size - 2)]
        for _ in range(60):
            mean, slope = self._mean_and_slope(self.design @ beta)
            derivative = slope[:, :, None] * self.design
            scores = np.einsum("nkp,nk->np", derivative, self.y - mean)
            changes = np.linalg.solve(np.einsum("nkp,nkq->pq", derivative, derivative), scores.T)
            beta += changes.sum(axis=1)
        return beta, np.sqrt((changes**2).sum(axis=1))

    def log_likelihood(self, beta: Floats) -> Floats:
        """-U' Sigma^-1 U / 2 under independence, for coefficients (draws, P)."""
        mean, slope = self._mean_and_slope(np.einsum("nkp,dp->dnk", self.design, beta))
        u = np.einsum("dnk,nkp->dnp", slope * (self.y - mean), self.design)
        n, total = len(self.y), u.mean(axis=1, keepdims=True)
        sigma = u.mT @ u / n**2 - total.mT @ total / n
        value: Floats = -0.5 * (total @ np.linalg.solve(sigma, total.mT))[:, 0, 0]
        return value

    def exact_log_likelihood(self, beta: Any) -> Any:
        """The same for a hazard ratio in mpmath, with all the moments of any correlation.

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
