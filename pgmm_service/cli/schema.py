"""`pgmm schema`."""

import argparse
import json

from pgmm_service.cli import status
from pgmm_service.plan.analyses import METHODS
from pgmm_service.plan.model import Plan
from pgmm_service.record.results import Results
from pgmm_service.record.simulation import SimulationResults
from pgmm_service.simulation.spec import Spec


def main(arguments: argparse.Namespace) -> int:
    """Print the JSON Schema of a plan or a simulation spec, or of either's `results.json`."""
    if arguments.results:
        results = SimulationResults if arguments.simulation else Results
        schema = results.model_json_schema(mode="serialization")
    elif arguments.simulation:
        schema = Spec.model_json_schema()
        for method in METHODS.values():
            schema["$defs"][method.__name__]["required"].remove("endpoint")
    else:
        schema = Plan.model_json_schema()
    print(
        json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema, indent=1)
    )
    return status.DONE
