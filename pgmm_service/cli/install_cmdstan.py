"""`pgmm install-cmdstan`."""

import argparse
import os

from pgmm_service.cli import status
from pgmm_service.errors import PgmmError
from pgmm_service.resources import resource
from pgmm_service.sampling import toolchain


def main(arguments: argparse.Namespace) -> int:
    """Build CmdStan unless there is one, then compile the Stan programs."""
    if arguments.archive and os.environ.get("CMDSTAN"):
        raise PgmmError("CMDSTAN is set and would be used in place of --archive; unset it")
    found = None if arguments.archive else toolchain.find_toolchain()
    if found is None:
        print("Building CmdStan, which takes a few minutes ...", flush=True)
        found = toolchain.install(
            arguments.archive, (arguments.sha256 or toolchain.ARCHIVE_SHA256).lower()
        )
    print(f"CmdStan {found.version} is in {found.folder}.", flush=True)
    for program in sorted(resource("stan").glob("*.stan")):
        print(f"{program.name} is compiled as {found.executable(program)}.", flush=True)
    return status.DONE
