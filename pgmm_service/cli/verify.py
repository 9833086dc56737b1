"""`pgmm verify`."""

import argparse
import sys
from contextlib import suppress

from pgmm_service.cli import status
from pgmm_service.cli.progress import progress_bars
from pgmm_service.errors import PgmmError
from pgmm_service.record import integrity
from pgmm_service.record.folder import is_simulation
from pgmm_service.report.text import printable
from pgmm_service.workflows.verification.signed import read_trust
from pgmm_service.workflows.verification.verdict import Verdict
from pgmm_service.workflows.verify import rerun, run_contents, verify


def main(arguments: argparse.Namespace) -> int:
    """Check a folder. Nothing in it is changed."""
    folder, simulated = arguments.folder, is_simulation(arguments.folder)
    _refuse_idle_flags(arguments, simulated)
    contents = run_contents
    if simulated:
        from pgmm_service.simulation.verify import simulation_contents as contents
    first = verify(folder, read_trust(arguments.trust, []), contents)
    verdicts = [first]
    if not arguments.rerun:
        source = "replicates against the spec" if simulated else "results against the data"
        first.unchecked.append(f"the {source}, and the reports' pages; --rerun checks those")
    elif not first.wrong:
        verdicts.append((_rerun_simulation if simulated else _rerun)(arguments))
    elif not simulated and not integrity.mismatches(folder):
        with suppress(PgmmError):  # What is wrong already may well keep the run from being made.
            verdicts.append(_rerun(arguments))  # It tells what the right figures are.

    if wrong := [f"pgmm: {name}: {how}" for each in verdicts for name, how in each.wrong.items()]:
        print(printable("\n".join([*wrong, f"pgmm: {folder} does NOT verify"])), file=sys.stderr)
        return status.MISMATCH
    told = [line for each in verdicts for line in each.told]
    unchecked = [f"Not checked: {what}." for each in verdicts for what in each.unchecked]
    print(printable("\n".join([*told, *unchecked])))
    return status.DONE


def _refuse_idle_flags(arguments: argparse.Namespace, simulated: bool) -> None:
    if (arguments.data or arguments.subject_level) and (simulated or not arguments.rerun):
        raise PgmmError("--data and --subject-level go with --rerun, for the folder of a run")
    if (arguments.workers, arguments.scheduler) != (None, None) and not (
        simulated and arguments.rerun
    ):
        raise PgmmError("--workers and --scheduler go with --rerun, for the folder of a simulation")


def _rerun(arguments: argparse.Namespace) -> Verdict:
    with progress_bars() as observer:
        return rerun(arguments.folder, arguments.data, arguments.subject_level, observer)


def _rerun_simulation(arguments: argparse.Namespace) -> Verdict:
    from pgmm_service.simulation.verify import rerun_simulation
    from pgmm_service.simulation.workers import chosen_workers

    with (
        chosen_workers(arguments.workers, arguments.scheduler) as workers,
        progress_bars() as observer,
    ):

        def tell(done: int, total: int) -> None:
            if observer:
                observer(f"{total:,} trials", done / total)

        return rerun_simulation(arguments.folder, workers, tell)
