"""Checks a run folder against its manifest and its log, and changes one without breaking them."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from pgmm_service.errors import OutputError
from pgmm_service.folder_guard import exclusive
from pgmm_service.record import log
from pgmm_service.record.atomic import MANIFEST, replace_file
from pgmm_service.record.digests import (
    digests,
    format_digests,
    parse_digests,
    sha256,
    with_true_names,
)
from pgmm_service.record.folder import PROVENANCE, REPORT, RESULTS

Mismatches = dict[str, str]


def require_run_folder(folder: Path) -> None:
    """Refuse a path that is plainly not a run folder."""
    if not any((folder / name).exists() for name in (MANIFEST, RESULTS, PROVENANCE)):
        raise OutputError(f"{folder} is not a run folder")


def present(folder: Path) -> dict[str, str]:
    """The digest of everything in the folder but the manifest. A link is not followed."""
    entries = [path for path in folder.rglob("*") if path != folder / MANIFEST]
    odd = [p for p in entries if p.is_symlink() or not (p.is_file() or p.is_dir())]
    found = digests(folder, (path for path in entries if path not in odd))
    return found | {path.relative_to(folder).as_posix(): "not a regular file" for path in odd}


def compare(recorded: Mapping[str, str], found: Mapping[str, str], record: str) -> Mismatches:
    """What is wrong with each file, according to one record of digests."""
    return {
        name: f"{'missing' if name not in found else 'changed' if name in recorded else 'added'}"
        f", according to {record}"
        for name in sorted({*recorded, *found})
        if recorded.get(name) != found.get(name)
    }


def mismatches(folder: Path) -> Mismatches:
    """Every changed, missing or added file. The log still tells if the manifest was rewritten."""
    require_run_folder(folder)
    found = present(folder)
    wrong: Mismatches = {}
    try:
        wrong |= compare(parse_digests((folder / MANIFEST).read_bytes()), found, "the manifest")
    except (OSError, ValueError) as error:
        wrong[MANIFEST] = _unreadable(error)
    found.pop(log.LOG, None)
    try:
        written = {
            name: digest for each in log.read_log(folder) for name, digest in each.files.items()
        }
        wrong = compare(written, found, "the log") | wrong
    except (OSError, log.BrokenLogError) as error:
        wrong[log.LOG] = _unreadable(error)
    return wrong


def against_report(folder: Path, listed: bytes, report: str) -> Mismatches:
    """The files against the digests that are attached to the closed report."""
    found = {name: each for name, each in present(folder).items() if name not in (REPORT, log.LOG)}
    return compare(with_true_names(parse_digests(listed), found), found, report)


def require_intact(folder: Path, *except_for: str) -> None:
    """Refuse to build on a folder that does not verify, which would hide what happened to it."""
    if wrong := {name: how for name, how in mismatches(folder).items() if name not in except_for}:
        lines = (f"{name}: {how}" for name, how in wrong.items())
        raise OutputError("\n  ".join([f"{folder} does not verify:", *lines]))


def exclusively(folder: Path) -> AbstractContextManager[None]:
    """Keep out any other pgmm that would change this run folder."""
    require_run_folder(folder)
    return exclusive(folder)


def amend(
    folder: Path, files: Mapping[str, bytes], action: str, operator: str, detail: str
) -> None:
    """Write these files, log that, and bring the manifest up to date for them alone."""
    written = {name: sha256(content) for name, content in files.items()}
    try:
        listed = parse_digests((folder / MANIFEST).read_bytes()) | written
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            replace_file(folder / name, content)
        log.append(folder, action, operator, detail, written)
        replace_file(
            folder / MANIFEST, format_digests(listed | digests(folder, [folder / log.LOG]))
        )
    except OSError as error:
        raise OutputError(f"cannot write in {folder}: {error.strerror}") from None


def _unreadable(error: Exception) -> str:
    return "missing" if isinstance(error, FileNotFoundError) else f"damaged: {error}"
