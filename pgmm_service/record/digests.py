"""SHA-256 of bytes and of sets of files, in the format of `sha256sum`."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

_LINE = re.compile(r"([0-9a-f]{64}) [ *](?:\./)?(.+)")


def sha256(content: bytes) -> str:
    """The hexadecimal digest."""
    return hashlib.sha256(content).hexdigest()


def digests(root: Path, files: Iterable[Path] | None = None) -> dict[str, str]:
    """The digest of each of these files, or of every file under `root`, by its relative name."""
    paths = root.rglob("*") if files is None else files
    return {p.relative_to(root).as_posix(): _of_file(p) for p in paths if p.is_file()}


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def format_digests(found: Mapping[str, str]) -> bytes:
    """The lines that `sha256sum` would print."""
    return "".join(f"{found[name]}  {name}\n" for name in sorted(found)).encode()


def parse_digests(content: bytes) -> dict[str, str]:
    """The reverse. Raises ValueError for a line that is not a digest and a new name."""
    found: dict[str, str] = {}
    for number, line in enumerate(content.decode().splitlines(), start=1):
        match = _LINE.fullmatch(line)
        if match is None or match[2] in found:
            raise ValueError(f"line {number} is not the digest of a further file")
        found[match[2]] = match[1]
    return found


def masked_name(name: str, digest: str) -> str:
    """What a masked report calls a file whose name tells an arm. It fits that name and content."""
    return f"[masked {sha256(f'{digest}  {name}'.encode())[:32]}]"


def with_true_names(listed: Mapping[str, str], found: Mapping[str, str]) -> dict[str, str]:
    """A report's list of digests, with the name of each masked file that is among those `found`."""
    names = {masked_name(name, digest): name for name, digest in found.items()}
    return {names.get(name, name): digest for name, digest in listed.items()}


def digest_list(root: Path, files: Iterable[Path] | None = None) -> bytes:
    """`digests`, formatted."""
    return format_digests(digests(root, files))
