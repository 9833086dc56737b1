"""What a committee needs to judge a prior that borrows: its worth, its fit and its influence."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import optimize

from pgmm_service.arrays import Floats
from pgmm_service.engine.decisions import EffectDraws, decide
from pgmm_service.engine.gates import missed_limits
from pgmm_service.engine.mixture import NEGLIGIBLE, Mixture
from pgmm_service.engine.priors import mixture_of, treatment_prior
from pgmm_service.engine.seeds import analysis_seed
from pgmm_service.engine.stan_model import Run, StanModel, run_chains
from pgmm_service.engine.worksheet import (
    CHECK_LEVEL,
    Worksheet,
    p_text,
    posterior_summary,
    series,
    series_with_gaps,
)
from pgmm_service.errors import FitError
from pgmm_service.plan.analyses import BayesianAnalysis
from pgmm_service.plan.borrowing import Part, PublishedPrior
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.sampler import Sampler
from pgmm_service.record.evidence import Borrowing, PriorPart, Tipping, Unborrowed
from pgmm_service.record.values import Effect
from pgmm_service.stats.mixtures import NormalMixture, reweighting
from pgmm_service.stats.priors import Distribution

# A point of a tipping curve is left out if its weights amount to fewer draws than this.
MIN_REWEIGHTED = 300

# From a borrowing weight, a cut and whether the claim is below it, to a probability or NaN.
Curve = Callable[[float, float, bool], float]


def assess_borrowing(
    sheet: Worksheet, analysis: BayesianAnalysis, model: StanModel, sampler: Sampler, found: Mixture
) -> None:
    """Record the borrowing. The further runs that this takes never change the result itself."""

    def sound(run: Run) -> bool:
        return not missed_limits(run.diagnostics, analysis.convergence)

    def further(number: int, prior: Distribution) -> Run | None:
        seed = analysis_seed(found.runs[0].seed, "further", number)
        try:
            run = run_chains(sheet, model.with_treatment_prior(prior), sampler, seed)
        except FitError:
            return None
        return run if sound(run) else None

    parts, stated = analysis.borrowed, analysis.priors.treatment
    estimate = float(model.to_units[model.treatment] @ model.estimate)
    se = float(model.errors[model.treatment])
    kind: Literal["mixture", "information"]
    if parts[-1].vague:
        kind, planned = "mixture", 1 - parts[-1].weight
        plain = found.runs[-1] if sound(found.runs[-1]) else None
        curve = _by_mixture_weight(found, list(map(sound, found.runs)))
    else:
        kind = "information"
        planned = 1 - stated.discount if isinstance(stated, PublishedPrior) else 1.0
        plain = further(0, model.priors[model.treatment])
        full = [replace(part, sd=part.sd * planned**0.5) for part in parts]
        rungs = [further(n, rung) for n, rung in enumerate(_rungs(parts, full, se), start=1)]
        pool = [*filter(sound, found.runs), *filter(None, [*rungs, plain])]
        curve = _by_information(full, pool, plain)

    weights = np.union1d(np.linspace(0, 1, 51), [0.005, 0.01, 0.99, 0.995, round(planned, 12)])
    per_information = _events_per_information(sheet, se)
    effect = found.effect
    own = found.diagnostics.terms[model.treatment]
    ess = min(own.ess_bulk or 1, own.ess_tail or 1)
    record = sheet.fields["borrowing"] = Borrowing(
        parts=tuple(
            PriorPart(
                **vars(part),
                posterior_weight=weight,
                mcse=error,
                worth_in_events=per_information / part.sd**2,
            )
            for part, weight, error in zip(
                parts, effect.weights, effect.weight_errors(), strict=True
            )
        ),
        worth_in_events=per_information * mixture_of(parts).information(),
        trial_events=sheet.task.counted_events,
        conflict_p_value=mixture_of([p for p in parts if not p.vague]).surprise(estimate, se),
        without=_without(sheet, analysis, plain) if plain else None,
        weight_kind=kind,
        planned_weight=planned,
        weights=series(weights),
        tipping=tuple(_tipping(sheet, rule, curve, weights, ess) for rule in analysis.decisions),
    )
    _warn(sheet, analysis, record, found, list(map(sound, found.runs)))


def _events_per_information(sheet: Worksheet, se: float) -> float:
    """Schoenfeld's 1 / (p (1 - p)) for a hazard ratio, and else what this trial's events gave."""
    if sheet.task.estimand.time_key:
        return sheet.task.counted_events * se**2
    share = float(sheet.task.cohort.arm.mean())
    return 1 / (share * (1 - share))


def _without(sheet: Worksheet, analysis: BayesianAnalysis, run: Run) -> Unborrowed:
    effect = Effect(**posterior_summary(run.treatment, analysis.level))
    prior, draws = run.model.priors[run.model.treatment].frozen(), EffectDraws.of(run.treatment)
    decisions = decide(analysis.decisions, sheet.task.estimand, prior, draws)
    return Unborrowed(effect=effect, natural=sheet.natural(effect), decisions=tuple(decisions))


def _share(draws: Floats, cut: float, below: bool) -> Floats:
    return np.asarray(draws < cut if below else draws > cut, dtype=float)


def _by_mixture_weight(found: Mixture, sound: Sequence[bool]) -> Curve:
    """For a robust prior: the weight is that of its informative parts together."""
    informative = np.array(found.prior_weights[:-1]) / sum(found.prior_weights[:-1])

    def curve(weight: float, cut: float, below: bool) -> float:
        posterior = Mixture(found.runs, [*(weight * informative), 1 - weight]).effect.weights
        if posterior[~np.array(sound)].sum() >= NEGLIGIBLE:
            return np.nan
        return float(posterior @ [_share(run.treatment, cut, below).mean() for run in found.runs])

    return curve


def _rungs(planned: Sequence[Part], full: Sequence[Part], se: float) -> list[Distribution]:
    """Priors whose posteriors bridge the gaps between full, planned and no borrowing."""
    return [
        Distribution(None, part.mean, sd)
        for stated, part in zip(planned, full, strict=True)
        for sd in (part.sd, *([se] if se > 2 * part.sd else []))
        if not 1 / 1.2 < sd / stated.sd < 1.2
    ]


def _by_information(full: Sequence[Part], pool: Sequence[Run], plain: Run | None) -> Curve:
    """For any other prior: the weight is the share of its information that is kept."""
    draws = np.concatenate([run.treatment.ravel() for run in pool])
    priors = [run.model.priors[run.model.treatment].frozen() for run in pool]
    weights_under = reweighting(draws, priors, np.array([run.evidence[0] for run in pool]))
    whole = mixture_of(full)

    def curve(weight: float, cut: float, below: bool) -> float:
        if weight == 0:
            return float(_share(plain.treatment, cut, below).mean()) if plain else np.nan
        weights = weights_under(replace(whole, sds=whole.sds / weight**0.5))
        enough = 1 / (weights @ weights) >= MIN_REWEIGHTED
        return min(float(weights @ _share(draws, cut, below)), 1) if enough else np.nan

    return curve


def _tipping(
    sheet: Worksheet, rule: Decision, curve: Curve, weights: Floats, ess: float
) -> Tipping:
    cut, below = sheet.task.estimand.to_model_scale(rule.threshold), rule.direction == "below"

    def margin(weight: float) -> float:
        return curve(weight, cut, below) - rule.probability

    values = np.array([curve(weight, cut, below) for weight in weights])
    margins = values - rule.probability
    points = [
        optimize.brentq(lambda w: np.nan_to_num(margin(w)), *weights[i : i + 2], xtol=1e-4)
        for i in np.flatnonzero(margins[:-1] * margins[1:] < 0)
    ]
    return Tipping(
        rule=rule.id,
        probability=series_with_gaps(values),
        points=series(np.round(points, 4)),
        mcse=(rule.probability * (1 - rule.probability) / ess) ** 0.5,
    )


def _warn(
    sheet: Worksheet,
    analysis: BayesianAnalysis,
    record: Borrowing,
    found: Mixture,
    sound: Sequence[bool],
) -> None:
    if record.conflict_p_value < CHECK_LEVEL:
        sheet.warn(
            "prior_data_conflict",
            f"The data conflict with the informative prior ({p_text(record.conflict_p_value)}).",
        )
    if not all(sound):
        sheet.warn(
            "negligible_part",
            "A part of the prior missed the convergence limits. The data leave it under a "
            "millionth of the weight, so the result stands.",
        )
    means, sds = np.array([(each.mean(), each.std()) for each in found.effect.parts]).T
    if NormalMixture(found.effect.weights, means, np.maximum(sds, 1e-12)).modes() > 1:
        sheet.warn(
            "several_modes",
            "The posterior has more than one peak, so its mean and interval describe it poorly.",
        )
    if record.without is None:
        sheet.warn(
            "no_result_without_borrowing",
            "Without borrowing the sampler missed its limits, so that result cannot be shown.",
        )
        return
    own = decide(analysis.decisions, sheet.task.estimand, treatment_prior(analysis), found.effect)
    for rule, planned, plain in zip(analysis.decisions, own, record.without.decisions, strict=True):
        if planned.met != plain.met:
            sheet.warn(
                "borrowing_decides",
                f"The prior decides the rule “{rule.label or rule.id}”: without it, the rule would "
                f"be {'met' if plain.met else 'not met'}.",
            )
