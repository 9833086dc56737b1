"""Where the Stan programs, the templates, the validation data and the lock file are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def resource(name: str) -> Path:
    """A top-level file or folder of the checkout, or the copy that a wheel carries."""
    bundled = PACKAGE / "_bundled"
    return (bundled if bundled.is_dir() else PACKAGE.parent) / name
