"""Samples a Bayesian analysis, with its retry, and summarises the draws."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.engine.decisions import distribution
from pgmm_service.engine.gates import NotConvergedError, diagnose, missed_limits
from pgmm_service.engine.seeds import analysis_seed
from pgmm_service.engine.worksheet import Worksheet, series
from pgmm_service.plan.analyses import BayesianAnalysis
from pgmm_service.plan.sampler import Convergence, Sampler
from pgmm_service.record.results import Attempt, Coefficient, Posterior, Series
from pgmm_service.resources import resource
from pgmm_service.sampling.diagnostics import monte_carlo_errors
from pgmm_service.sampling.engines import ENGINES
from pgmm_service.sampling.interface import Chains, Job
from pgmm_service.stats.priors import Distribution, stan_priors, whitening

# A posterior SD this many times the standard error comes from the prior's tails, not the data.
PRIOR_DRIVEN_RATIO = 1.5


@dataclass(frozen=True)
class Start:
    """Each chain's starting parameters, and the clipping that gave them, if any."""

    parameters: Floats
    epsilon: Series | None = None


@dataclass(frozen=True)
class StanModel:
    """A program whose parameters `theta` have a frequentist estimate and covariance."""

    program: str
    data: Mapping[str, Any]
    generated: tuple[str, ...]
    estimate: Floats
    covariance: Floats
    names: Sequence[str]
    treatment: int
    to_units: Floats
    to_prior_scale: Floats
    priors: Sequence[Distribution]
    start: Callable[[Sampler], Start]

    @property
    def path(self) -> Path:
        """The program's file."""
        return resource("stan") / self.program

    @cached_property
    def root(self) -> Floats:
        """The sampler moves in z, where theta = estimate + root z."""
        return whitening(self.covariance, self.priors, self.to_prior_scale)

    def inputs(self) -> dict[str, Any]:
        """All the data of the program."""
        priors = stan_priors(self.priors, self.to_prior_scale)
        return {**self.data, **priors, "origin": self.estimate, "whitening": self.root}


def sample_posterior(sheet: Worksheet, analysis: BayesianAnalysis, model: StanModel) -> Chains:
    """Fill in the worksheet from the first attempt within limits, or raise NotConvergedError."""
    schedules = [analysis.sampler]
    if analysis.retry:
        schedules.append(analysis.retry.applied_to(analysis.sampler))
    attempts: list[Attempt] = []
    for sampler in schedules:
        seed = analysis_seed(sheet.plan_seed, analysis.id, len(attempts) + 1)
        start = model.start(sampler)
        chains = _run(sheet, model, sampler, start, seed)
        coefficients = chains.variables["theta"] @ model.to_units.T
        diagnostics = diagnose(model.names, coefficients, chains)
        missed = missed_limits(diagnostics, analysis.convergence)
        attempts.append(
            Attempt(
                seed=seed,
                start_epsilon=start.epsilon,
                missed=tuple(missed),
                **sampler.model_dump(include={"warmup", "draws", "target_acceptance"}),
            )
        )
        sheet.fields |= {"attempts": attempts, "diagnostics": diagnostics}
        sheet.draws = {
            "treatment": coefficients[:, :, model.treatment],
            "coefficients": coefficients,
        }
        sheet.draws |= {name: chains.variables[name] for name in model.generated}
        if not missed:
            break
    else:
        if _sd_over_se(model, coefficients).max() > PRIOR_DRIVEN_RATIO:
            sheet.warn(
                "prior_driven",
                "The chains ranged far beyond what the data support, where only the prior's tails "
                "shape the posterior. Few events with a wide prior are the usual cause.",
            )
        when = " in the planned retry" if analysis.retry else ""
        raise NotConvergedError(f"the sampler missed its limits{when}: {'; '.join(missed)}")

    if len(attempts) > 1:
        sheet.warn(
            "retry",
            f"The first attempt missed its limits ({'; '.join(attempts[0].missed)}), "
            "so the result is from the planned retry.",
        )
    if relaxed := missed_limits(diagnostics, Convergence()):
        sheet.warn(
            "relaxed_limits",
            f"The plan's relaxed convergence limits let this pass: {'; '.join(relaxed)}.",
        )
    _summarise(sheet, analysis, model, coefficients)
    return chains


