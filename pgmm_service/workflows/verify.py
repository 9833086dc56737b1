"""Verifies a run folder: its files, its signatures and, on request, its results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pgmm_service.engine.runner import Observer, engine_identities
from pgmm_service.errors import DataError, PgmmError
from pgmm_service.plan.lock import PlanWithLock
from pgmm_service.plan.model import Plan
from pgmm_service.record import integrity, signatures
from pgmm_service.record.agreement import disagreements, is_earlier
from pgmm_service.record.digests import sha256
from pgmm_service.record.endpoints import EndpointResult
from pgmm_service.record.folder import REPORT, RESULTS, StoredRun, is_simulation, read_run
from pgmm_service.record.installation import this_installation
from pgmm_service.record.log import LOG, read_log
from pgmm_service.record.provenance import InputFile
from pgmm_service.record.results import AnalysisResult, Results
from pgmm_service.workflows.run import RunOptions, run_plan

MOST_LISTED = 10


@dataclass
class Verdict:
    """What was established, and what is wrong with each file or part."""

    told: list[str] = field(default_factory=list)
    wrong: dict[str, str] = field(default_factory=dict)


def verify(folder: Path, trusted: list[Any]) -> Verdict:
    """Check files and signatures. With `trusted` certificates, the report must be signed."""
    verdict = Verdict(wrong=integrity.mismatches(folder))
    if not verdict.wrong:
        verdict.told.append("Every file matches the manifest and the log.")
    if is_simulation(folder) and not trusted:
        return verdict
    try:
        _signatures(folder, trusted, verdict)
    except Exception as error:  # A damaged PDF can make its readers raise anything.
        verdict.wrong.setdefault(REPORT, f"its signatures cannot be read ({error})")
    if not verdict.wrong:
        run = read_run(folder)
        lock, started = run.provenance.lock, run.provenance.started
        verdict.told.append(
            f"Plan version {lock.version} was locked by {lock.by} at {lock.at}, run at {started}."
            if lock
            else "The plan was not locked, so this run is a DRAFT."
        )
        if run.results.blind:
            verdict.told.append("This is a dry run on permuted arms.")
    return verdict


def _signatures(folder: Path, trusted: list[Any], verdict: Verdict) -> None:
    pdf = (folder / REPORT).read_bytes()
    found = signatures.check_signatures(pdf, trusted)
    entries = [] if LOG in verdict.wrong else read_log(folder)
    if len(found) != sum(entry.action == "sign" for entry in entries) and entries:
        verdict.wrong.setdefault(REPORT, "its signatures are not those that the log records")
    if not found:
        if trusted:
            verdict.wrong.setdefault(
                REPORT, "not signed, although certificates were given to trust"
            )
        verdict.told.append("The report is not signed: digests alone show accidents, not forgery.")
        return
    verdict.wrong |= signatures.signed_mismatches(folder, pdf)
    for number, each in enumerate(found, start=1):
        who = f"signature {number}, by {each.name} as {each.meaning} at {each.at}"
        if each.fault or each.trusted is False:
            verdict.wrong[f"{REPORT}, {who}"] = each.fault or "its certificate is not trusted"
        elif each.log_entry not in [entry.sha256 for entry in entries]:
            verdict.wrong.setdefault(LOG, f"lacks the entry that {who} names")
        else:
            trust = (
                "trusted"
                if each.trusted
                else "the signer's identity is NOT checked without --trust"
            )
            verdict.told.append(f"{who[0].upper()}{who[1:]}: intact; {trust}.")


def rerun(
    folder: Path, data: Path | None, subject_level: Path | None, observer: Observer | None
) -> Verdict:
    """Recompute from the stored plan, on data with the stored digests."""
    run, verdict = read_run(folder), Verdict()
    given, paths = {"data.path": data, "data.subject_level": subject_level}, {}
    for source in run.provenance.data:
        path = paths[source.key] = given[source.key] or _locate(source, data)
        try:
            digest = sha256(path.read_bytes())
        except OSError as error:
            raise DataError(f"cannot read the data file {path}: {error.strerror}") from None
        if source.path is None:
            verdict.told.append("The run read a DataFrame, so no file's digest can be compared.")
        elif digest != source.sha256:
            verdict.wrong[str(path)] = (
                f"not the data of this run: its digest is not that of {source.name}"
            )
    if subject_level and "data.subject_level" not in paths:
        raise PgmmError("--subject-level was given, but this run had no subject-level file")
    if verdict.wrong:
        return verdict

    located = {key.removeprefix("data."): str(path.absolute()) for key, path in paths.items()}
    plan = run.plan.model_copy(update={"data": run.plan.data.model_copy(update=located)})
    if is_earlier(run.results):
        plan = _overruling_contradictions(plan)
    options = RunOptions(blind=run.results.blind, simulations=run.simulations())
    again = run_plan(PlanWithLock(plan), options, observer)
    if is_earlier(run.results):
        verdict.told += _new_warnings(run.results, again)
    if again.to_json() == (folder / RESULTS).read_bytes():
        verdict.told.append("Recomputed: identical.")
    elif found := disagreements(run.results, again):
        more = [f"and {len(found) - MOST_LISTED} more"] * (len(found) > MOST_LISTED)
        verdict.wrong[RESULTS] = "\n    ".join(
            ["recomputed: different", *found[:MOST_LISTED], *more]
        )
    elif _same_platform(run):
        verdict.wrong[RESULTS] = "recomputed: different, on the very installation that made it"
    elif is_earlier(run.results):
        verdict.told.append(
            "Recomputed: equal within Monte Carlo error, in the figures that its release stored."
        )
    else:
        verdict.told.append("Recomputed: equal within Monte Carlo error, on another platform.")
    return verdict


def _overruling_contradictions(plan: Plan) -> Plan:
    """Its release did not check the plan against the data, and a stored plan cannot be amended."""
    endpoints = {}
    for name, each in plan.endpoints.items():
        columns = each.time, each.status_column, "AVALU", "EVNTDESC"
        despite = dict.fromkeys(columns, "It was run before this was checked.")
        endpoints[name] = each.model_copy(update={"despite": despite})
    return plan.model_copy(update={"endpoints": endpoints})


def _new_warnings(stored: Results, again: Results) -> Iterator[str]:
    def parts(results: Results) -> list[EndpointResult | AnalysisResult]:
        return [*results.endpoints, *results.analyses]

    for old, new in zip(parts(stored), parts(again), strict=False):
        known = {each.message if each.code == "data" else each.code for each in old.warnings}
        for each in new.warnings:
            if not known & {each.code, each.message}:
                yield f"This release also warns of {new.id}: {each.message}"


def _same_platform(run: StoredRun) -> bool:
    same_engines = run.provenance.engines == engine_identities(run.plan.analyses)
    return same_engines and run.provenance.installation == this_installation()


def _locate(source: InputFile, events: Path | None) -> Path:
    """Beside the event file's new place, if one was given, or else where the run read it."""
    beside = [events.with_name(source.name)] if events else []
    for path in [*beside, *([Path(source.path)] if source.path else [])]:
        if path.is_file():
            return path
    flag = "--data" if source.key == "data.path" else "--subject-level"
    raise DataError(f"{source.name} is not where the run read it; give its place with {flag}")
