"""The schema of `provenance.json`, and the facts about this installation that fill it."""

import hashlib
import os
import platform
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Literal

from pgmm_service.record.results import Record
from pgmm_service.resources import PACKAGE, resource_folder
from pgmm_service.version import __version__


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
    code_sha256: str
    versions: dict[str, str]
    platform: str
    seed: int
    seeds: dict[str, tuple[int, ...]]
    seconds: dict[str, Timing]


def now() -> str:
    """The time in UTC, to the second."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def sha256(content: bytes) -> str:
    """The hexadecimal digest."""
    return hashlib.sha256(content).hexdigest()


def code_digest() -> str:
    """One digest of the Python source and the templates, the same for a wheel and a checkout."""
    templates = resource_folder("templates")
    sources = (path for path in PACKAGE.rglob("*.py") if "_bundled" not in path.parts[-3:])
    return sha256(digest_list(PACKAGE, sources) + digest_list(templates, templates.rglob("*.*")))


def digest_list(root: Path, files: Iterable[Path]) -> bytes:
    """The lines that `sha256sum` would print for these files, run in `root`."""
    names = sorted(path.relative_to(root).as_posix() for path in files if path.is_file())
    return "".join(f"{sha256((root / name).read_bytes())}  {name}\n" for name in names).encode()


def versions() -> dict[str, str]:
    """The versions of pgmm, Python and each direct dependency."""
    required = [line for line in metadata.requires("pgmm-service") or () if "extra ==" not in line]
    names = sorted(re.split(r"[^\w.-]", line)[0] for line in required)
    own = {"pgmm": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in names}


def path_text(path: Path) -> str:
    """A path as valid Unicode, whatever the locale made of its bytes."""
    return os.fsencode(path).decode("utf-8", "backslashreplace")
