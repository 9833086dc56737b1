"""The schema of `provenance.json`."""

import getpass
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from pgmm_service.record.installation import Installation, ValidationStamp
from pgmm_service.record.values import Record, optional


class InputFile(Record):
    """A data source. `notes` say what had to be inferred to read it."""

    key: str
    name: str
    path: str | None
    sha256: str
    rows: int
    replaces_planned: bool
    notes: tuple[str, ...]


class LockStamp(Record):
    """The lock file's digest, and its version that was run."""

    sha256: str
    version: int
    by: str
    at: str


class Timing(Record):
    """Wall-clock seconds for one analysis, and the part of them spent sampling."""

    total: float
    sampling: float


class DensityCheck(Record):
    """At how many draws of each run Stan's log density was held to NumPy's, and how closely."""

    draws: int
    tolerance: float


class Provenance(Record):
    """What went into a run, where and when."""

    schema_version: Literal[1] = 1
    run_id: str
    started: str
    finished: str
    operator: str
    command: tuple[str, ...]
    mask_arms: bool
    plan_path: str | None
    plan_file_sha256: str | None
    plan_encoding: str | None
    plan_sha256: str
    lock: LockStamp | None
    data: tuple[InputFile, ...]
    stan_sha256: dict[str, str]
    engines: dict[str, str]
    installation: Installation
    validation: ValidationStamp | None
    seed: int
    seeds: dict[str, tuple[int, ...]]
    seconds: dict[str, Timing]
    density_check: DensityCheck | None = optional()


def now() -> str:
    """The time in UTC, to the second."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def unicode_text(value: Path | str) -> str:
    """A path or an argument as valid Unicode, whatever the locale made of its bytes."""
    return str(value).encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def operator_name(stated: str | None) -> str:
    """The system account, after any name that was given. Neither is authenticated."""
    try:
        account = f"account {getpass.getuser()}"
    except (KeyError, OSError):  # A container's user may have no name.
        account = f"user id {os.getuid()}"
    return unicode_text(f"{stated} ({account})" if stated else account)
