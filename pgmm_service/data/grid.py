"""Rows of text, from a delimited file or a worksheet, to a table."""

from array import array
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from pgmm_service.data.table import (
    Column,
    ReadOptions,
    Table,
    name_key,
    positions,
    require_few_rows,
)
from pgmm_service.errors import DataError


def header_score(row: Sequence[str], wanted: Collection[str] | None) -> tuple[int, int]:
    """Higher for a row more like the header: by the plan's columns in it, then by its names."""
    names = {name_key(cell) for cell in row} - {""}
    return len(names.intersection(wanted or ())), sum(name[0].isalpha() for name in names)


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
    width = named_width(header)
    source = options.source
    places = positions(header, options.wanted, source)
    stores: list[tuple[int, dict[str, int], array[int]]] = [
        (place, {}, array("q")) for place in places.values()
    ]
    count = blank = 0
    for number, row in rows:
        if not "".join(row).strip():
            blank += 1
            continue
        if len(row) != width and (len(row) != len(header) or "".join(row[width:]).strip()):
            raise DataError(
                f"{source}, line {number}: {len(row)} fields where the header has {width}; the "
                "file is truncated, has a note below the data, or has an unquoted separator"
            )
        count += 1
        require_few_rows(count, source)
        for place, seen, codes in stores:
            codes.append(seen.setdefault(row[place], len(seen)))
    if blank:
        notes.append(f"Blank rows skipped: {blank:,}.")
    columns = {
        key: Column(header[place].strip(), np.array(codes, dtype=np.int64), list(seen))
        for key, (place, seen, codes) in zip(places, stores, strict=True)
    }
    return Table(source, tuple(name.strip() for name in header[:width]), columns, count, notes)
