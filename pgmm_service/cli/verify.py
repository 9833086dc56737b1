"""`pgmm verify`."""

import argparse
import sys

from pgmm_service.cli import status
from pgmm_service.cli.progress import progress_bars
from pgmm_service.errors import PgmmError
from pgmm_service.report.text import printable
from pgmm_service.workflows.verification.signed import read_trust
from pgmm_service.workflows.verify import rerun, verify


def main(arguments: argparse.Namespace) -> int:
    """Check a run folder. Nothing in it is changed."""
    if (arguments.data or arguments.subject_level) and not arguments.rerun:
        raise PgmmError("--data and --subject-level go with --rerun")
    verdicts = [verify(arguments.folder, read_trust(arguments.trust, []))]
    if arguments.rerun and not verdicts[0].wrong:
        with progress_bars() as observer:
            verdicts.append(
                rerun(arguments.folder, arguments.data, arguments.subject_level, observer)
            )
    wrong = [f"pgmm: {name}: {how}" for each in verdicts for name, how in each.wrong.items()]
    if wrong:
        print(
            printable("\n".join([*wrong, f"pgmm: {arguments.folder} does NOT verify"])),
            file=sys.stderr,
        )
        return status.MISMATCH
    print(printable("\n".join(line for each in verdicts for line in each.told)))
    return status.DONE
