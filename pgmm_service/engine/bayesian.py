"""Bayesian GMM and piecewise exponential analyses."""

import math
from dataclasses import replace
from functools import cache, partial
from typing import cast

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.engine import arm_values, pseudo_regression
from pgmm_service.engine.checks import fitted_curves, time_grid
from pgmm_service.engine.posterior import sample_posterior
from pgmm_service.engine.priors import distribution, slope_priors, treatment_prior
from pgmm_service.engine.stan_model import StanModel, Start
from pgmm_service.engine.task import Task
from pgmm_service.engine.worksheet import Worksheet, equal_tailed, series, series_with_gaps
from pgmm_service.errors import FitError
from pgmm_service.estimands import CAUSE_SPECIFIC
from pgmm_service.plan.analyses import BayesGmmAnalysis, PemAnalysis
from pgmm_service.plan.sampler import GmmSampler, Sampler
from pgmm_service.record.results import Baseline, Profile
from pgmm_service.record.values import Interval
from pgmm_service.stats import bayes_gmm, pem
from pgmm_service.stats.gee import fit_gee
from pgmm_service.stats.moments import Moments


def run_bayes_gmm(sheet: Worksheet, analysis: BayesGmmAnalysis) -> None:
    """Sample the pseudo-posterior."""
    theta = sample_posterior(sheet, analysis, bayes_gmm_model(sheet, analysis))["theta"]
    pseudo_regression.record_fitted(sheet, theta.mean(axis=(0, 1)))
    if sheet.task.estimand.time_key and not sheet.brief:
        sheet.fields["arms"] = arm_values.from_draws(sheet.task, theta)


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
        sheet.fields["profile"] = _profile(task, analysis, moments, independence.parameters)

    # The most that the response can be: a ratio of restricted means is fitted in the data's unit.
    top = (analysis.tau or 1) / task.unit

    @cache
    def start(sampler: Sampler) -> Start:
        epsilon = cast(GmmSampler, sampler).start_epsilon
        values = [
            bayes_gmm.starting_values(task.link, design.centred, pseudo.response, each, top)
            for each in epsilon
        ]
        return Start(np.array(values), epsilon)

    size = len(task.time_points)
    default = distribution(analysis.priors.default)
    # For that ratio, the intercept's prior is on the log of the mean as a share of tau.
    intercept = replace(default, location=default.location + math.log(top))
    return StanModel(
        program="bayes_gmm.stan",
        data=bayes_gmm.stan_data(moments),
        generated=(),
        estimate=independence.parameters,
        covariance=independence.covariance,
        names=design.coefficient_names(size),
        treatment=1,
        to_units=task.to_coefficients(raw=True),
        to_prior_scale=task.to_coefficients(raw=analysis.priors.coding == "raw"),
        priors=[intercept, *slope_priors(task, analysis.priors), *[default] * (size - 1)],
        start=start,
        log_likelihood=partial(bayes_gmm.log_pseudo_likelihoods, moments),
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
        priors=slope_priors(sheet.task, analysis.priors),
        start=start,
        log_likelihood=partial(reduced.log_likelihoods, shape, rate),
    )
    variables = sample_posterior(sheet, analysis, model)
    if sheet.brief:
        return

    hazards = np.moveaxis(variables["hazard"], 2, 0)
    intervals = tuple(Interval(**equal_tailed(each, analysis.level)) for each in hazards)
    sheet.fields["baseline"] = baseline.model_copy(update={"hazards": intervals})
    if sheet.task.estimand == CAUSE_SPECIFIC:
        return  # One cause's hazard gives no curve that could be set against the data.
    grid = time_grid(cohort)
    cumulative = pem.time_in_intervals(grid, cuts) @ hazards.mean(axis=(1, 2))
    risk = np.exp(x @ variables["theta"].mean(axis=(0, 1)))
    sheet.fields["fitted"] = fitted_curves(cohort, grid, lambda k: np.exp(-cumulative[k] * risk))


def _profile(task: Task, analysis: BayesGmmAnalysis, moments: Moments, estimate: Floats) -> Profile:
    """The paper's figure 1, on a grid that is finest near the estimate."""
    reach = 6 if task.estimand.link == "cloglog" else 1.5
    steps = reach * np.sinh(np.linspace(-3, 3, 61)) / np.sinh(3)
    effects = estimate[moments.model.time_points] + steps
    values, grid = bayes_gmm.treatment_profile(moments, estimate, effects), task.unit * effects
    log_prior = treatment_prior(analysis).logpdf(grid)
    return Profile(
        grid=series(grid),
        log_likelihood=series_with_gaps(values - np.nanmax(values, initial=-np.inf)),
        log_prior=series(log_prior - log_prior.max()),
    )
