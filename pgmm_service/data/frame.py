"""A pandas DataFrame, from the caller or from a typed file format, to a table."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from pgmm_service.data.limits import MAX_ROWS
from pgmm_service.data.table import Column, Table, positions
from pgmm_service.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


def cell_text(value: object) -> str:
    """A typed value as text. A number keeps every digit, and a whole one has no '.0'."""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    return "" if value is None else str(value)


def from_frame(frame: "pd.DataFrame", source: str, wanted: Collection[str] | None) -> Table:
    """A named index counts as a column, unless a column has its name."""
    if len(frame) > MAX_ROWS:
        raise DataError(f"{source} has more than the limit of {MAX_ROWS:,} rows")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(level=levels)
    names = tuple(str(name).strip() for name in frame.columns)
    columns = {}
    for key, place in positions(names, wanted, source).items():
        try:
            codes, values = frame.iloc[:, place].factorize()
        except (TypeError, NotImplementedError):
            raise DataError(f"column {names[place]!r} of {source} holds nested values") from None
        cells = ["", *map(cell_text, np.asarray(values))]
        column = Column(names[place], codes.astype(np.int64) + 1, cells, values.dtype.kind in "iuf")
        columns[key] = column.take(np.arange(len(frame)))
    return Table(source, names, columns, len(frame))
