"""Verifies a run folder: its files, its signatures and, on request, its results."""

from collections.abc import Callable
from pathlib import Path

from pgmm_service.engine.runner import Observer
from pgmm_service.errors import PgmmError
from pgmm_service.record import folder as files
from pgmm_service.record import integrity
from pgmm_service.record.folder import read_run
from pgmm_service.workflows.report import rendered_again
from pgmm_service.workflows.verification.derived import check_derived
from pgmm_service.workflows.verification.recompute import recompute
from pgmm_service.workflows.verification.reports import check_pages, check_run_reports
from pgmm_service.workflows.verification.rerun import judge_files, judge_results
from pgmm_service.workflows.verification.signed import Trust, check_signed
from pgmm_service.workflows.verification.sources import plan_on_its_data
from pgmm_service.workflows.verification.verdict import Verdict

# Checks a folder's files against each other, once they match their digests.
Contents = Callable[[Path, Verdict], None]


def run_contents(folder: Path, verdict: Verdict) -> None:
    """Those of a run."""
    run = read_run(folder)
    check_derived(run, verdict)
    check_run_reports(run, verdict)
    lock, started = run.provenance.lock, run.provenance.started
    sampled = any(each.diagnostics for each in run.results.analyses)
    verdict.told += [
        f"The plan{' and its lock' * bool(lock)}, the provenance's digests, results.csv and the "
        "reports' attachments agree with results.json.",
        *["Posterior coefficients, probabilities and verdicts follow from the stored draws."]
        * sampled,
        f"Plan version {lock.version} was locked by {lock.by} at {lock.at}, run at {started}, "
        "as the folder states."
        if lock
        else "The plan was not locked, so this run is a DRAFT.",
        *["This is a dry run on permuted arms."] * run.results.blind,
    ]
    verdict.unchecked.append(
        "what the provenance states of the operator, the times, the software and its validation, "
        "and of the data files' names and whether they replaced the plan's"
    )


def verify(folder: Path, trust: Trust, contents: Contents = run_contents) -> Verdict:
    """Check the files against their digests, their signatures and each other."""
    verdict = Verdict(wrong=integrity.mismatches(folder))
    intact = not verdict.wrong
    verdict.told += ["Every file matches the manifest and the log."] * intact
    check_signed(folder, trust, verdict)
    if intact:
        try:
            contents(folder, verdict)
        except PgmmError as error:
            verdict.require(False, "its content", str(error))
        for name in files.strangers(folder):
            verdict.require(False, name, "pgmm writes no such file")
        if (folder / files.SUPERSEDED).exists():
            verdict.unchecked.append(f"what the earlier reports in {files.SUPERSEDED}/ say")
    return verdict


def rerun(
    folder: Path, data: Path | None, subject_level: Path | None, observer: Observer | None
) -> Verdict:
    """Recompute from the stored plan, on data with the stored digests, and render again."""
    run, verdict = read_run(folder), Verdict()
    plan = plan_on_its_data(run, data, subject_level, verdict)
    if verdict.wrong:
        return verdict
    again = recompute(run, plan, observer, verdict)
    judge_results(run, again, verdict)
    judge_files(run, again, verdict)
    if not verdict.wrong:
        if any(each.draws for each in again.analysed) and not again.resampled:
            verdict.told.append("The stored draws are the very ones that the sampler gave again.")
        verdict.told += ["The tables of subjects follow from the data."] * plan.subject_tables
        check_pages(folder, run.provenance.installation, rendered_again(folder), verdict)
    return verdict
