"""`pgmm init`."""

import argparse
import json
import re
import secrets
import sys

import jinja2

from pgmm_service.cli import status
from pgmm_service.data.starter import guess
from pgmm_service.resources import resource


def main(arguments: argparse.Namespace) -> int:
    """Print a starter plan."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["yaml"] = _scalar
    plan = templates.get_template("starter.yaml.j2").render(
        found=guess(arguments.data, arguments.sheet), seed=secrets.randbelow(10**9)
    )
    sys.stdout.buffer.write(plan.encode())
    return status.DONE


def _scalar(value: object) -> str:
    """Text from the data, quoted unless it is a plain word, so that it cannot become YAML."""
    text = str(value)
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.]*", text) and text.lower() != "null":
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
