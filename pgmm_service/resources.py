"""Where pgmm's own files are, and where it keeps its state."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def resource(name: str) -> Path:
    """A top-level file or folder of the checkout, or the copy that a wheel carries."""
    bundled = PACKAGE / "_bundled"
    return (bundled if bundled.is_dir() else PACKAGE.parent) / name


def home() -> Path:
    """The user's home. Unlike `Path.home`, it does not fail for a user who has none."""
    return Path(os.path.expanduser("~"))  # noqa: PTH111


def state_folder() -> Path:
    """Where pgmm keeps what outlasts a run: validation records, CmdStan and compiled programs."""
    if stated := os.environ.get("PGMM_HOME"):
        return Path(stated).absolute()
    return Path(os.environ.get("XDG_STATE_HOME") or home() / ".local" / "state") / "pgmm"
