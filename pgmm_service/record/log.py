"""`log.jsonl`: what was done to a run folder, each entry chained to the one before."""

import json
from pathlib import Path

from pydantic import ValidationError

from pgmm_service.record.digests import sha256
from pgmm_service.record.provenance import now
from pgmm_service.record.values import Record
from pgmm_service.version import __version__

LOG = "log.jsonl"


class Entry(Record):
    """`files` has the digest of each file that the action wrote."""

    number: int
    at: str
    action: str
    operator: str
    pgmm: str
    detail: str
    files: dict[str, str]
    previous: str | None
    sha256: str = ""

    def sealed(self) -> "Entry":
        """With its own digest."""
        content = json.dumps(self.model_dump(exclude={"sha256"}), sort_keys=True)
        return self.model_copy(update={"sha256": sha256(content.encode())})


class BrokenLogError(Exception):
    """An entry is unreadable, altered or out of sequence."""


def read_log(folder: Path) -> list[Entry]:
    """The entries, once their chain is checked."""
    entries: list[Entry] = []
    for number, line in enumerate((folder / LOG).read_bytes().splitlines(), start=1):
        try:
            entry = Entry.model_validate_json(line)
        except ValidationError:
            raise BrokenLogError(f"entry {number} cannot be read") from None
        previous = entries[-1].sha256 if entries else None
        if entry != entry.sealed() or (entry.number, entry.previous) != (number, previous):
            raise BrokenLogError(f"entry {number} was altered, or one before it was removed")
        entries.append(entry)
    return entries


def append(folder: Path, action: str, operator: str, detail: str, files: dict[str, str]) -> None:
    """Add an entry, starting the log if need be."""
    entries = read_log(folder) if (folder / LOG).exists() else []
    entry = Entry(
        number=len(entries) + 1,
        at=now(),
        action=action,
        operator=operator,
        pgmm=__version__,
        detail=detail,
        files=files,
        previous=entries[-1].sha256 if entries else None,
    )
    with (folder / LOG).open("ab") as file:
        file.write(entry.sealed().model_dump_json().encode() + b"\n")
