"""A pandas DataFrame, from the caller or from a typed file format, to a table."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from pgmm_service.data.table import Column, Table, cell_text, positions, require_few_rows
from pgmm_service.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


def from_frame(frame: "pd.DataFrame", source: str, wanted: Collection[str] | None) -> Table:
    """A named index counts as a column, unless a column has its name."""
    require_few_rows(len(frame), source)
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
        column = Column(names[place], codes.astype(np.int64) + 1, cells)
        columns[key] = column.take(np.arange(len(frame)))
    return Table(source, names, columns, len(frame))
