"""`pgmm lock`."""

import argparse
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pgmm_service.cli import status
from pgmm_service.errors import OutputError, PgmmError
from pgmm_service.plan.doubts import rules_against_benefit
from pgmm_service.plan.fields import Name, Text
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import extend_lock, lock_path
from pgmm_service.record.atomic import replace_file
from pgmm_service.record.provenance import now, unicode_text
from pgmm_service.report.text import printable
from pgmm_service.version import __version__
from pgmm_service.workflows.citations import require_pinned


def main(arguments: argparse.Namespace) -> int:
    """Lock a plan, or add an amendment to its lock. The data are not opened."""
    by = _stated("--by", arguments.by, Name)
    reason = None if arguments.reason is None else _stated("--reason", arguments.reason, Text)
    plan = load_plan(arguments.plan)
    require_pinned(plan)
    lock, new = extend_lock(plan, by, now(), reason, __version__)
    path, last = lock_path(arguments.plan), lock.versions[-1]
    if new:
        try:
            replace_file(path, lock.to_json())
        except OSError as error:
            raise OutputError(f"cannot write {path}: {error.strerror}") from None
    state = "Locked" if new else "Unchanged since it was locked"
    lines = [f"{state} as version {last.version} by {last.by} at {last.at}, in {path}."]
    print(printable("\n  ".join([*lines, f"Plan digest {last.plan_sha256}", *last.changes * new])))
    for analysis in plan.analyses:
        for doubt in rules_against_benefit(analysis, plan.endpoints[analysis.endpoint]):
            print(printable(f"Warning, analysis {analysis.id}: {doubt}"))
    return status.DONE


def _stated(flag: str, value: str, kind: Any) -> str:
    try:
        return TypeAdapter[str](kind).validate_python(unicode_text(value))
    except ValidationError as error:
        raise PgmmError(
            f"{flag}: {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None
