"""A plan file to a checked plan, or to every error in it at once."""

import os
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from pgmm_service.errors import PlanError
from pgmm_service.plan.analyses import METHODS
from pgmm_service.plan.document import Document, Location, Problem, UnreadableError, parse
from pgmm_service.plan.messages import explain
from pgmm_service.plan.model import Plan, PlanFile, resolved_json
from pgmm_service.plan.references import cross_check, nearest

MAX_BYTES = 1_000_000


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read and check a YAML plan. Raises PlanError with the line and key of every error."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise PlanError(f"cannot read the plan {path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise PlanError(f"{path} is larger than a plan may be ({MAX_BYTES:,} bytes)")
    try:
        document = parse(raw)
    except UnreadableError as error:
        raise _refusal(str(path), Document(), [error.problem]) from None
    plan = _validate(document, str(path))
    plan._file = PlanFile(Path(path).absolute(), raw, document.encoding, resolved_json(plan))
    return plan


def recheck(plan: Plan) -> Plan:
    """Check a plan that Python code may have built or altered, which skips validation."""
    content = plan.model_dump(mode="json", exclude_unset=True, warnings=False)
    checked = _validate(Document(content), "the plan")
    checked._file = plan._file
    return checked


def _validate(document: Document, name: str) -> Plan:
    problems = [*document.problems, *cross_check(document.content)]
    plan, found = _attempt(document.content)
    if plan is not None and not problems:
        return plan
    # A misspelt method hides the rest of its analysis, so look again with the likely one.
    if _assume_nearest_methods(document.content):
        found += _attempt(document.content)[1]
    raise _refusal(name, document, problems + found)


def _attempt(content: dict[str, Any]) -> tuple[Plan | None, list[Problem]]:
    models: dict[int, type[BaseModel]] = {}
    try:
        return Plan.model_validate(content, context=models), []
    except ValidationError as error:
        return None, list(explain(error, content, models))


def _assume_nearest_methods(content: dict[str, Any]) -> bool:
    analyses = content.get("analyses")
    changed = False
    for analysis in analyses if isinstance(analyses, list) else []:
        method = analysis.get("method") if isinstance(analysis, dict) else None
        if isinstance(method, str) and (match := nearest(method, METHODS)) and match != method:
            analysis["method"], changed = match, True
    return changed


def _refusal(name: str, document: Document, problems: list[Problem]) -> PlanError:
    entries = sorted(
        {
            (each.line or document.line_of(each.location) or 0, _key(each.location), each.message)
            for each in problems
        }
    )
    lines = [
        ": ".join(part for part in (f"line {line}" if line else "", key, message) if part)
        for line, key, message in entries
    ]
    count = "1 error" if len(lines) == 1 else f"{len(lines)} errors"
    return PlanError("\n  ".join([f"{name} has {count}:", *lines]))


def _key(location: Location) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removeprefix(".")
