"""`pgmm lock`."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from pgmm_service.cli import status
from pgmm_service.errors import OutputError, PgmmError
from pgmm_service.plan.doubts import rules_against_benefit
from pgmm_service.plan.fields import Name, Text
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import Lock, extend_lock, lock_path
from pgmm_service.record.atomic import replace_file
from pgmm_service.record.provenance import now, unicode_text
from pgmm_service.report.text import printable
from pgmm_service.version import __version__
from pgmm_service.workflows.citations import require_pinned

if TYPE_CHECKING:
    from pgmm_service.signing.authority import TimeStampAuthority


def main(arguments: argparse.Namespace) -> int:
    """Lock a plan, or add an amendment to its lock. The data are not opened."""
    by = _stated("--by", arguments.by, Name)
    reason = None if arguments.reason is None else _stated("--reason", arguments.reason, Text)
    authority = None if arguments.tsa is None else _authority(arguments.tsa)
    plan, path = load_plan(arguments.plan), lock_path(arguments.plan)
    require_pinned(plan)
    lock, new = extend_lock(plan, by, now(), reason, __version__)
    last, stamped = lock.versions[-1], False
    if authority and last.time_stamp is None:
        before = _stored(path)
        lock, stamped = (
            lock.with_stamp(authority.stamp(bytes.fromhex(last.entry_sha256)).token),
            True,
        )
        if _stored(path) != before:
            raise OutputError(f"{path} changed while the authority was being asked; lock again")
    if new or stamped:
        try:
            replace_file(path, lock.to_json())
        except OSError as error:
            raise OutputError(f"cannot write {path}: {error.strerror}") from None
    state = "Locked" if new else "Unchanged since it was locked"
    lines = [f"{state} as version {last.version} by {last.by} at {last.at}, in {path}."]
    print(printable("\n  ".join([*lines, f"Plan digest {last.plan_sha256}", *last.changes * new])))
    for line in _on_the_stamp(lock, new=new, stamped=stamped):
        print(printable(line))
    for analysis in plan.analyses:
        for doubt in rules_against_benefit(analysis, plan.endpoints[analysis.endpoint]):
            print(printable(f"Warning, analysis {analysis.id}: {doubt}"))
    return status.DONE


def _authority(url: str) -> "TimeStampAuthority":
    from pgmm_service.signing.authority import TimeStampAuthority

    return TimeStampAuthority(url)


def _stored(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _on_the_stamp(lock: Lock, *, new: bool, stamped: bool) -> Iterator[str]:
    last = lock.versions[-1]
    if (stamp := last.checked_stamp()) is None:
        if any(each.time_stamp for each in lock.versions):
            yield (
                f"Warning: version {last.version} has no time stamp, and that of an earlier "
                "version does not cover it. Lock again with --tsa URL to add one."
            )
        return
    said = f"at {stamp.at}, in the name of {stamp.authority}."
    if not stamped:
        yield f"It was already time-stamped {said} That stamp is kept, and nobody was contacted."
    elif new:
        yield f"Time-stamped {said}"
    else:
        yield f"Time-stamped {said} This proves that later time only, not the time of locking."
    yield "The authority's identity is NOT checked here: pgmm verify PLAN.lock --trust-tsa CERT"


def _stated(flag: str, value: str, kind: Any) -> str:
    try:
        return TypeAdapter[str](kind).validate_python(unicode_text(value))
    except ValidationError as error:
        raise PgmmError(
            f"{flag}: {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None
