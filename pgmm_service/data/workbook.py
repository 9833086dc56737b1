"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from pgmm_service.data.grid import (
    SEARCHED_ROWS,
    collect,
    header_score,
    named_width,
    refuse_low_header,
    unsplit_by,
)
from pgmm_service.data.limits import MAX_TITLE_ROWS, MAX_UNPACKED_BYTES
from pgmm_service.data.problems import first_few
from pgmm_service.data.table import ReadOptions, Table, cell_text, name_key, positions
from pgmm_service.errors import DataError

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, TypeError, OSError)
# A formula with no result, which programs other than Excel write. Text may rightly be empty.
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')
# openpyxl tells of neither when it streams a worksheet.
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def read_workbook(raw: bytes, options: ReadOptions) -> Table:
    """Cells give their stored values, and formulas the results that Excel last saved."""
    import openpyxl

    try:
        _inspect_archive(raw, options.source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which hold no values.
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return _read_sheet({sheet.title: sheet for sheet in book.worksheets}, raw, options)
    except (*_DAMAGE, EOFError, IndexError, NotImplementedError) as error:
        raise DataError(
            f"{options.source} is truncated, encrypted or not an xlsx workbook: {error}"
        ) from None


def _inspect_archive(raw: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes"
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and _UNCALCULATED.search(archive.read(name)):
                raise DataError(f"{source} has formulas with no saved result; save it from Excel")


def _read_sheet(sheets: dict[str, Any], raw: bytes, options: ReadOptions) -> Table:
    heads = {name: list(islice(_rows(sheet), MAX_TITLE_ROWS + 1)) for name, sheet in sheets.items()}
    if all(header_score(row, options.wanted)[0] < 2 for head in heads.values() for row in head):
        _refuse_misplaced_header(sheets, heads, options)
    name = _choose_sheet(heads, options)
    scores = [header_score(row, options.wanted) for row in heads[name]]
    skipped = scores.index(max(scores))
    header = heads[name][skipped][: named_width(heads[name][skipped])]
    notes = [f"Worksheet: {name}."] if len(sheets) > 1 else []
    if skipped:
        notes.append(f"Rows skipped above the header: {skipped}.")
    # A worksheet stores no empty cells at the end of a row, and has no separators to misplace.
    rows = ((row + [""] * len(header))[: len(header)] for row in _rows(sheets[name]))
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        hidden, merged = _layout(archive.read(sheets[name]._worksheet_path), skipped + 1)
    has_hidden_data = False

    def body() -> Iterator[tuple[int, list[str]]]:
        nonlocal has_hidden_data
        for number, row in islice(enumerate(rows, start=1), skipped + 1, None):
            has_hidden_data |= number in hidden and bool("".join(row).strip())
            yield number, row

    table = collect(options, header, body(), notes)
    places = positions(header, options.wanted, options.source)
    return _with_layout(table, name, has_hidden_data, [k for k in places if places[k] in merged])


def _layout(sheet: bytes, header_row: int) -> tuple[set[int], set[int]]:
    """The numbers of the hidden rows, and the places of columns merged below the header."""
    from openpyxl.utils import range_boundaries

    hidden, number = set(), 0
    for row in _ROW.finditer(sheet) if b"hidden=" in sheet else ():
        stated = _ROW_NUMBER.search(row[1])
        number = int(stated[1]) if stated else number + 1
        if _HIDDEN.search(row[1]):
            hidden.add(number)
    ranges = _MERGED.findall(sheet) if b"mergeCell" in sheet else []
    bounds = (range_boundaries(each.decode()) for each in ranges)
    spans = {(left, right) for left, _, right, bottom in bounds if bottom > header_row}
    return hidden, {place for left, right in spans for place in range(left - 1, right)}


def _with_layout(table: Table, sheet: str, hidden: bool, merged: list[str]) -> Table:
    """No row is named or counted, since a filter or a merge may follow the arms or the events."""
    cautions = []
    if hidden:
        cautions.append(
            f"Worksheet {sheet!r} has rows that are hidden or filtered out of view. They are read "
            "like any other; only 'where' leaves rows out."
        )
    for key in merged:
        table.columns[key] = replace(table.columns[key], merged=True)
        cautions.append(
            f"Worksheet {sheet!r} has merged cells in column {table.columns[key].name}. Only the "
            "first of them holds the value, and the others are read as blank."
        )
    return replace(table, cautions=tuple(cautions))


def _refuse_misplaced_header(
    sheets: dict[str, Any], heads: dict[str, list[list[str]]], options: ReadOptions
) -> None:
    for name, sheet in sheets.items():
        if options.sheet is None or name_key(name) == name_key(options.sheet):
            rows = enumerate(_rows(sheet), start=1)
            refuse_low_header(islice(rows, MAX_TITLE_ROWS + 1, SEARCHED_ROWS), options)
    rows_seen = [row for head in heads.values() for row in head]
    if all(named_width(row) < 2 for row in rows_seen) and (
        separator := unsplit_by((cell for row in rows_seen for cell in row), options)
    ):
        raise DataError(
            f"{options.source} has all its columns in one cell, with a {separator} as the "
            "separator; split them in Excel, or use the text file that it came from"
        )


def _choose_sheet(heads: dict[str, list[list[str]]], options: ReadOptions) -> str:
    filled = [name for name, head in heads.items() if any("".join(row).strip() for row in head)]
    if not filled:
        raise DataError(f"{options.source} is empty")
    if options.sheet is not None:
        candidates = [name for name in filled if name_key(name) == name_key(options.sheet)]
        if not candidates:
            raise DataError(
                f"{options.source} has no worksheet {options.sheet!r} with data; "
                f"it has {first_few(filled, 20)}"
            )
        return candidates[0]
    candidates = [
        name
        for name in filled
        if any(header_score(row, options.wanted)[0] > 1 for row in heads[name])
    ] or filled
    if len(candidates) > 1:
        raise DataError(
            f"{options.source} has several worksheets that could hold the data "
            f"({first_few(candidates, 20)}); name one in 'data.sheet' or "
            "'data.subject_level_sheet' (for pgmm init, --sheet)"
        )
    return candidates[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some writers state too small a range, which would drop rows.
    for row in sheet.iter_rows(values_only=True):
        yield [cell_text(value) for value in row]
