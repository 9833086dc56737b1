"""`pgmm schema`."""

import argparse

from pgmm_service.cli import status
from pgmm_service.plan.model import json_schema


def main(_: argparse.Namespace) -> int:
    """Print the JSON Schema of a plan."""
    print(json_schema(), end="")
    return status.DONE
