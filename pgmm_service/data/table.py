"""A table as every reader gives it: named columns of text.

Numbers from typed formats are written out in their shortest exact form. One set of rules then
reads every format, which is why they all give the same results.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from pgmm_service.arrays import Flags, Integers
from pgmm_service.data.limits import MAX_ROWS
from pgmm_service.data.problems import first_few
from pgmm_service.errors import DataError

# ADaM's descriptions of AVAL and CNSR. They are read, if present, to check the plan against them.
DESCRIPTIVE = frozenset({"avalu", "param", "evntdesc", "anl01fl"})
_NANOSECONDS_IN = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


class Exact(str):
    """A cell that was stored as a number, so that no question of a decimal mark arises."""

    __slots__ = ()


class Duration(str):
    """A cell that was stored as a length of time, and so has a unit of its own."""

    __slots__ = ()

    @classmethod
    def of(cls, value: timedelta | np.timedelta64) -> "Duration":
        """The value to the nanosecond."""
        if isinstance(value, timedelta):
            seconds = value.days * 86_400 + value.seconds
            count = seconds * 10**9 + value.microseconds * 1000 + getattr(value, "nanoseconds", 0)
        else:
            if np.datetime_data(value.dtype)[0] not in _NANOSECONDS_IN:
                value = value.astype("timedelta64[s]")
            count = int(value.astype(np.int64)) * _NANOSECONDS_IN[np.datetime_data(value.dtype)[0]]
        return cls(f"{count} nanoseconds")

    @property
    def nanoseconds(self) -> int:
        """Its length."""
        return int(self.partition(" ")[0])


@dataclass(frozen=True)
class Column:
    """Row i holds `cells[codes[i]]`.

    A `european` column is from a file with semicolons or decimal commas, where 1.234 may be
    over a thousand. A `pointed` one is declared by its file to have decimal points, and commas
    only between thousands. `shown_as` is the SAS format or the type that its file gives it.
    Of `merged` cells in a worksheet, all but the first are empty.
    """

    name: str
    codes: Integers
    cells: Sequence[str]
    european: bool = False
    pointed: bool = False
    shown_as: str = ""
    merged: bool = False
    # What has been read from the cells already. A copy starts with nothing.
    memo: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def take(self, rows: Integers | Flags) -> "Column":
        """The chosen rows, with only the cells that they use."""
        chosen = self.codes[rows]
        used = np.bincount(chosen, minlength=len(self.cells)) > 0
        cells = [self.cells[code] for code in np.flatnonzero(used).tolist()]
        return replace(self, codes=(np.cumsum(used) - 1)[chosen], cells=cells)


@dataclass(frozen=True)
class Table:
    """`names` lists every column; `columns` holds those asked for, by `name_key`.

    `notes` tell what was inferred, and `cautions` what the file's author may not have meant.
    """

    name: str
    names: tuple[str, ...]
    columns: dict[str, Column]
    rows: int
    notes: list[str] = field(default_factory=list)
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadOptions:
    """What a reader is asked for: the `wanted` columns by `name_key`, or all of them with None."""

    source: str
    wanted: Collection[str] | None = None
    encoding: str | None = None
    sheet: str | None = None


def cell_text(value: object) -> str:
    """A typed value as text. A number keeps every digit, and a whole one has no '.0'."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating | Decimal):
        return "" if value != value else Exact(str(value).removesuffix(".0"))
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, timedelta | np.timedelta64):
        return Duration.of(value)
    return "" if value is None else str(value)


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
