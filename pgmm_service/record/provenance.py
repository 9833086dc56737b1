"""The schema of `provenance.json`."""

import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from pgmm_service.record.installation import Installation, ValidationStamp
from pgmm_service.record.results import Record


class InputFile(Record):
    """A data source. `notes` say what had to be inferred to read it."""

    key: str
    name: str
    path: str | None
    sha256: str
    rows: int
    replaces_planned: bool
    notes: tuple[str, ...]


class Timing(Record):
    """Wall-clock seconds for one analysis, and the part of them spent sampling."""

    total: float
    sampling: float


class Provenance(Record):
    """What went into a run, where and when."""

    schema_version: Literal[1] = 1
    run_id: str
    started: str
    finished: str
    plan_path: str | None
    plan_file_sha256: str | None
    plan_encoding: str | None
    plan_sha256: str
    data: tuple[InputFile, ...]
    stan_sha256: dict[str, str]
    installation: Installation
    validation: ValidationStamp | None
    seed: int
    seeds: dict[str, tuple[int, ...]]
    seconds: dict[str, Timing]


def now() -> str:
    """The time in UTC, to the second."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def path_text(path: Path) -> str:
    """A path as valid Unicode, whatever the locale made of its bytes."""
    return os.fsencode(path).decode("utf-8", "backslashreplace")
