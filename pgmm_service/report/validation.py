"""The validation report."""

import re
from collections.abc import Sequence

from pgmm_service.record.validation import Check, Validation, Value
from pgmm_service.report.typesetter import Typesetter, archive, nothing_left_out

EVIDENCE = {
    "derived": ("Derived", "The answer follows from algebra, or from the requirement itself."),
    "published": ("Published", "The method's authors printed the answer."),
    "outside_software": ("Outside software", "Established R packages gave the answer."),
    "independent_computation": (
        "Independent computation",
        "Another algorithm, prototype or library gave the answer.",
    ),
    "snapshot": (
        "Snapshot",
        "pgmm's own earlier output. It shows stability only, not correctness.",
    ),
}


def render_validation(validation: Validation) -> bytes:
    """The PDF of a validation."""
    with nothing_left_out():
        document = Typesetter().lay_out(
            "validation.html", found=validation, evidence=EVIDENCE, worst=_worst, value=_value
        )
        return archive(document, {"validation.json": validation.to_json()}, validation.finished)


def _worst(checks: Sequence[Check]) -> list[tuple[Check, int]]:
    """For each list of values, the one that uses most of its tolerance, and how many there are."""
    groups: dict[tuple[str, str], list[Check]] = {}
    for index, check in enumerate(checks):
        stem, listed = re.subn(r"(?<=[a-z])\.\d+(\..*)?$", "", check.quantity)
        groups.setdefault((stem, check.tolerance if listed else str(index)), []).append(check)
    return [(max(group, key=_severity), len(group)) for group in groups.values()]


def _severity(check: Check) -> tuple[bool, float]:
    used = 0.0
    if check.allowed and isinstance(check.expected, int | float):
        used = abs(float(check.observed or 0) - check.expected) / check.allowed
    return not check.passed, used


def _value(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
