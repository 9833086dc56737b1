"""Rows of text, from a delimited file or a worksheet, to a table."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count, islice
from operator import itemgetter

import numpy as np

from pgmm_service.data.limits import MAX_TITLE_ROWS
from pgmm_service.data.table import (
    DESCRIPTIVE,
    Column,
    ReadOptions,
    Table,
    name_key,
    positions,
    require_few_rows,
)
from pgmm_service.errors import DataError

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
_OTHER_SEPARATORS = {" ": "space", ":": "colon", "~": "tilde", "^": "caret", "$": "dollar sign"}
# How far a header that is too low is looked for, so that the refusal can say where it is.
SEARCHED_ROWS = 2000
_BATCH = 256


def header_score(row: Sequence[str], wanted: Collection[str] | None) -> tuple[int, int]:
    """Higher for a row more like the header: by the plan's columns in it, then by its names."""
    names = {name_key(cell) for cell in row} - {""}
    planned = names.intersection(wanted or ()) - DESCRIPTIVE
    return len(planned), sum(name[0].isalpha() for name in names)


def refuse_low_header(rows: Iterable[tuple[int, Sequence[str]]], options: ReadOptions) -> None:
    """Refuse if one of these numbered rows, which lie below the limit, is the header."""
    for number, row in rows:
        if header_score(row, options.wanted)[0] > 1:
            raise DataError(
                f"{options.source} has too many title lines: its header is on line {number}, and "
                f"at most {MAX_TITLE_ROWS} lines may be above it"
            )


def unsplit_by(cells: Iterable[str], options: ReadOptions) -> str | None:
    """The name of the separator that would split one of these cells into the header."""
    for cell in cells:
        for separator, name in (SEPARATORS | _OTHER_SEPARATORS).items():
            parts = [part.strip("\"' \r\n") for part in cell.split(separator)]
            if header_score(parts, options.wanted)[0] > 1:
                return name
    return None


def named_width(header: Sequence[str]) -> int:
    """The number of columns up to the last one with a name."""
    return max((index + 1 for index, name in enumerate(header) if name.strip()), default=0)


def collect(
    options: ReadOptions,
    header: Sequence[str],
    rows: Iterable[tuple[int, Sequence[str]]],
    notes: list[str],
) -> Table:
    """Gather the wanted columns of numbered rows, which must be as wide as the header."""
    source = options.source
    places = positions(header, options.wanted, source)
    stores: list[tuple[int, dict[str, int], array[int]]] = [
        (place, defaultdict(count().__next__), array("q")) for place in places.values()
    ]
    filled, total = _filled_rows(rows, header, source, notes), 0
    while batch := list(islice(filled, _BATCH)):
        total += len(batch)
        require_few_rows(total, source)
        for place, seen, codes in stores:
            codes.extend(map(seen.__getitem__, map(itemgetter(place), batch)))
    columns = {
        key: Column(header[place].strip(), np.frombuffer(codes, dtype=np.int64), list(seen))
        for key, (place, seen, codes) in zip(places, stores, strict=True)
    }
    names = tuple(name.strip() for name in header[: named_width(header)])
    return Table(source, names, columns, total, notes)


def _filled_rows(
    rows: Iterable[tuple[int, Sequence[str]]], header: Sequence[str], source: str, notes: list[str]
) -> Iterator[Sequence[str]]:
    width, blank = named_width(header), 0
    for number, row in rows:
        if not "".join(row).strip():
            blank += 1
            continue
        if len(row) != width and (len(row) != len(header) or "".join(row[width:]).strip()):
            raise DataError(
                f"{source}, line {number}: {len(row)} fields where the header has {width}; "
                + _why_uneven(row, width)
            )
        yield row
    if blank:
        notes.append(f"Blank rows skipped: {blank:,}.")


def _why_uneven(row: Sequence[str], width: int) -> str:
    for separator, name in SEPARATORS.items():
        if 1 < width == 1 + sum(cell.count(separator) for cell in row) and len(row) < width:
            return (
                f"a {name} would split it rightly, so its separator or quoting is not the header's"
            )
    return "the file is truncated, has a note below the data, or has an unquoted separator"
