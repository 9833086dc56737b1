"""The cells of a column, read as numbers or as labels."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pgmm_service.arrays import Flags, Floats, Integers
from pgmm_service.data.problems import first_few
from pgmm_service.data.table import Column, Duration, Exact
from pgmm_service.errors import DataError

# How programs write a missing value. In a column of labels, any of them might be a real one.
NA_TEXT = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "<NA>")
_MISSING_NUMBER = {"", ".", *NA_TEXT}
_WHOLE = re.compile(r"([-+]?[0-9]+)(\.0*|,0{1,2})")
_LEADING_ZEROS = re.compile(r"(?<![0-9.])0+(?=[0-9])")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_LOGICAL = {"true": True, "1": True, "false": False, "0": False}
_PLAIN = {
    name: re.compile(rf"[-+]?([0-9]+([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?")
    for name, mark in (("point", "."), ("comma", ","))
}
_GROUPED = {
    name: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+([{mark}][0-9]*)?")
    for name, mark, group in (("point", ".", ", \u00a0\u202f"), ("comma", ",", ". \u00a0\u202f"))
}


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN where a cell is missing, and where it is `unreadable` as a finite number."""

    values: Floats
    unreadable: Flags
    mark: str


def read_numbers(column: Column, stated_mark: str | None) -> Numbers:
    """Thousands separators are read only when the plan or the file states the decimal mark."""
    if stated_mark not in column.memo:
        column.memo[stated_mark] = _read_numbers(column, stated_mark)
    numbers: Numbers = column.memo[stated_mark]
    return Numbers(numbers.values[column.codes], numbers.unreadable[column.codes], numbers.mark)


def _read_numbers(column: Column, stated_mark: str | None) -> Numbers:
    """One number for each distinct cell."""
    cells = [cell if isinstance(cell, Exact) else cell.strip() for cell in column.cells]
    if column.pointed and all(map(_has_point_form, cells)):
        if stated_mark == "comma" and "," in (text := "".join(cells)) and "." not in text:
            raise DataError(
                f"column {column.name!r} is a Dataset-JSON decimal, in which a comma separates "
                "thousands, and the plan says 'data.decimal: comma'"
            )
        stated_mark = "point"
    mark = stated_mark or _infer_mark(column, [c for c in cells if not isinstance(c, Exact)])
    grouped = stated_mark is not None
    values = np.array([_number(cell, mark, grouped) for cell in cells], dtype=float)
    unreadable = ~np.isfinite(values) & ~np.array([c in _MISSING_NUMBER for c in cells], bool)
    values[unreadable] = np.nan
    # Adding zero turns -0.0, which sorts and prints differently, into 0.0.
    return Numbers(values + 0.0, unreadable, mark)


def _has_point_form(cell: str) -> bool:
    return cell in _MISSING_NUMBER or is_number(cell) or bool(_GROUPED["point"].fullmatch(cell))


def read_durations(column: Column, seconds_in_unit: int) -> Floats | None:
    """Stored lengths of time in a unit, correctly rounded. None if the column has other cells."""
    if not all(isinstance(cell, Duration) or cell in _MISSING_NUMBER for cell in column.cells):
        return None
    unit = seconds_in_unit * 10**9
    values = np.array(
        [cell.nanoseconds / unit if isinstance(cell, Duration) else np.nan for cell in column.cells]
    )
    return None if np.isnan(values).all() else values[column.codes]


def why_not_numeric(cells: Sequence[str]) -> str:
    """The likely cause, if these cells that are no numbers show one."""
    if any(isinstance(cell, Duration) for cell in cells):
        return "stored lengths of time are read only as an endpoint's time, and not among numbers"
    cells = [cell.strip() for cell in cells[:100]]
    if all(map(_is_grouped, cells)):
        mark = "a non-breaking space" if re.search("[\u00a0\u202f]", cells[0]) else "a separator"
        return f"{mark} between thousands is read once 'data.decimal' is set to point or comma"
    if hidden := next(filter(None, map(_hidden_character, cells)), None):
        return f"the likely cause is {hidden}"
    return ""


def _hidden_character(text: str) -> str | None:
    if re.search("[\u00a0\u2007\u202f]", text):
        return "a non-breaking space"
    if unseen := [char for char in text if unicodedata.category(char) == "Cf"]:
        return f"the invisible character U+{ord(unseen[0]):04X}"
    return None


def slip_between(one: str, other: str) -> str | None:
    """How two texts differ, if only by a slip of typing or of saving."""
    if one == other:
        return None
    if _LEADING_ZEROS.sub("", one) == _LEADING_ZEROS.sub("", other):
        return "leading zeros, which a spreadsheet drops"
    if _loosely(one) != _loosely(other):
        return None
    if _hidden_character(one) != _hidden_character(other):
        return _hidden_character(one) or _hidden_character(other)
    if one.casefold() == other.casefold():
        return "upper and lower case"
    if "".join(one.split()) == "".join(other.split()):
        return "spaces"
    return "punctuation, case or the form of a character"


def twin_of(text: str, candidates: Iterable[str]) -> tuple[str, str] | None:
    """The first candidate that differs from the text only by a slip, and that slip."""
    return next(((each, slip) for each in candidates if (slip := slip_between(text, each))), None)


def truth(text: str) -> bool | None:
    """What a logical value means, however a program writes it. None for any other text."""
    return _LOGICAL.get(label(text).casefold())


