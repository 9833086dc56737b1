"""`pgmm sign`."""

import argparse
import getpass
import os
import sys
from pathlib import Path

from pgmm_service.cli import status
from pgmm_service.errors import PgmmError
from pgmm_service.record.provenance import operator_name
from pgmm_service.report.text import printable
from pgmm_service.signing.authority import TimeStampAuthority
from pgmm_service.signing.keys import open_key, read_protected
from pgmm_service.workflows.sign import require_signable, sign


def main(arguments: argparse.Namespace) -> int:
    """Sign a run's report."""
    authority = None if arguments.tsa is None else TimeStampAuthority(arguments.tsa)
    # What no passphrase could mend is refused before one is asked for.
    require_signable(arguments.folder)
    read_protected(arguments.key)
    key = open_key(arguments.key, _passphrase(arguments.passphrase_file) or None)
    operator = operator_name(arguments.operator)
    print(printable(sign(arguments.folder, key, arguments.meaning, operator, authority)))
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
