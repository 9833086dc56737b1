"""`pgmm report`."""

import argparse

from pgmm_service.cli import status
from pgmm_service.record.provenance import operator_name
from pgmm_service.workflows.report import report_again


def main(arguments: argparse.Namespace) -> int:
    """Render the reports again."""
    print(
        "\n".join(report_again(arguments.folder, arguments.out, operator_name(arguments.operator)))
    )
    return status.DONE
