"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pgmm_service.data.grid import collect, header_score, named_width
from pgmm_service.data.limits import MAX_TITLE_ROWS, MAX_UNPACKED_BYTES
from pgmm_service.data.problems import first_few
from pgmm_service.data.table import ReadOptions, Table, cell_text, name_key
from pgmm_service.errors import DataError

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, TypeError, OSError)
# A formula with no result, which programs other than Excel write. Text may rightly be empty.
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>)?</c>')


def read_workbook(raw: bytes, options: ReadOptions) -> Table:
    """Cells give their stored values, and formulas the results that Excel last saved."""
    import openpyxl

    try:
        _inspect_archive(raw, options.source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which hold no values.
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return _read_sheet({sheet.title: sheet for sheet in book.worksheets}, options)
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


def _read_sheet(sheets: dict[str, Any], options: ReadOptions) -> Table:
    heads = {name: list(islice(_rows(sheet), MAX_TITLE_ROWS + 1)) for name, sheet in sheets.items()}
    name = _choose_sheet(heads, options)
    scores = [header_score(row, options.wanted) for row in heads[name]]
    skipped = scores.index(max(scores))
    header = heads[name][skipped][: named_width(heads[name][skipped])]
    notes = [f"Worksheet: {name}."] if len(sheets) > 1 else []
    if skipped:
        notes.append(f"Rows skipped above the header: {skipped}.")
    # A worksheet stores no empty cells at the end of a row, and has no separators to misplace.
    rows = ((row + [""] * len(header))[: len(header)] for row in _rows(sheets[name]))
    return collect(options, header, islice(enumerate(rows, start=1), skipped + 1, None), notes)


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
