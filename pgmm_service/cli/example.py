"""`pgmm example`."""

import argparse
import re

from pgmm_service.cli import status
from pgmm_service.record.atomic import new_folder, require_writable
from pgmm_service.resources import resource

_DATA_IN_CHECKOUT = re.compile(rb"\.\./validation/(\w+)/(\w+\.csv)")


def main(arguments: argparse.Namespace) -> int:
    """Write the example plans and simulation specs, with their data beside them."""
    require_writable(arguments.folder)
    specs = resource("specs")
    schemas = (specs / f"{name}.schema.json" for name in ("plan", "simulation"))
    with new_folder(arguments.folder, manifest=False) as staging:
        for path in (*specs.rglob("*.yaml"), *schemas):
            content, copy = path.read_bytes(), staging / path.relative_to(specs)
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(_DATA_IN_CHECKOUT.sub(rb"\2", content))
            for folder, name in _DATA_IN_CHECKOUT.findall(content):
                data = resource("validation") / folder.decode() / name.decode()
                (staging / data.name).write_bytes(data.read_bytes())
    print(f"Now try: pgmm run {arguments.folder / 'colon.yaml'} --out {arguments.folder / 'run'}")
    return status.DONE
