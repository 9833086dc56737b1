"""Keeps two pgmm processes from changing one folder at once."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pgmm_service.errors import OutputError

_CAN_OPEN_FOLDERS = sys.platform != "win32"


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Wait for the folder. The system lets go of it if the holder dies.

    Nothing is written in the folder, where verification would take it for an added file.
    """
    import filelock

    if not _CAN_OPEN_FOLDERS:
        folder = folder.resolve()
        try:
            held = filelock.FileLock(folder.with_name(f".{folder.name}.pgmm-busy")).acquire()
        except OSError as error:
            raise OutputError(f"cannot write beside {folder}: {error.strerror}") from None
        with held:
            yield
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        filelock.lock_descriptor(descriptor)
        yield
    finally:
        os.close(descriptor)
