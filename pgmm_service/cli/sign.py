"""`pgmm sign`."""

import argparse
import getpass
import os
import sys
from pathlib import Path

from pgmm_service.cli import status
from pgmm_service.errors import PgmmError
from pgmm_service.record.provenance import operator_name
from pgmm_service.record.signatures import open_key
from pgmm_service.report.text import printable
from pgmm_service.workflows.sign import sign


def main(arguments: argparse.Namespace) -> int:
    """Sign a run's report."""
    key = open_key(arguments.key, _passphrase(arguments.passphrase_file) or None)
    print(
        printable(sign(arguments.folder, key, arguments.meaning, operator_name(arguments.operator)))
    )
    return status.DONE


def _passphrase(file: Path | None) -> bytes:
    """From a file, the environment or the terminal. An argument would show in process lists."""
    if file is not None:
        try:
            return file.read_bytes().rstrip(b"\r\n")
        except OSError as error:
            raise PgmmError(f"cannot read the passphrase file: {error.strerror}") from None
    if (stated := os.environ.get("PGMM_PASSPHRASE")) is not None:
        return os.fsencode(stated)
    if sys.stdin.isatty():
        return getpass.getpass("Passphrase of the key: ").encode()
    raise PgmmError(
        "no terminal to ask for the passphrase: use --passphrase-file or PGMM_PASSPHRASE"
    )
