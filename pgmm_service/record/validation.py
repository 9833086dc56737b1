"""The schema of `validation.json`."""

from typing import Literal

from pgmm_service.record.installation import Installation
from pgmm_service.record.values import Record, optional

EvidenceKind = Literal[
    "derived", "published", "outside_software", "independent_computation", "consistency", "snapshot"
]
# The kinds whose expected values do not come from pgmm.
INDEPENDENT = ("derived", "published", "outside_software", "independent_computation")
Value = bool | int | float | str | None


class Tolerance(Record):
    """A number passes within absolute + relative |expected| + errors (its Monte Carlo error)."""

    absolute: float = 0
    relative: float = 0
    errors: float = 0
    reason: str


class Check(Record):
    """One comparison. `allowed` is null where the values are not numbers.

    `covers` names the figure of the results, or the passage of a report, that was observed.
    """

    quantity: str
    expected: Value
    observed: Value
    tolerance: str
    allowed: float | None
    passed: bool
    covers: str | None = optional()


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
    """A requirement passes if all its cases do, and one of them has independent evidence.

    An `invariance` asks only that pgmm agree with itself, so a case of consistency can prove it.
    """

    id: str
    text: str
    cases: tuple[str, ...]
    passed: bool
    invariance: bool = False


class Exemption(Record):
    """Why a figure is no finding. If it is `always_empty`, no run of the suite may fill it in."""

    reason: str
    always_empty: bool = False


class Coverage(Record):
    """A figure or a passage, with the independent cases that compared it."""

    name: str
    cases: tuple[str, ...]
    exemption: Exemption | None = None
    fault: str | None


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
    figures: tuple[Coverage, ...] = ()
    wording: tuple[Coverage, ...] = ()

    @property
    def gaps(self) -> list[Coverage]:
        """The figures and passages that fail the suite."""
        return [each for each in (*self.figures, *self.wording) if each.fault]
