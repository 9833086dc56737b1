"""Verifies a run folder: its files, its signatures and, on request, its results."""

from collections.abc import Iterator
from pathlib import Path

from pgmm_service.engine.runner import Observer, engine_identities
from pgmm_service.plan.lock import PlanWithLock
from pgmm_service.record import integrity
from pgmm_service.record.agreement import disagreements, is_earlier
from pgmm_service.record.endpoints import EndpointResult
from pgmm_service.record.folder import RESULTS, StoredRun, is_simulation, read_run
from pgmm_service.record.installation import this_installation
from pgmm_service.record.results import AnalysisResult, Results
from pgmm_service.workflows.run import RunOptions, run_plan
from pgmm_service.workflows.verification.signed import Trust, check_signed
from pgmm_service.workflows.verification.sources import plan_on_its_data
from pgmm_service.workflows.verification.verdict import Verdict

MOST_LISTED = 10


def verify(folder: Path, trust: Trust) -> Verdict:
    """Check files and signatures."""
    verdict = Verdict(wrong=integrity.mismatches(folder))
    if not verdict.wrong:
        verdict.told.append("Every file matches the manifest and the log.")
    check_signed(folder, trust, verdict)
    if not verdict.wrong and not is_simulation(folder):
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


def rerun(
    folder: Path, data: Path | None, subject_level: Path | None, observer: Observer | None
) -> Verdict:
    """Recompute from the stored plan, on data with the stored digests."""
    run, verdict = read_run(folder), Verdict()
    plan = plan_on_its_data(run, data, subject_level, verdict)
    if verdict.wrong:
        return verdict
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
