"""Posteriors of one or two coefficients by quadrature, with any prior on the treatment."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from pgmm_service.arrays import Floats
from pgmm_service.plan.analyses.bayes_gmm import BayesGmmAnalysis
from pgmm_service.plan.analyses.bayesian import BayesianAnalysis
from pgmm_service.plan.analyses.pem import PemAnalysis
from pgmm_service.qualification import literal
from pgmm_service.qualification.compare import Finding, findings
from pgmm_service.qualification.computations import normalised, posterior_findings
from pgmm_service.qualification.plan_under_test import PlanUnderTest

_POINTS = 24_000
# A tipping curve states no error. Its 15,000 draws or more a point are taken to be worth these.
_TIPPING_DRAWS = 3000


def quadrature(tested: PlanUnderTest) -> Iterator[Finding]:
    """Every Bayesian analysis of the plan that has the arm alone, and at most one time point."""
    for analysis in tested.plan.analyses:
        if not isinstance(analysis, PemAnalysis | BayesGmmAnalysis) or analysis.covariates:
            continue
        if isinstance(analysis, PemAnalysis):
            grid, likelihood, hazards = _pem(tested, analysis)
        else:
            (grid, likelihood), hazards = _bayes_gmm(tested, analysis), []
        parts = literal.mixture(analysis.priors.on_treatment, literal.is_ratio(analysis))
        by_part = np.array([weight * each.pdf(grid) * likelihood for weight, each in parts])
        weight = by_part.sum(axis=0) / by_part.sum()
        yield from posterior_findings(tested, analysis, grid, weight, 0.0)

        result = tested.results.analysis(analysis.id)
        draws = analysis.sampler.chains * analysis.sampler.draws
        found = result.baseline.hazards if result.baseline else ()
        for index, ((mean, sd), hazard) in enumerate(zip(hazards, found, strict=True)):
            # Given the effect, hazards are drawn independently. The effect's draws are not.
            between = weight @ mean**2 - (weight @ mean) ** 2
            ess = (result.diagnostics and result.diagnostics.ess_bulk_min) or draws
            error = float(np.sqrt(weight @ sd**2 / draws + between / ess))
            quantity = f"{analysis.id}: hazard.{index}"
            yield Finding(quantity, weight @ mean, hazard.estimate, "monte_carlo", error)
        if analysis.borrowed:
            yield from _borrowing(tested, analysis, grid, likelihood, by_part)


def _pem(
    tested: PlanUnderTest, analysis: PemAnalysis
) -> tuple[Floats, Floats, list[tuple[Floats, Floats]]]:
    """The likelihood with the hazards integrated out, and each hazard's mean and SD."""
    time, event, arm = (tested.frame[name].to_numpy(float) for name in ("time", "event", "arm"))
    size, prior, x = analysis.intervals or 0, analysis.priors.hazard, arm - arm.mean()
    cuts = np.unique(np.quantile(time, np.arange(1, size) / size))
    grid = np.linspace(-3, 3, _POINTS)
    log_likelihood, hazards = grid * (x @ event), []
    for low, high in pairwise([0, *cuts, np.inf]):
        shape = prior.shape + event[(time > low) & (time <= high)].sum()
        rate = prior.rate + np.exp(np.outer(grid, x)) @ (time.clip(low, high) - low)
        log_likelihood -= shape * np.log(rate)
        hazards.append((shape / rate, np.sqrt(shape) / rate))
    return grid, normalised(log_likelihood), hazards


def _bayes_gmm(tested: PlanUnderTest, analysis: BayesGmmAnalysis) -> tuple[Floats, Floats]:
    """The pseudo-likelihood with the intercept integrated out, on a grid around the GEE fit."""
    paper = literal.PaperPosterior(tested.frame_of(analysis), analysis)
    centre, spread = paper.rough_fit()
    intercepts, effects = (
        c + s * np.linspace(-9, 9, 61) for c, s in zip(centre, spread, strict=True)
    )
    beta = np.stack(np.meshgrid(intercepts, effects), axis=-1)
    rows = [paper.log_likelihood(row) + paper.log_prior(row, treatment=False) for row in beta]
    grid = np.linspace(effects[0], effects[-1], _POINTS)
    return grid, normalised(CubicSpline(effects, special.logsumexp(rows, axis=1))(grid))


def _borrowing(
    tested: PlanUnderTest,
    analysis: BayesianAnalysis,
    grid: Floats,
    likelihood: Floats,
    by_part: Floats,
) -> Iterator[Finding]:
    found, here = (
        tested.results.analysis(analysis.id).borrowing,
        f"analyses.{analysis.id}.borrowing",
    )
    if found is None:
        raise ValueError(f"{analysis.id} says nothing of its borrowing")
    for index, part in enumerate(found.parts if len(found.parts) > 1 else ()):
        share = by_part[index].sum() / by_part.sum()
        quantity = f"{here}.parts.{index}.posterior_weight"
        yield Finding(quantity, share, part.posterior_weight, "monte_carlo", part.mcse)

    ratio, robust = literal.is_ratio(analysis), analysis.priors.on_treatment.family == "robust"
    parts = literal.mixture(analysis.priors.on_treatment, ratio)
    plain = (parts[-1] if robust else literal.mixture(analysis.priors.default, ratio)[0])[1].pdf(
        grid
    )
    weight = plain * likelihood / (plain @ likelihood)
    yield from findings(
        tested.observed, f"{here}.without.effect", {"estimate": weight @ grid}, "monte_carlo"
    )

    def prior(borrowed: float) -> Floats:
        if robust:
            informative = sum(w * each.pdf(grid) for w, each in parts[:-1]) / (1 - parts[-1][0])
            return np.asarray(borrowed * informative + (1 - borrowed) * plain)
        kept = 1 - getattr(analysis.priors.treatment, "discount", 0)
        widened = (
            w * e.dist.pdf(grid, e.mean(), e.std() * (kept / borrowed) ** 0.5) for w, e in parts
        )
        return np.asarray(sum(widened) if borrowed else plain)

    for rule, curve in zip(analysis.decisions, found.tipping, strict=True):
        claim = literal.holds(rule, grid, ratio)
        for index in range(0, len(found.weights), 6):
            posterior = prior(found.weights[index]) * likelihood
            share = float(posterior @ claim / posterior.sum())
            error = np.sqrt(share * (1 - share) / _TIPPING_DRAWS) + 1 / _TIPPING_DRAWS
            quantity = f"{here}.{rule.id}: tipping.{index}"
            yield Finding(quantity, share, curve.probability[index], "monte_carlo", error)
