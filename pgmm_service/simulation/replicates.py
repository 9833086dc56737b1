"""The work that a worker does: draw some trials, and fit every analysis to each."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import pyarrow as pa
from threadpoolctl import threadpool_limits

from pgmm_service.data.cohort import Cohort
from pgmm_service.engine.runner import run_task
from pgmm_service.engine.task import cohort_of, require_follow_up, task_of
from pgmm_service.errors import DataError, PgmmError
from pgmm_service.estimands import Estimand
from pgmm_service.plan.analyses import Analysis
from pgmm_service.plan.arms import Arms
from pgmm_service.plan.scenario import Scenario
from pgmm_service.record.installation import this_installation
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.simulation.trials import Trial, draw_trial

_ARMS = Arms(column="arm", control="control", experimental="experimental")
EFFECT = ("estimate", "se", "lower", "upper")


@dataclass(frozen=True)
class Batch:
    """Consecutive replicates of one scenario. `fresh` ones are kept for checking a calibration."""

    number: int
    scenario: Scenario
    censoring_limit: float | None
    analyses: tuple[Analysis, ...]
    seed: int
    indices: range
    fresh: bool
    rules: tuple[str, ...]  # Of the whole study, so that all its batches have the same columns.


def columns(rules: tuple[str, ...]) -> pa.Schema:
    """The columns of `replicates.parquet`."""
    fields = [("scenario", pa.int32()), ("replicate", pa.int32()), ("fresh", pa.bool_())]
    fields += [(name, pa.string()) for name in ("analysis", "status", "message")]
    fields += [(name, pa.int32()) for name in ("n", "events", "attempts", "divergences")]
    fields += [(name, pa.float64()) for name in (*EFFECT, *map(probability_column, rules))]
    return pa.schema(fields)


def probability_column(rule: str) -> str:
    """The name of the column with a rule's posterior probability."""
    return f"probability_{rule}"


def fit_batch(batch: Batch) -> pa.Table:
    """One row for each replicate and analysis, whether or not the fit gave a result."""
    model, rows = ScenarioModel(batch.scenario), []
    competing = batch.scenario.competing is not None
    for index in batch.indices:
        place = {"scenario": batch.number, "replicate": index, "fresh": batch.fresh}
        try:
            trial = draw_trial(model, batch.censoring_limit, batch.seed, index)
            cohorts: dict[object, Cohort] = {}
            fits = [_fit(trial, each, each.target(competing), cohorts) for each in batch.analyses]
        except DataError as error:
            fits = [_refused(error)] * len(batch.analyses)
        except Exception as error:
            where = f"in scenario {batch.number}, replicate {index}"
            raise RuntimeError(f"{where}: {type(error).__name__}: {error}") from error
        rows += [place | {"analysis": a.id} | f for a, f in zip(batch.analyses, fits, strict=True)]
    return pa.Table.from_pylist(rows, columns(batch.rules))


def work(batch: Batch, fingerprint: str) -> pa.Table:
    """`fit_batch` in a worker, which must be the same installation as the one that asks."""
    _use_one_thread()
    installation = this_installation()
    if installation.fingerprint != fingerprint:
        raise PgmmError(
            f"a worker's installation ({installation.fingerprint[:12]}) is not this one "
            f"({fingerprint[:12]}); every worker needs the same pgmm, Python and package versions"
        )
    return fit_batch(batch).replace_schema_metadata({"processor": installation.processor})


@cache
def _use_one_thread() -> None:
    threadpool_limits(limits=1)  # As in a run: threads would change the last digits.


def _fit(
    trial: Trial, analysis: Analysis, estimand: Estimand, cohorts: dict[object, Cohort]
) -> dict[str, Any]:
    row = {"n": len(trial.subjects.time), "events": int(trial.subjects.event.sum())}
    key = analysis.covariates, analysis.stratifiers
    try:
        if key not in cohorts:
            cohorts[key] = cohort_of(trial.subjects, trial.adjustment(analysis))
        task = task_of(analysis, estimand, _ARMS, cohorts[key])
        require_follow_up(task)
        result = run_task(task, trial.seed, brief=True).result
    except DataError as error:
        return row | _refused(error)
    return {
        **row,
        "status": result.status,
        "message": result.message,
        "attempts": len(result.attempts) or None,
        "divergences": result.diagnostics and result.diagnostics.divergences,
        **{name: getattr(result.effect, name, None) for name in EFFECT},
        **{probability_column(rule.id): rule.probability for rule in result.decisions},
    }


def _refused(error: DataError) -> dict[str, Any]:
    """Data that `pgmm run` would refuse."""
    return {"status": "refused", "message": str(error)}
