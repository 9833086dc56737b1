"""Arguments to a command, and errors to a message and an exit status."""

import argparse
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from pgmm_service.cli import status
from pgmm_service.errors import PgmmError
from pgmm_service.version import __version__

_STATUSES = """exit status:
  0  done, whether or not a decision rule was met
  1  validate found a mismatch
  2  the plan, the data or the arguments are unusable; no run folder was written
  3  the run folder was written, but an analysis failed or did not converge"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pgmm",
        description="Run the pre-specified analysis of a time-to-event trial.",
        epilog=_STATUSES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pgmm {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a later flag shares its start.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    run = command("run", "execute a plan and write a run folder")
    check = command("check", "check a plan and its data without fitting; shows nothing by arm")
    for each in (run, check):
        each.add_argument("plan", type=Path, metavar="PLAN", help="the analysis plan, in YAML")
        each.add_argument("--data", type=Path, metavar="FILE", help="replaces the plan's data.path")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="a folder to create")

    init = command("init", "print a commented starter plan for a data file")
    init.add_argument("data", type=Path, metavar="DATA", help="the time-to-event data")
    init.add_argument("--sheet", metavar="NAME", help="the worksheet, if a workbook has several")

    validate = command("validate", "qualify this installation against reference results")
    validate.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a folder to create"
    )
    validate.add_argument(
        "--seed", type=int, default=1, help="for the cases that sample (default 1)"
    )
    command("schema", "print the JSON Schema of a plan, for editors")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Each has a module of its name, which is loaded only when it is called."""
    arguments = _parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Ending by an exception lets a half-written run folder be cleared away.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            code: int = import_module(f"pgmm_service.cli.{arguments.command}").main(arguments)
        return code
    except PgmmError as error:
        _tell(str(error))
    except KeyboardInterrupt:
        _tell("interrupted")
        return status.INTERRUPTED
    except Exception as error:
        if os.environ.get("PGMM_TRACEBACK"):
            raise
        _tell(f"internal error: {type(error).__name__}: {error} (PGMM_TRACEBACK=1 shows where)")
    finally:
        signal.signal(signal.SIGTERM, previous)
    return status.UNUSABLE


def _tell(message: str) -> None:
    from pgmm_service.report.text import printable

    print(f"pgmm: {printable(message)}", file=sys.stderr)
