"""Bayesian GMM and piecewise exponential analyses."""

from typing import cast

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.engine import pseudo_regression
from pgmm_service.engine.checks import fitted_curves, time_grid
from pgmm_service.engine.decisions import distribution
from pgmm_service.engine.posterior import StanModel, Start, equal_tailed, sample_posterior
from pgmm_service.engine.prepare import Task
from pgmm_service.engine.worksheet import Worksheet, gappy, series
from pgmm_service.errors import FitError
from pgmm_service.plan.analyses import BayesGmmAnalysis, PemAnalysis
from pgmm_service.plan.priors import Priors
from pgmm_service.plan.sampler import GmmSampler, Sampler
from pgmm_service.record.results import Baseline, Interval, Profile
from pgmm_service.stats import bayes_gmm, pem
from pgmm_service.stats.gee import fit_gee
from pgmm_service.stats.moments import Moments
from pgmm_service.stats.priors import Distribution


def run_bayes_gmm(sheet: Worksheet, analysis: BayesGmmAnalysis) -> None:
    """Sample the pseudo-posterior."""
    chains = sample_posterior(sheet, analysis, bayes_gmm_model(sheet, analysis))
    pseudo_regression.record_fitted(sheet, chains.variables["theta"].mean(axis=(0, 1)))


def bayes_gmm_model(sheet: Worksheet, analysis: BayesGmmAnalysis) -> StanModel:
    """What is to be sampled, after the checks that need no draws."""
    task, design = sheet.task, sheet.task.design
    pseudo = pseudo_regression.pseudo_data(sheet)
    independence = fit_gee(pseudo.model)
    moments = pseudo_regression.choose_moments(sheet, pseudo.model, analysis.wcm)
    moments.require_usable(independence.parameters, np.float64)
    if not sheet.brief:
        try:
            pseudo_regression.minimise(sheet, moments, independence)
        except FitError as error:
            sheet.warn("no_overidentification", f"The over-identification check failed: {error}.")
        sheet.fields["profile"] = _profile(moments, independence.parameters, analysis.priors)

    def start(sampler: Sampler) -> Start:
        epsilon = cast(GmmSampler, sampler).start_epsilon
        values = [
            bayes_gmm.starting_values(task.estimand, design.centred, pseudo.values, each)
            for each in epsilon
        ]
        return Start(np.array(values), epsilon)

    size = len(task.time_points)
    default = distribution(analysis.priors.default)
    return StanModel(
        program="bayes_gmm.stan",
        data=bayes_gmm.stan_data(moments),
        generated=(),
        estimate=independence.parameters,
        covariance=independence.covariance,
        names=design.coefficient_names(size),
        treatment=1,
        to_units=design.to_coefficients(size, raw=True),
        to_prior_scale=design.to_coefficients(size, raw=analysis.priors.coding == "raw"),
        priors=[default, *_slope_priors(task, analysis.priors), *[default] * (size - 1)],
        start=start,
    )


def run_pem(sheet: Worksheet, analysis: PemAnalysis) -> None:
    """Sample the piecewise exponential model."""
    cohort, design = sheet.task.cohort, sheet.task.design
    events = int(cohort.event.sum())
    cuts = pem.cut_points(cohort.time, analysis.intervals or pem.default_intervals(events))
    if analysis.intervals and len(cuts) + 1 < analysis.intervals:
        sheet.warn(
            "merged_intervals",
            f"Tied times leave {len(cuts) + 1} of the {analysis.intervals} planned intervals.",
        )
    stated = analysis.priors.hazard.shape
    shape = events / float(cohort.time.sum()) if stated == "event_rate" else stated
    rate = analysis.priors.hazard.rate or shape * float(cohort.time.sum()) / events
    baseline = Baseline(cuts=tuple(cuts.tolist()), prior_shape=shape, prior_rate=rate)
    sheet.fields["baseline"] = baseline

    x = design.centred - design.centred.mean(axis=0)
    reduced = pem.pem_model(cohort.time, cohort.event, x, cuts)
    estimate, covariance = reduced.maximum_likelihood(design.terms)

    def start(sampler: Sampler) -> Start:
        spread = np.linspace(-2, 2, sampler.chains)[:, None]
        return Start(estimate + spread * np.linalg.cholesky(covariance).sum(axis=1))

    to_units = np.diag(1 / design.scale)
    model = StanModel(
        program="pem.stan",
        data=reduced.stan_data(shape, rate),
        generated=("hazard",),
        estimate=estimate,
        covariance=covariance,
        names=design.terms,
        treatment=0,
        to_units=to_units,
        to_prior_scale=to_units if analysis.priors.coding == "raw" else np.eye(len(estimate)),
        priors=_slope_priors(sheet.task, analysis.priors),
        start=start,
    )
    chains = sample_posterior(sheet, analysis, model)
    if sheet.brief:
        return

    hazards = np.moveaxis(chains.variables["hazard"], 2, 0)
    intervals = tuple(Interval(**equal_tailed(each, analysis.level)) for each in hazards)
    sheet.fields["baseline"] = baseline.model_copy(update={"hazards": intervals})
    grid = time_grid(cohort)
    cumulative = pem.time_in_intervals(grid, cuts) @ hazards.mean(axis=(1, 2))
    risk = np.exp(x @ chains.variables["theta"].mean(axis=(0, 1)))
    sheet.fields["fitted"] = fitted_curves(cohort, grid, lambda k: np.exp(-cumulative[k] * risk))


def _slope_priors(task: Task, priors: Priors) -> list[Distribution]:
    covariates = [
        priors.covariates.get(str(t.column), priors.default) for t in task.cohort.terms[1:]
    ]
    return [distribution(prior) for prior in (priors.on_treatment, *covariates)]


def _profile(moments: Moments, estimate: Floats, priors: Priors) -> Profile:
    """The paper's figure 1, on a grid that is finest near the estimate."""
    grid = estimate[moments.model.time_points] + 6 * np.sinh(np.linspace(-3, 3, 61)) / np.sinh(3)
    values = bayes_gmm.treatment_profile(moments, estimate, grid)
    log_prior = distribution(priors.on_treatment).frozen().logpdf(grid)
    return Profile(
        grid=series(grid),
        log_likelihood=gappy(values - np.nanmax(values, initial=-np.inf)),
        log_prior=series(log_prior - log_prior.max()),
    )
