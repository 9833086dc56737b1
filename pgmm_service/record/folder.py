"""The run folder: written whole or not at all, and read back for the report."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.errors import OutputError
from pgmm_service.plan.model import Plan, resolved_json
from pgmm_service.record.digests import digest_list
from pgmm_service.record.provenance import Provenance
from pgmm_service.record.results import Results

RESULTS = "results.json"
PROVENANCE = "provenance.json"
REPORT = "report.pdf"
MANIFEST = "manifest.sha256"
PLAN_AS_WRITTEN = "plan.yaml"
RESOLVED_PLAN = "plan.resolved.json"


@dataclass(frozen=True)
class StoredRun:
    """What a run folder holds."""

    folder: Path
    plan: Plan
    results: Results
    provenance: Provenance

    def draws(self, analysis: str) -> Floats:
        """The (chains, draws, coefficients) array of an analysis that was sampled."""
        with np.load(_draws_path(self.folder, analysis), allow_pickle=False) as stored:
            coefficients: Floats = stored["coefficients"]
        return coefficients


def read_run(folder: Path) -> StoredRun:
    """Open a run folder."""
    return StoredRun(
        folder,
        Plan.model_validate_json((folder / RESOLVED_PLAN).read_bytes()),
        Results.model_validate_json((folder / RESULTS).read_bytes()),
        Provenance.model_validate_json((folder / PROVENANCE).read_bytes()),
    )


def write_run(
    run: StoredRun,
    draws: Mapping[str, Mapping[str, Floats]],
    programs: Mapping[str, bytes],
    plan_as_written: bytes | None,
) -> None:
    """Write everything but the report and the manifest."""
    files = {
        RESULTS: run.results.to_json(),
        PROVENANCE: run.provenance.to_json(),
        RESOLVED_PLAN: resolved_json(run.plan).encode(),
    } | {f"stan/{name}": source for name, source in programs.items()}
    if plan_as_written is not None:
        files[PLAN_AS_WRITTEN] = plan_as_written
    for name, content in files.items():
        (run.folder / name).parent.mkdir(exist_ok=True)
        (run.folder / name).write_bytes(content)
    for analysis, arrays in draws.items():
        path = _draws_path(run.folder, analysis)
        path.parent.mkdir(exist_ok=True)
        np.savez(path, allow_pickle=False, **arrays)


def require_writable(out: Path) -> None:
    """Refuse, before any fitting, a folder that exists or cannot be made."""
    try:
        if os.path.lexists(out):
            raise OutputError(f"{out} already exists, and a run never replaces anything")
        nearest = next(parent for parent in out.absolute().parents if parent.exists())
        probe = _staging_path(nearest)
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise OutputError(f"cannot create {out}: {error.strerror}") from None


@contextmanager
def new_run_folder(out: Path) -> Iterator[Path]:
    """A hidden folder beside `out`, which gets its manifest and becomes `out` if all goes well."""
    staging = _staging_path(out.absolute().parent)
    try:
        staging.mkdir(parents=True)
        yield staging
        (staging / MANIFEST).write_bytes(digest_list(staging, staging.rglob("*")))
        for path in (*staging.rglob("*"), staging):
            _flush(path)
        if os.path.lexists(out):
            raise OutputError(f"{out} appeared during the run, and a run never replaces anything")
        # Atomic, and it fails if another run has meanwhile put its folder there.
        staging.rename(out)
        _flush(staging.parent)
    except OSError as error:
        raise OutputError(f"cannot write {out}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _staging_path(parent: Path) -> Path:
    return parent / f".pgmm-incomplete-{secrets.token_hex(6)}"


def _draws_path(folder: Path, analysis: str) -> Path:
    return folder / "draws" / f"{analysis}.npz"


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
