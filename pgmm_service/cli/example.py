"""`pgmm example`."""

import argparse

from pgmm_service.cli import status
from pgmm_service.record.atomic import new_folder, require_writable
from pgmm_service.resources import resource

_IN_CHECKOUT = b"../validation/references/"


def main(arguments: argparse.Namespace) -> int:
    """Write the example plans, with their data beside them."""
    require_writable(arguments.folder)
    references = resource("validation") / "references"
    with new_folder(arguments.folder, manifest=False) as staging:
        for path in (*resource("specs").glob("*.yaml"), resource("specs") / "plan.schema.json"):
            (staging / path.name).write_bytes(path.read_bytes().replace(_IN_CHECKOUT, b""))
        for name in ("colon_death.csv", "paper_trial.csv"):
            (staging / name).write_bytes((references / name).read_bytes())
    print(f"Now try: pgmm run {arguments.folder / 'colon.yaml'} --out {arguments.folder / 'run'}")
    return status.DONE
