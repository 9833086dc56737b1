"""`pgmm validate`."""

import argparse
import sys

from pgmm_service.cli import status
from pgmm_service.cli.progress import progress_bars
from pgmm_service.errors import PgmmError
from pgmm_service.qualification.runner import validate
from pgmm_service.qualification.suite import load_suite
from pgmm_service.resources import resource


def main(arguments: argparse.Namespace) -> int:
    """Run the suite, and name what failed."""
    if arguments.seed < 0:
        raise PgmmError("--seed must be 0 or more")
    with progress_bars() as observer:
        found = validate(
            load_suite(resource("validation")), arguments.out, arguments.seed, observer
        )
    for case in found.cases:
        wrong = next((check for check in case.checks if not check.passed), None)
        if not case.passed:
            cause = wrong and f"{wrong.quantity} is {wrong.observed}, not {wrong.expected}"
            print(f"pgmm: case {case.id} failed: {cause or case.error}", file=sys.stderr)
    for requirement in found.requirements:
        if not requirement.passed:
            cause = "is not met" if requirement.cases else "has no case"
            print(f"pgmm: requirement {requirement.id} {cause}", file=sys.stderr)
    for gap in found.gaps:
        print(f"pgmm: {gap.name} {gap.fault}", file=sys.stderr)
    passed, checks = sum(c.passed for c in found.cases), sum(len(c.checks) for c in found.cases)
    outcome = "passed" if found.passed else "FAILED"
    print(
        f"Validation {outcome}: {passed} of {len(found.cases)} cases, "
        f"{checks:,} comparisons. {arguments.out / 'validation.pdf'}"
    )
    return status.DONE if found.passed else status.MISMATCH
