"""`pgmm schema`."""

import argparse
import json

from pgmm_service.cli import status
from pgmm_service.plan.model import Plan
from pgmm_service.record.results import Results


def main(arguments: argparse.Namespace) -> int:
    """Print the JSON Schema of a plan, or of `results.json`."""
    schema = (
        Results.model_json_schema(mode="serialization")
        if arguments.results
        else Plan.model_json_schema()
    )
    print(
        json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema, indent=1)
    )
    return status.DONE
