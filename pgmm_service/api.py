"""A plan and its data to results and, on request, a run folder."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from pgmm_service.data.files import Data
from pgmm_service.data.loading import Loaded, load
from pgmm_service.engine.prepare import prepare
from pgmm_service.engine.runner import Observer, Outcome, execute
from pgmm_service.plan.loader import load_plan, recheck
from pgmm_service.plan.model import Plan, resolved_json
from pgmm_service.record import folder, provenance
from pgmm_service.record.digests import sha256
from pgmm_service.record.installation import stamp_on_record, this_installation
from pgmm_service.record.provenance import InputFile, Provenance
from pgmm_service.record.results import Results


def run(
    plan: Plan | str | os.PathLike[str],
    data: "Data | None" = None,
    out: str | os.PathLike[str] | None = None,
) -> Results:
    """Run a plan, or the plan in a file.

    `data`, a path or a DataFrame, replaces the plan's `data.path`. With `out`, a run folder is
    written there. A failed analysis raises nothing: see `Results.ok` and each `status`.
    """
    checked = recheck(plan) if isinstance(plan, Plan) else load_plan(plan)
    return run_observed(checked, data, None if out is None else Path(out), None)


def run_observed(
    plan: Plan, data: "Data | None", out: Path | None, observer: Observer | None
) -> Results:
    """`run` for a checked plan, telling `observer` of its progress."""
    started = provenance.now()
    if out is not None:
        folder.require_writable(out)
    # Threads would change the order of BLAS's sums, and with it the last digits.
    with threadpool_limits(limits=1):
        loaded = load(plan, data)
        prepared = prepare(plan, loaded.records)
        if out is not None:
            # Imported now, so that a missing Pango is known before the fitting and not after.
            from pgmm_service.report.pdf import render_report
            from pgmm_service.report.typesetter import require_renderer

            require_renderer()
        results, outcomes = execute(plan, prepared, observer)
    if out is None:
        return results

    observer = observer or (lambda _step, _done: None)
    observer("PDF report", 0)
    programs = {each.program.name: each.program.read_bytes() for each in outcomes if each.program}
    record = _provenance(plan, loaded, results, outcomes, programs, started)
    with folder.new_run_folder(out) as staging:
        draws = {outcome.result.id: outcome.draws for outcome in outcomes if outcome.draws}
        stored = folder.StoredRun(staging, plan, results, record)
        folder.write_run(stored, draws, programs, _as_written(plan))
        (staging / folder.REPORT).write_bytes(render_report(folder.read_run(staging)))
    observer("PDF report", 1)
    return results


def _as_written(plan: Plan) -> bytes | None:
    """The plan's file, unless Python code has since changed the plan."""
    if plan._file and plan._file.resolved == resolved_json(plan):
        return plan._file.content
    return None


def _provenance(
    plan: Plan,
    loaded: Loaded,
    results: Results,
    outcomes: Sequence[Outcome],
    programs: Mapping[str, bytes],
    started: str,
) -> Provenance:
    written, installation = _as_written(plan), this_installation()
    inputs = (
        InputFile(
            key=key,
            name=provenance.path_text(Path(source.table.name)),
            path=provenance.path_text(source.path) if source.path else None,
            sha256=source.sha256,
            rows=source.table.rows,
            replaces_planned=key == "data.path" and loaded.replaced,
            notes=tuple(source.table.notes),
        )
        for key, source in loaded.sources.items()
    )
    return Provenance(
        run_id=results.run_id,
        started=started,
        finished=provenance.now(),
        plan_path=provenance.path_text(plan._file.path) if plan._file and written else None,
        plan_file_sha256=sha256(written) if written else None,
        plan_encoding=plan._file.encoding if plan._file and written else None,
        plan_sha256=results.plan_sha256,
        data=tuple(inputs),
        stan_sha256={name: sha256(source) for name, source in programs.items()},
        installation=installation,
        validation=stamp_on_record(installation),
        seed=plan.seed,
        seeds={
            a.id: tuple(each.seed for each in a.attempts) for a in results.analyses if a.attempts
        },
        seconds={outcome.result.id: outcome.timing for outcome in outcomes},
    )
