"""`pgmm check`."""

import argparse

from pgmm_service.cli import status
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import under_lock
from pgmm_service.report.text import printable


def main(arguments: argparse.Namespace) -> int:
    """Test all that can be tested without the arms and without fitting."""
    planned = under_lock(load_plan(arguments.plan))
    # Imported late, so that a plan's errors need not wait for SciPy.
    from pgmm_service.workflows.check import check_plan

    print(printable(check_plan(planned, arguments.data)))
    return status.DONE
