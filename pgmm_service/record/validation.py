"""The schema of `validation.json`."""

from typing import Literal

from pgmm_service.record.installation import Installation
from pgmm_service.record.values import Record

EvidenceKind = Literal[
    "derived", "published", "outside_software", "independent_computation", "snapshot"
]
Value = bool | int | float | str | None


class Tolerance(Record):
    """A number passes within absolute + relative |expected| + errors (its Monte Carlo error)."""

    absolute: float = 0
    relative: float = 0
    errors: float = 0
    reason: str


class Check(Record):
    """One comparison. `allowed` is null where the values are not numbers."""

    quantity: str
    expected: Value
    observed: Value
    tolerance: str
    allowed: float | None
    passed: bool


class CaseResult(Record):
    """A case passes if it ran, made at least one comparison, and all of them passed."""

    id: str
    title: str
    evidence: EvidenceKind
    requirements: tuple[str, ...]
    plan: str
    engine: str
    passed: bool
    error: str | None
    checks: tuple[Check, ...]


class RequirementResult(Record):
    """A requirement passes if all its cases do, and one of them is more than a snapshot."""

    id: str
    text: str
    cases: tuple[str, ...]
    passed: bool


class Validation(Record):
    """One run of the suite. `locked` has the lock file's version of each installed package."""

    schema_version: Literal[1] = 1
    passed: bool
    started: str
    finished: str
    seed: int
    installation: Installation
    locked: dict[str, str | None]
    engines: dict[str, str | None]  # Null for one that is not installed, and so was not checked.
    suite_sha256: str
    references: dict[str, str]
    requirements: tuple[RequirementResult, ...]
    cases: tuple[CaseResult, ...]
    tolerances: dict[str, Tolerance]
    differences: tuple[dict[str, str], ...]
