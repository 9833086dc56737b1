"""Samples a Bayesian analysis, with its retry, and summarises the draws."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.engine.borrowing import assess_borrowing
from pgmm_service.engine.gates import NotConvergedError, missed_limits
from pgmm_service.engine.mixture import Mixture
from pgmm_service.engine.priors import treatment_prior
from pgmm_service.engine.seeds import analysis_seed
from pgmm_service.engine.stan_model import StanModel, run_chains
from pgmm_service.engine.worksheet import Worksheet, posterior_summary, series
from pgmm_service.plan.analyses import BayesianAnalysis
from pgmm_service.plan.sampler import Convergence, Sampler
from pgmm_service.record.results import Attempt, Coefficient, Posterior
from pgmm_service.stats.priors import Distribution

# A posterior SD this many times the standard error comes from the prior's tails, not the data.
PRIOR_DRIVEN_RATIO = 1.5


def sample_posterior(
    sheet: Worksheet, analysis: BayesianAnalysis, model: StanModel
) -> dict[str, Floats]:
    """Fill in the worksheet from the first attempt within limits, or raise NotConvergedError."""
    schedules = [analysis.sampler]
    if analysis.retry:
        schedules.append(analysis.retry.applied_to(analysis.sampler))
    attempts: list[Attempt] = []
    for sampler in schedules:
        seed = analysis_seed(sheet.plan_seed, analysis.id, len(attempts) + 1)
        found = _sample(sheet, analysis, model, sampler, seed)
        coefficients = found.variables["theta"] @ model.to_units.T
        diagnostics = found.diagnostics
        missed = missed_limits(diagnostics, analysis.convergence)
        attempts.append(
            Attempt(
                seed=seed,
                start_epsilon=model.start(sampler).epsilon,
                missed=tuple(missed),
                **sampler.model_dump(include={"warmup", "draws", "target_acceptance"}),
            )
        )
        sheet.fields |= {"attempts": attempts, "diagnostics": diagnostics}
        sheet.draws = {
            "treatment": coefficients[:, :, model.treatment],
            "coefficients": coefficients,
        }
        sheet.draws |= {name: found.variables[name] for name in model.generated}
        if len(found.runs) > 1:
            sheet.draws["treatment_by_part"] = np.stack(found.effect.parts, axis=2)
        if not missed:
            break
    else:
        if max(run.sd_over_se.max() for run in found.weighty) > PRIOR_DRIVEN_RATIO:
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
    summaries = [
        Coefficient(term=name, **posterior_summary(draws, analysis.level, errors=not sheet.brief))
        for name, draws in zip(model.names, np.moveaxis(coefficients, 2, 0), strict=True)
    ]
    sheet.set_coefficients(summaries, model.treatment)
    sheet.effect_draws = found.effect
    if not sheet.brief:
        _describe(sheet, analysis, found)
        if analysis.borrowed:
            assess_borrowing(sheet, analysis, model, sampler, found)
    return found.variables


def _sample(
    sheet: Worksheet, analysis: BayesianAnalysis, model: StanModel, sampler: Sampler, seed: int
) -> Mixture:
    parts = analysis.borrowed
    if not parts:
        return Mixture([run_chains(sheet, model, sampler, seed)], [1.0])
    runs = [
        run_chains(
            sheet,
            model.with_treatment_prior(Distribution(None, part.mean, part.sd)),
            sampler,
            analysis_seed(seed, "part", number),
        )
        for number, part in enumerate(parts, start=1)
    ]
    return Mixture(runs, [part.weight for part in parts])


def _describe(sheet: Worksheet, analysis: BayesianAnalysis, found: Mixture) -> None:
    """The curves that the report draws, and whether the prior's tails drive them."""
    effect, model = found.effect, found.runs[0].model
    # Within the parts, since the distance between two modes says nothing of the tails.
    ratio = float(effect.weights @ [run.sd_over_se[model.treatment] for run in found.runs])
    if ratio > PRIOR_DRIVEN_RATIO:
        sheet.warn(
            "prior_driven",
            f"The prior's tails drive this posterior: its SD is {ratio:.1f} times the standard "
            "error from the data alone, so the interval and probabilities depend on the prior.",
        )

    cuts = [sheet.task.estimand.to_model_scale(rule.threshold) for rule in analysis.decisions]
    grid = _grid(sheet.draws["treatment"], [0.0, *cuts])
    for draws, weight in zip(effect.parts, effect.weights, strict=True):
        if 0.001 < weight < 1:  # One part may be far narrower than the whole.
            grid = np.union1d(grid, np.quantile(draws, stats.norm.cdf(np.linspace(-3, 3, 41))))
    density, below = np.zeros(len(grid)), np.zeros(len(grid))
    for run in found.weighty:
        weight = effect.weights[[each is run for each in found.runs]][0]
        draws = np.sort(run.treatment, axis=None)
        # Scott's bandwidth, from the quartiles, since a long tail inflates the SD.
        spread = min(1.0, stats.iqr(draws) / 1.349 / draws.std())
        density += weight * stats.gaussian_kde(draws, 1.2 * spread * len(draws) ** -0.2)(grid)
        below += weight * (np.searchsorted(draws, grid) / len(draws))
    sheet.fields["posterior"] = Posterior(
        grid=series(grid),
        prior_density=series(treatment_prior(analysis).pdf(grid)),
        density=series(density),
        probability_below=series(below),
        sd_over_se=ratio,
    )


def _grid(draws: Floats, cuts: Sequence[float]) -> Floats:
    """Dense where the posterior is, and wide enough to take in every threshold."""
    low, high = np.quantile(draws, [0.001, 0.999])
    outer = np.array([min(low, *cuts), max(high, *cuts)])
    outer += np.array([-0.12, 0.12]) * np.ptp(outer)
    inner = np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), 101)
    return np.unique(np.r_[inner, np.linspace(outer[0], outer[1], 31), cuts])