def equal_tailed(draws: Floats, level: float) -> dict[str, float]:
    """The posterior mean and the equal-tailed interval."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return {"estimate": float(draws.mean()), "lower": float(lower), "upper": float(upper)}


def _run(sheet: Worksheet, model: StanModel, sampler: Sampler, start: Start, seed: int) -> Chains:
    sheet.program = model.path
    job = Job(
        program=sheet.program,
        data=model.inputs(),
        variables=("theta", *model.generated),
        starts=np.linalg.solve(model.root, (start.parameters - model.estimate).T).T,
        seed=seed,
        warmup=sampler.warmup,
        draws=sampler.draws,
        thin=sampler.thin,
        target_acceptance=sampler.target_acceptance,
        max_tree_depth=sampler.max_tree_depth,
        one_core=sheet.brief,
    )
    began = time.perf_counter()
    chains = ENGINES[sampler.engine].sample(job, sheet.progress)
    sheet.sampling_seconds += time.perf_counter() - began
    return chains


def _sd_over_se(model: StanModel, coefficients: Floats) -> Floats:
    """Each posterior SD, over the frequentist standard error."""
    errors = np.sqrt(np.diag(model.to_units @ model.covariance @ model.to_units.T))
    ratios: Floats = coefficients.std(axis=(0, 1), ddof=1) / errors
    return ratios


def _summarise(
    sheet: Worksheet, analysis: BayesianAnalysis, model: StanModel, coefficients: Floats
) -> None:
    summaries = [
        Coefficient(
            term=name,
            se=draws.std(ddof=1),
            **({} if sheet.brief else monte_carlo_errors(draws, analysis.level)),
            **equal_tailed(draws, analysis.level),
        )
        for name, draws in zip(model.names, np.moveaxis(coefficients, 2, 0), strict=True)
    ]
    sheet.set_coefficients(summaries, model.treatment)
    sheet.treatment_draws = coefficients[:, :, model.treatment]
    if sheet.brief:
        return

    ratio = float(_sd_over_se(model, coefficients)[model.treatment])
    if ratio > PRIOR_DRIVEN_RATIO:
        sheet.warn(
            "prior_driven",
            f"The prior's tails drive this posterior: its SD is {ratio:.1f} times the standard "
            "error from the data alone, so the interval and probabilities depend on the prior.",
        )

    draws = np.sort(sheet.treatment_draws, axis=None)
    cuts = [sheet.task.estimand.to_model_scale(rule.threshold) for rule in analysis.decisions]
    grid = _grid(draws, [0.0, *cuts])
    # Scott's bandwidth, from the quartiles, since a long tail inflates the SD.
    spread = min(1.0, stats.iqr(draws) / 1.349 / draws.std())
    sheet.fields["posterior"] = Posterior(
        grid=series(grid),
        prior_density=series(distribution(analysis.priors.on_treatment).frozen().pdf(grid)),
        density=series(stats.gaussian_kde(draws, 1.2 * spread * len(draws) ** -0.2)(grid)),
        probability_below=series(np.searchsorted(draws, grid) / len(draws)),
        sd_over_se=ratio,
    )


def _grid(draws: Floats, cuts: Sequence[float]) -> Floats:
    """Dense where the posterior is, and wide enough to take in every threshold."""
    low, high = np.quantile(draws, [0.001, 0.999])
    outer = np.array([min(low, *cuts), max(high, *cuts)])
    outer += np.array([-0.12, 0.12]) * np.ptp(outer)
    inner = np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), 101)
    return np.unique(np.r_[inner, np.linspace(outer[0], outer[1], 31), cuts])
