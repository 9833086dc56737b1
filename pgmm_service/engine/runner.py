"""Runs every analysis of a prepared plan. One that fails does not stop the others."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.engine.bayesian import run_bayes_gmm, run_pem
from pgmm_service.engine.decisions import EffectDraws, decide
from pgmm_service.engine.describe import describe, describe_pooled
from pgmm_service.engine.frequentist import run_cox, run_gee, run_gmm
from pgmm_service.engine.gates import NotConvergedError
from pgmm_service.engine.prepare import Prepared
from pgmm_service.engine.priors import treatment_prior
from pgmm_service.engine.task import Task
from pgmm_service.engine.worksheet import Worksheet
from pgmm_service.errors import FitError
from pgmm_service.estimands import ESTIMANDS
from pgmm_service.plan.analyses import Analysis, BayesianAnalysis
from pgmm_service.plan.model import Plan, plan_digest
from pgmm_service.record.provenance import Timing
from pgmm_service.record.results import AnalysisResult, Comparison, Results
from pgmm_service.record.values import DecisionResult
from pgmm_service.sampling.engines import ENGINES
from pgmm_service.sampling.interface import Progress

# Told the name of a step, and the fraction of it that is done.
Observer = Callable[[str, float], None]

_METHODS: dict[str, Callable[[Worksheet, Any], None]] = {
    "cox": run_cox,
    "gee": run_gee,
    "gmm": run_gmm,
    "bayes_gmm": run_bayes_gmm,
    "pem": run_pem,
}


@dataclass(frozen=True)
class Outcome:
    """An analysis's result, with what else the run folder keeps of it."""

    analysis: Analysis
    result: AnalysisResult
    draws: dict[str, Floats]
    effect_draws: EffectDraws | None
    program: Path | None
    timing: Timing


def engine_identities(analyses: Sequence[Analysis]) -> dict[str, str]:
    """The engine of each Bayesian analysis. Raises if one is not installed."""
    names = {a.id: a.sampler.engine for a in analyses if isinstance(a, BayesianAnalysis)}
    identities = {name: ENGINES[name].identity() for name in set(names.values())}
    return {analysis: identities[name] for analysis, name in names.items()}


def execute(
    plan: Plan, prepared: Prepared, observer: Observer | None = None
) -> tuple[Results, list[Outcome]]:
    """Fit the analyses in the plan's order, and describe the endpoints."""
    outcomes = [
        run_task(task, plan.seed, partial(observer, task.analysis.id) if observer else None)
        for task in prepared.tasks
    ]
    results = Results(
        study=plan.study.id,
        plan_sha256=plan_digest(plan),
        blind=prepared.permuted,
        pooled=tuple(
            describe_pooled(name, plan.endpoints[name], population)
            for name, population in prepared.populations.items()
        ),
        analyses=tuple(outcome.result for outcome in outcomes),
        comparisons=tuple(_comparisons(outcomes)),
        endpoints=tuple(
            describe(plan.endpoints[each.endpoint], each) for each in prepared.contrasts
        ),
    )
    return results, outcomes


def run_task(
    task: Task, plan_seed: int, progress: Progress | None = None, *, brief: bool = False
) -> Outcome:
    """Fit one analysis and, if it is sound, apply its rules."""
    began = time.perf_counter()
    if progress:
        progress(0)
    analysis = task.analysis
    sheet = Worksheet(task, plan_seed, progress, brief)
    for message in task.cohort.cautions:
        sheet.warn("data", message)
    status, failure = "ok", None
    try:
        _METHODS[analysis.method](sheet, analysis)
    except NotConvergedError as error:
        status, failure = "not_converged", str(error)
    except FitError as error:
        status, failure = "failed", str(error)
    except (np.linalg.LinAlgError, OverflowError) as error:
        status, failure = "failed", f"the data do not determine the model ({error})".lower()
    draws = sheet.effect_draws if status == "ok" else None
    sheet.fields["decisions"] = _apply_rules(analysis, analysis, draws)
    timing = Timing(
        total=round(time.perf_counter() - began, 3), sampling=round(sheet.sampling_seconds, 3)
    )
    if progress:
        progress(1)
    return Outcome(
        analysis,
        sheet.result(status, failure),
        sheet.draws,
        draws,
        sheet.program,
        timing,
    )


def _apply_rules(
    owner: Analysis, analysis: Analysis, draws: EffectDraws | None
) -> list[DecisionResult]:
    """The rules of `owner`, on the posterior of `analysis`."""
    if not (isinstance(owner, BayesianAnalysis) and isinstance(analysis, BayesianAnalysis)):
        return []
    estimand = ESTIMANDS[analysis.estimand]
    return decide(owner.decisions, estimand, treatment_prior(analysis), draws)


def _comparisons(outcomes: Sequence[Outcome]) -> Iterator[Comparison]:
    """Each analysis against the first primary one, or else the first, with the same target."""
    for outcome in outcomes:
        peers = [each for each in outcomes if each.result.target == outcome.result.target]
        reference = next((each for each in peers if each.result.role == "primary"), peers[0])
        own, base = outcome.result.effect, reference.result.effect
        if outcome is reference or own is None or base is None:
            continue
        decisions = _apply_rules(reference.analysis, outcome.analysis, outcome.effect_draws)
        pairs = zip(decisions, reference.result.decisions, strict=False)
        yield Comparison(
            id=outcome.result.id,
            reference=reference.result.id,
            shift=(own.estimate - base.estimate) / base.se,
            decisions=tuple(decisions),
            reversed_rules=tuple(mine.id for mine, theirs in pairs if mine.met != theirs.met),
        )
