"""SHA-256 of bytes and of sets of files."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def sha256(content: bytes) -> str:
    """The hexadecimal digest."""
    return hashlib.sha256(content).hexdigest()


def digest_list(root: Path, files: Iterable[Path]) -> bytes:
    """The lines that `sha256sum` would print for these files, run in `root`."""
    names = sorted(path.relative_to(root).as_posix() for path in files if path.is_file())
    return "".join(f"{sha256((root / name).read_bytes())}  {name}\n" for name in names).encode()
