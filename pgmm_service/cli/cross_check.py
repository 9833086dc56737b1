"""`pgmm verify --cross-check`."""

import argparse
import shutil
import sys

from pgmm_service.cli.progress import progress_bars
from pgmm_service.cli.tables import plain_table, show
from pgmm_service.errors import PgmmError
from pgmm_service.record.cross_check import CrossCheck
from pgmm_service.record.folder import RESULTS, read_run
from pgmm_service.report import cross_check as words
from pgmm_service.report.masking import Mask
from pgmm_service.report.text import printable
from pgmm_service.workflows.cross_check import cross_check, require_place, write_record
from pgmm_service.workflows.verification.verdict import Verdict

# A terminal narrower than this has no room to say which library gave each figure.
_WIDE = 110


def cross_checked(arguments: argparse.Namespace) -> Verdict:
    """Print every comparison of a folder whose files have verified, and write `--out`."""
    folder, out, verdict = arguments.folder, arguments.out, Verdict()
    if out:
        require_place(out, folder)
    run = read_run(folder)
    shown = Mask(run.plan, run.lock).remark if run.provenance.mask_arms else str
    try:
        with progress_bars() as observer:
            found = cross_check(folder, arguments.data, arguments.subject_level, verdict, observer)
    except PgmmError as error:
        raise type(error)(shown(str(error))) from None
    if found is None:
        return Verdict(wrong={shown(name): shown(how) for name, how in verdict.wrong.items()})
    _print(found)
    if out:
        write_record(found, out)
        print(printable(f"The record is in {out}.\n"))
    first, *rest = words.conclusion(found)
    if found.agrees:
        verdict.told.append(" ".join(["Cross-check:", first, *rest]))
        verdict.unchecked.append("by the cross-check, what it lists above under each part")
    else:
        lines = [f"cross-check: {first}", *words.mismatch_lines(found)]
        verdict.wrong[RESULTS] = "\n    ".join(lines)
    return verdict


def _print(found: CrossCheck) -> None:
    by = " and ".join(words.libraries(found)[:2])
    opening = [f"Cross-check of run {found.run_id}, by {by}.", *words.circumstances(found)]
    print(*opening, words.KEY, "", sep="\n")
    columns = ["Figure", "By", "Stored", "Recomputed", "Difference", "Result"]
    if sys.stdout.isatty() and shutil.get_terminal_size().columns < _WIDE:
        columns.remove("By")
    for part in found.parts:
        print(printable(words.part_name(part)))
        table = plain_table(*columns, unbroken=("Difference", "Result"))
        for figure in part.figures:
            row = dict(zip(words.HEADINGS, map(printable, words.cells(figure)), strict=True))
            if figure.values > 1:
                row["Figure"] += f" [{row['Values']}]"
            table.add_row(*(row[heading] for heading in columns))
        if part.figures:
            show(table)
        print(*map(printable, words.remarks(part)), "", sep="\n")