def _number(cell: str, mark: str, grouped: bool) -> float:
    if isinstance(cell, Exact):
        return float(cell)
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped and _GROUPED[mark].fullmatch(cell):
        kept = re.sub(r"[^-+0-9.]" if mark == "point" else r"[^-+0-9,]", "", cell)
        return float(kept.replace(",", "."))
    return np.nan


def _infer_mark(column: Column, cells: Sequence[str]) -> str:
    commas = [c for c in cells if "," in c and (_PLAIN["comma"].fullmatch(c) or _is_grouped(c))]
    if not commas and not column.european:
        return "point"
    points = [c for c in cells if "." in c and (_PLAIN["point"].fullmatch(c) or _is_grouped(c))]
    marked = commas + points
    if marked and ((commas and points) or all(map(_is_grouped, marked))):
        raise DataError(
            f"column {column.name!r} has numbers whose decimal mark is ambiguous, such as "
            f"{first_few(sorted({*commas[:1], *points[:1]}))}; set 'data.decimal' to point or comma"
        )
    return "comma" if commas else "point"


def _is_grouped(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _GROUPED.values())


def is_number(text: str) -> bool:
    """Whether the text is a plain number with a decimal point, if any."""
    return _PLAIN["point"].fullmatch(text) is not None


def label(cell: str) -> str:
    """A cell as a label, '' if missing. 1.0 is 1, but 007 is not 7 and NA is left as it is."""
    text = unicodedata.normalize("NFC", cell.strip())
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    return "" if text == "." else text


def _loosely(text: str) -> str | float:
    """What labels that were probably meant to be the same have in common."""
    if is_number(text):
        return float(text)
    plain = unicodedata.normalize("NFKC", text).casefold().strip(".,;:'\" ")
    plain = re.sub(r"(?<=[a-z])[-_](?=[a-z])", "", plain)
    return "".join(c for c in plain if not c.isspace() and unicodedata.category(c) != "Cf")


@dataclass(frozen=True)
class Labels:
    """Row i has `levels[codes[i]]`. The levels are sorted, numbers first and by value."""

    codes: Integers
    levels: tuple[str, ...]

    def among(self, values: Collection[str]) -> Flags:
        """The rows that have one of these labels."""
        wanted = {label(value) for value in values}
        return np.array([level in wanted for level in self.levels], dtype=bool)[self.codes]

    def spelt(self, values: Iterable[str]) -> tuple[str, ...]:
        """A plan's values, with true and false spelt as a logical column spells them."""
        stated = [level for level in self.levels if level not in _MISSING_NUMBER]
        spelling = {truth(level): level for level in stated[:3]}
        if None in spelling or len(spelling) < len(stated):
            return tuple(values)
        return tuple(spelling.get(truth(value), value) for value in values)

    def take(self, rows: Flags | Integers) -> "Labels":
        """The chosen rows, with every level kept."""
        return Labels(self.codes[rows], self.levels)

    def why_absent(self, values: Iterable[str]) -> str:
        """A clause to end a message with, if these values may be here in another encoding."""
        garbled = {_NOT_ASCII.sub("?", level) for level in self.levels if not level.isascii()}
        if any(not value.isascii() and _NOT_ASCII.sub("?", value) in garbled for value in values):
            return "; if the letters are garbled, save the plan as UTF-8 or set 'data.encoding'"
        return ""

    def present(self) -> str:
        """The labels, for a message."""
        return first_few([level for level in self.levels if level], 20) or "none"


def level_order(text: str) -> tuple[int, float, str]:
    """The key that sorts labels: numbers first, and by value."""
    return (0, float(text), text) if is_number(text) else (1, 0.0, text)


def read_labels(column: Column) -> Labels:
    """The labels of a column."""
    texts = [label(cell) for cell in column.cells]
    levels = sorted(set(texts), key=level_order)
    position = {level: index for index, level in enumerate(levels)}
    return Labels(np.array([position[t] for t in texts], np.int64)[column.codes], tuple(levels))


def lookalikes(column: Column, named: Collection[str] | None) -> tuple[list[str], Flags] | None:
    """Spellings of one label that differ by a slip of typing, and the rarest one's rows.

    Only the `named` labels are considered, or all of them with None.
    """
    groups: dict[str | float, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for code, cell in enumerate(column.cells):
        if text := label(cell):
            spelling = text if is_number(text) else unicodedata.normalize("NFC", cell)
            groups[_loosely(text)][spelling].append(code)
    exact = {label(value) for value in named or ()}
    loose = {_loosely(value) for value in exact}
    for key, spellings in groups.items():
        unnamed = [spelling for spelling in spellings if label(spelling) not in exact]
        # Two labels that the plan itself tells apart, such as 'a' and 'A', are no slip.
        meant = not unnamed and len(set(map(label, spellings))) == len(spellings)
        if len(spellings) > 1 and not meant and (named is None or key in loose):
            rows = [np.isin(column.codes, spellings[each]) for each in sorted(unnamed or spellings)]
            return sorted(spellings), min(rows, key=np.count_nonzero)
        if unnamed and key in loose:
            planned = sorted(value for value in exact if _loosely(value) == key)
            return [*planned, *unnamed], np.isin(column.codes, spellings[unnamed[0]])
    return None
