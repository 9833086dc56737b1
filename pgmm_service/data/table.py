"""A table as every reader gives it: named columns of text.

Numbers from typed formats are written out in their shortest exact form. One set of rules then
reads every format, which is why they all give the same results.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from pgmm_service.arrays import Flags, Integers
from pgmm_service.data.limits import MAX_ROWS
from pgmm_service.data.problems import first_few
from pgmm_service.errors import DataError


class Exact(str):
    """A cell that was stored as a number, so that no question of a decimal mark arises."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    """Row i holds `cells[codes[i]]`.

    A `european` column is from a file with semicolons or decimal commas, where 1.234 may be
    over a thousand.
    """

    name: str
    codes: Integers
    cells: Sequence[str]
    european: bool = False

    def take(self, rows: Integers | Flags) -> "Column":
        """The chosen rows, with only the cells that they use."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, codes=codes, cells=[self.cells[code] for code in used.tolist()])


@dataclass(frozen=True)
class Table:
    """`names` lists every column; `columns` holds those asked for, by `name_key`."""

    name: str
    names: tuple[str, ...]
    columns: dict[str, Column]
    rows: int
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ReadOptions:
    """What a reader is asked for: the `wanted` columns by `name_key`, or all of them with None."""

    source: str
    wanted: Collection[str] | None = None
    encoding: str | None = None
    sheet: str | None = None


def cell_text(value: object) -> str:
    """A typed value as text. A number keeps every digit, and a whole one has no '.0'."""
    if isinstance(value, float | np.floating | Decimal):
        return "" if value != value else Exact(str(value).removesuffix(".0"))
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    return "" if value is None else value if isinstance(value, str) else str(value)


def require_few_rows(rows: int, source: str) -> None:
    """Refuse a table beyond the limit."""
    if rows > MAX_ROWS:
        raise DataError(f"{source} has more than the limit of {MAX_ROWS:,} rows")


def name_key(name: str) -> str:
    """Column names match whatever their case and padding."""
    return name.strip().casefold()


def positions(names: Sequence[str], wanted: Collection[str] | None, source: str) -> dict[str, int]:
    """Where each wanted column is, by `name_key`. With None, every named column is wanted."""
    found: dict[str, int] = {}
    for position, name in enumerate(names):
        key = name_key(name)
        if key and (wanted is None or key in wanted):
            if key in found:
                both = first_few([names[found[key]], name])
                raise DataError(f"{source} has two columns of the same name: {both}")
            found[key] = position
    return found
