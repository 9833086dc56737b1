"""Finds a run's data again."""

from pathlib import Path

from pgmm_service.errors import DataError, PgmmError
from pgmm_service.plan.model import Plan
from pgmm_service.record.agreement import is_earlier
from pgmm_service.record.digests import sha256
from pgmm_service.record.folder import StoredRun
from pgmm_service.record.provenance import InputFile
from pgmm_service.workflows.verification.verdict import Verdict


def plan_on_its_data(
    run: StoredRun, data: Path | None, subject_level: Path | None, verdict: Verdict
) -> Plan:
    """The stored plan, pointing at the data. A file with another digest is put in `verdict`."""
    given, paths = {"data.path": data, "data.subject_level": subject_level}, {}
    for source in run.provenance.data:
        path = paths[source.key] = given[source.key] or _locate(source, data)
        try:
            digest = sha256(path.read_bytes())
        except OSError as error:
            raise DataError(f"cannot read the data file {path}: {error.strerror}") from None
        if source.path is None:
            verdict.unchecked.append("the data's digest, since the run read a DataFrame")
        elif digest != source.sha256:
            verdict.wrong[str(path)] = (
                f"not the data of this run: its digest is not that of {source.name}"
            )
    if subject_level and "data.subject_level" not in paths:
        raise PgmmError("--subject-level was given, but this run had no subject-level file")
    located = {key.removeprefix("data."): str(path.absolute()) for key, path in paths.items()}
    plan = run.plan.model_copy(update={"data": run.plan.data.model_copy(update=located)})
    if is_earlier(run.results):
        plan = _overruling_contradictions(plan)
    return plan


def _overruling_contradictions(plan: Plan) -> Plan:
    """Its release did not check the plan against the data, and a stored plan cannot be amended."""
    endpoints = {}
    for name, each in plan.endpoints.items():
        columns = each.time, each.status_column, "AVALU", "EVNTDESC"
        despite = dict.fromkeys(columns, "It was run before this was checked.")
        endpoints[name] = each.model_copy(update={"despite": despite})
    return plan.model_copy(update={"endpoints": endpoints})


def _locate(source: InputFile, events: Path | None) -> Path:
    """Beside the event file's new place, if one was given, or else where the run read it."""
    beside = [events.with_name(source.name)] if events else []
    for path in [*beside, *([Path(source.path)] if source.path else [])]:
        if path.is_file():
            return path
    flag = "--data" if source.key == "data.path" else "--subject-level"
    if source.path is None:
        raise DataError(f"the run read a DataFrame; give the same data as a file with {flag}")
    raise DataError(f"{source.name} is not where the run read it; give its place with {flag}")
