"""The validation report."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

from pgmm_service.prose import Prose, Span, bold, code, joined, quiet, sentences
from pgmm_service.record.validation import CaseResult, Check, Validation, Value
from pgmm_service.report import common
from pgmm_service.report.document import Block, Heading, Notice, Paragraph, Report, Section, batches
from pgmm_service.report.tables import (
    Fact,
    ReportTable,
    TableCell,
    TableColumn,
    TableRow,
    digest,
    facts,
    numbers,
    table,
)
from pgmm_service.report.typesetter import Typesetter, archive, nothing_left_out
from pgmm_service.report.validation_coverage import coverage_summary, coverage_tables

_RESULT = TableColumn("Result", "number", 9)
MANY_CHECKS = 50
EVIDENCE = {
    "derived": ("Derived", "The answer follows from algebra, or from the requirement itself."),
    "published": ("Published", "The method's authors printed the answer."),
    "outside_software": ("Outside software", "Established R packages, or Stata, gave the answer."),
    "independent_computation": (
        "Independent computation",
        "Another algorithm, script or library gave the answer.",
    ),
    "consistency": (
        "Consistency",
        "pgmm is compared with itself. A fault that is on both sides goes unseen.",
    ),
    "snapshot": (
        "Snapshot",
        "pgmm's own earlier output. It shows stability only, not correctness.",
    ),
}


def render_validation(found: Validation) -> bytes:
    """The PDF of a validation."""
    title = f"Validation of pgmm {found.installation.versions['pgmm']}"
    report = Report(
        title=title,
        created=found.finished,
        top_left=title,
        top_right="Passed" if found.passed else "FAILED",
        footer=f"Installation {found.installation.fingerprint[:12]} · {found.finished}",
        dense=True,
        blocks=[Section([Heading(title, 1), *_summary(found)], "summary"), *_parts(found)],
    )
    with nothing_left_out():
        attached = {"validation.json": found.to_json()}
        return archive(Typesetter().typeset(report), attached, found.finished)


def _summary(found: Validation) -> Iterator[Block]:
    cases = [each.id for each in found.cases if not each.passed]
    unmet = [each.id for each in found.requirements if not each.passed]
    packages, versions = len(found.locked), found.installation.versions
    unlocked = sum(locked != versions[name] for name, locked in found.locked.items())
    outcome = "passed" if found.passed else "FAILED, and must not be used for a trial"
    yield Paragraph(
        sentences(
            bold(f"This installation {outcome}."),
            f"{len(found.cases) - len(cases)} of {len(found.cases)} cases passed, and "
            f"{len(found.requirements) - len(unmet)} of {len(found.requirements)} requirements "
            "are met.",
            *coverage_summary(found),
            f"Not at the lock file's version: {unlocked} of the {packages} packages."
            if unlocked
            else f"All {packages} packages are at the lock file's version.",
        ),
        "estimate",
    )
    if not found.passed:
        failed, missed = (f"{', '.join(each) or 'none'}." for each in (cases, unmet))
        told = sentences(bold("Failed cases:"), failed, bold("Requirements not met:"), missed)
        if found.gaps:
            told = sentences(told, f"Section 2 lists {len(found.gaps):,} gaps in the evidence.")
        yield Notice("failures", told)
    columns = [
        *map(TableColumn, ("Evidence", "What it means")),
        *numbers("Cases", "Passed", "Values"),
    ]
    yield table("The evidence, by its kind.", columns, _by_evidence(found.cases))
    yield facts("What was validated. Digests are SHA-256.", _facts(found))
    yield table(
        "Approval, to be completed by the operator's own staff.",
        list(map(TableColumn, ("", "Name", "Signature", "Date"))),
        ((role, "", "", "") for role in ("Executed by", "Reviewed by", "Approved by")),
        "approvals",
    )


def _by_evidence(cases: Sequence[CaseResult]) -> Iterator[TableRow]:
    for kind, words in EVIDENCE.items():
        own = [case for case in cases if case.evidence == kind]
        passed, values = sum(case.passed for case in own), sum(len(case.checks) for case in own)
        yield *words, str(len(own)), str(passed), f"{values:,}"


def _facts(found: Validation) -> Iterator[Fact]:
    yield from common.installation_facts(found.installation)
    yield "Python", found.installation.versions["python"]
    for name, identity in found.engines.items():
        yield "Engine", identity or f"{name}: not installed, and so NOT validated."
    yield digest("Cases and references", found.suite_sha256)
    yield "Reference software", ", ".join(map(" ".join, found.references.items()))
    yield "Started, finished", f"{found.started}, {found.finished}"
    yield "Seed", str(found.seed)


def _parts(found: Validation) -> Iterator[Block]:
    yield Heading("1. Requirements and their cases", 2, style="new-page")
    yield _requirements(found)
    yield Heading("2. The evidence for each figure and passage", 2)
    yield from coverage_tables(found)
    yield Heading("3. Tolerances", 2)
    yield table(
        "A number passes within the absolute part, plus the relative part of the expected value, "
        "plus so many Monte Carlo errors.",
        [
            TableColumn("Name", "unbroken"),
            *numbers("Absolute", "Relative", "Errors"),
            TableColumn("Reason"),
        ],
        (
            (name, f"{each.absolute:g}", f"{each.relative:g}", f"{each.errors:g}", each.reason)
            for name, each in found.tolerances.items()
        ),
        "small",
    )
    yield Heading("4. Known differences", 2)
    yield table(
        "Where pgmm differs, by intent, from R, SAS and the paper of Orsini et al. "
        "(arXiv:2406.03821).",
        [TableColumn("From", "unbroken"), TableColumn("Difference")],
        ((each["from"], each["difference"]) for each in found.differences),
        "small",
    )
    yield Heading("5. Installed packages", 2)
    yield _packages(found)
    yield Heading("6. Expected against observed", 2)
    closest = (
        "For a list or a group of values, the row shows the one that comes closest to failing."
    )
    yield Paragraph(sentences(closest, code("validation.json"), "has them all."))
    for case in found.cases:
        yield Heading(f"{case.id}: {'pass' if case.passed else 'FAIL'}", 3, case.id)
        yield _case(case)


def _outcome(passed: bool) -> Prose:
    return "pass" if passed else Span("failed", "FAIL")


def _requirements(found: Validation) -> ReportTable:
    rows = (
        (
            each.id,
            each.text + " *" * each.invariance,
            joined((Span("link", case, case) for case in each.cases), ", ") or bold("No case"),
            _outcome(each.passed),
        )
        for each in found.requirements
    )
    first = TableColumn("No.", "unbroken", 6), TableColumn("Requirement", width=88)
    return table(
        "A requirement is met if all its cases pass, and at least one of them has independent "
        "evidence. * This one asks only that pgmm agree with itself, so consistency is enough.",
        [*first, TableColumn("Cases"), _RESULT],
        rows,
        "small",
        "fixed",
    )


def _packages(found: Validation) -> ReportTable:
    versions, across = found.installation.versions, 3
    entries = [
        sentences(
            f"{name} {versions[name]}",
            "" if locked == versions[name] else bold(f"(lock: {locked or 'absent'})"),
        )
        for name, locked in found.locked.items()
    ]
    entries += [""] * (-len(entries) % across)
    return table(
        "Each package that pgmm needs. Where the lock file has another version, it follows in "
        "bold.",
        [TableColumn()] * across,
        batches(entries, across),
        "small",
        "fixed",
        "keep",
    )


def _case(case: CaseResult) -> ReportTable:
    prose = sum(len(str(check.expected)) for check in case.checks) > 40 * len(case.checks)
    kind: Literal["text", "value"] = "text" if prose else "value"
    columns = [
        TableColumn("Quantity", "text", 36 if prose else 62),
        TableColumn("Expected", kind, 82 if prose and case.passed else None),
        TableColumn("Observed", kind),
        TableColumn("Allowed (tolerance)", "value", 19 if prose else 38),
        _RESULT,
    ]
    rows: list[TableRow] = [
        (
            sentences(
                check.quantity.removeprefix("analyses."), quiet(f"of {count}") if count > 1 else ""
            ),
            _value(check.expected),
            quiet("the same")
            if prose and check.passed and not check.allowed
            else _value(check.observed),
            f"{check.allowed:.2g} ({check.tolerance})" if check.allowed else "equal",
            _outcome(check.passed),
        )
        for check, count in _worst(case.checks)
    ]
    if case.error:
        told = sentences(Span("failed", "The case could not finish."), case.error)
        rows.append([TableCell(told, "text", len(columns))])
    evidence = EVIDENCE[case.evidence][0].lower()
    if case.evidence == "snapshot":
        evidence += " (stability only)"
    if case.evidence == "consistency":
        evidence += " (pgmm against itself)"
    plan = f"{case.plan}.yaml{' on CmdStan' if case.engine == 'cmdstan' else ''}"
    caption = f"{case.title}. Evidence: {evidence}. Plan {plan}; {', '.join(case.requirements)}."
    return table(caption, columns, rows, "small", "fixed")


def _worst(checks: Sequence[Check]) -> list[tuple[Check, int]]:
    """For each list of values, the one that uses most of its tolerance, and how many there are."""
    groups: dict[tuple[str, str], list[Check]] = {}
    for index, check in enumerate(checks):
        stem, listed = re.subn(r"(?<=[a-z])\.\d+(\..*)?$", "", check.quantity)
        key = stem, check.tolerance if listed else str(index)
        # A long case has one row for each part of the results, whatever the analysis.
        if len(checks) > MANY_CHECKS and check.covers and not isinstance(check.expected, str):
            key = ".".join(check.covers.split(".")[:2]), check.tolerance
        groups.setdefault(key, []).append(check)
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
