"""Folders and files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pgmm_service.errors import OutputError
from pgmm_service.record.digests import digest_list

MANIFEST = "manifest.sha256"


def require_writable(out: Path) -> None:
    """Refuse, before any fitting, a folder that exists or cannot be made."""
    try:
        if os.path.lexists(out):
            raise OutputError(f"{out} already exists, and pgmm never replaces anything")
        nearest = next(parent for parent in out.absolute().parents if parent.exists())
        probe = _staging_path(nearest)
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise OutputError(f"cannot create {out}: {error.strerror}") from None


@contextmanager
def new_folder(out: Path, *, manifest: bool = True) -> Iterator[Path]:
    """A hidden folder beside `out`, which gets its manifest and becomes `out` if all goes well."""
    staging = _staging_path(out.absolute().parent)
    try:
        staging.mkdir(parents=True)
        yield staging
        if manifest:
            (staging / MANIFEST).write_bytes(digest_list(staging))
        for path in (*staging.rglob("*"), staging):
            _flush(path)
        if os.path.lexists(out):
            raise OutputError(f"{out} appeared during the run, and pgmm never replaces anything")
        # Atomic, and it fails if another run has meanwhile put its folder there.
        staging.rename(out)
        _flush(staging.parent)
    except OSError as error:
        raise OutputError(f"cannot write {out}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def replace_file(path: Path, content: bytes) -> None:
    """Give a file new content, with no moment at which it is half written."""
    staging = _staging_path(path.parent)
    try:
        staging.write_bytes(content)
        _flush(staging)
        staging.replace(path)
    finally:
        staging.unlink(missing_ok=True)


def _staging_path(parent: Path) -> Path:
    return parent / f".pgmm-incomplete-{secrets.token_hex(6)}"


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
