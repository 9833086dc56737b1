"""CSV and TSV, as people save them.

The standard library's reader is used because it reports each row as it stands: pandas fills a
short row with missing values, which would hide a truncated file.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from pgmm_service.data.grid import (
    SEARCHED_ROWS,
    SEPARATORS,
    collect,
    header_score,
    named_width,
    refuse_low_header,
    unsplit_by,
)
from pgmm_service.data.limits import MAX_TITLE_ROWS
from pgmm_service.data.table import ReadOptions, Table
from pgmm_service.data.text import detect_encoding
from pgmm_service.errors import DataError

_DECLARATION = re.compile(r'"?sep=([^"\r\n])"?\W*', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\s*[-+]?[0-9]+,[0-9]+\s*")


def read_delimited(raw: bytes, options: ReadOptions) -> Table:
    """Find the encoding, the separator and the header, then read the rows below it."""
    source, notes = options.source, list[str]()
    encoding = detect_encoding(raw, options.encoding, source, notes)
    stream = io.TextIOWrapper(io.BytesIO(raw.removesuffix(b"\x1a")), encoding, newline="")
    head = [line.removeprefix("\ufeff") for line in islice(stream, MAX_TITLE_ROWS + 1)]
    if not "".join(head).strip():
        _refuse_low_header(stream, options)
        raise DataError(f"{source} is empty")

    declared = _DECLARATION.fullmatch(head[0])
    separator, skipped = max(
        (
            (separator, index)
            for index in range(len(head))
            for separator in ([declared[1]] if declared else SEPARATORS)
        ),
        key=lambda choice: header_score(_first_row(head[choice[1] :], choice[0]), options.wanted),
    )
    header = _first_row(head[skipped:], separator)
    if header_score(header, options.wanted)[0] < 2:
        _refuse_low_header(stream, options)
        if named_width(header) < 2 and (name := unsplit_by(head, options)):
            raise DataError(
                f"{source} has its columns in one field: {_why_unsplit(name, declared)}"
            )
    if separator != "," or declared:
        how = "declared on the first line" if declared else "inferred from the header"
        notes.append(f"Separator: {SEPARATORS.get(separator, repr(separator))}, {how}.")
    if titles := skipped - bool(declared):
        notes.append(f"Lines skipped above the header: {titles}.")

    stream.seek(0)
    rows = _rows(islice(stream, skipped, None), separator, skipped, source)
    table = collect(options, next(rows)[1], rows, notes)
    cells = (cell for column in table.columns.values() for cell in column.cells if "," in cell)
    if separator == ";" or any(map(_DECIMAL_COMMA.fullmatch, cells)):
        table.columns.update({k: replace(c, european=True) for k, c in table.columns.items()})
    if not raw.rstrip(b"\0\x1a").endswith((b"\n", b"\r")):
        notes.append("The last line has no line ending, so a cut in its last field would not show.")
    return table


def _refuse_low_header(rest: Iterator[str], options: ReadOptions) -> None:
    lines = enumerate(islice(rest, SEARCHED_ROWS), start=MAX_TITLE_ROWS + 2)
    rows = ((number, _first_row([line], each)) for number, line in lines for each in SEPARATORS)
    refuse_low_header(rows, options)


def _why_unsplit(separator: str, declared: re.Match[str] | None) -> str:
    if declared:
        return f"the separator seems to be a {separator}, and its first line says {declared[1]!r}"
    if separator in SEPARATORS.values():
        return f"whole lines are in quotation marks, which hides the separator (a {separator})"
    return (
        f"the separator seems to be a {separator}; save it with commas, semicolons, tabs or "
        "vertical bars, or name the separator in a first line such as sep=:"
    )


def _first_row(lines: list[str], separator: str) -> list[str]:
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(
    lines: Iterator[str], separator: str, skipped: int, source: str
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # Two stray quotation marks make one valid field of all the rows between them.
            if reader.line_num > start and any(
                cell.count(separator) >= len(row) - 1 and len(cell.splitlines()) > 1 for cell in row
            ):
                raise csv.Error("a quoted field takes in what look like further rows")
            yield skipped + start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{source}, line {skipped + start}: {error}; the file is truncated, or a "
            "quotation mark is out of place"
        ) from None
