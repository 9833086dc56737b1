"""Compares stored results with recomputed ones, field by field.

Every field is compared, to rounding error, unless a `Waiver` names it. So a new field is covered
from the day that it is added.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pgmm_service.record.results import Results
from pgmm_service.record.values import Record

# Another processor changes the last digits. These are a relative and an absolute tolerance.
ROUNDING = 1e-5
NEAR_ZERO = 1e-9
# The same for what a search for a minimum gives, which stops within 1e-4 standard errors of it.
SEARCH = 1e-4
SEARCH_NEAR_ZERO = 1e-5
MOST_LISTED = 10

Place = tuple[str, ...]


@dataclass(frozen=True)
class Waiver:
    """Fields that may differ, and the words that tell an auditor so.

    Each of `places` is a path with slashes, in which `*` is any key and an entry of a list goes
    by its id. `holds` is given the two values there, and may limit how they differ.
    """

    what: str
    places: Sequence[str]
    holds: Callable[[Any, Any], bool] = lambda _stored, _again: True

    def covers(self, place: Place, stored: Any, again: Any) -> bool:
        """Whether it excuses these two values."""
        named = any(
            len(each.split("/")) == len(place) and _under(place, each) for each in self.places
        )
        return named and self.holds(stored, again)


def _under(place: Place, path: str) -> bool:
    keys = path.split("/")
    return len(keys) <= len(place) and all(k in ("*", p) for k, p in zip(keys, place, strict=False))


@dataclass
class Agreement:
    """What differs; which waivers were needed; and the fields that only the recomputation has."""

    differences: list[str] = field(default_factory=list)
    waived: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)


def is_earlier(stored: Results) -> bool:
    """Whether they are from before the checks and the counts that came with `events_used`."""
    return all(analysis.events_used is None for analysis in stored.analyses)


def is_close(one: float, other: float) -> bool:
    """Whether rounding explains their difference."""
    return math.isclose(one, other, rel_tol=ROUNDING, abs_tol=NEAR_ZERO)


def compare(
    stored: Record,
    again: Record,
    waivers: Sequence[Waiver] = (),
    *,
    may_lack: bool = False,
    searched: Sequence[str] = (),
) -> Agreement:
    """With `may_lack`, as for another release, the stored record is judged on the fields it has.

    `searched` are the paths under which the figures come from a search.
    """
    found = Agreement()

    def near(one: Any, other: Any, place: Place) -> bool:
        if not (isinstance(one, float) and isinstance(other, float)):
            return False
        if any(_under(place, path) for path in searched):
            return math.isclose(one, other, rel_tol=SEARCH, abs_tol=SEARCH_NEAR_ZERO)
        return is_close(one, other)

    def apart(one: Any, other: Any, place: Place) -> Iterator[str]:
        if one == other:
            return
        inner = within(one, other, place)
        if waiver := next((each for each in waivers if each.covers(place, one, other)), None):
            if any(True for _ in inner):
                found.waived += {waiver.what} - set(found.waived)
        else:
            yield from inner

    def within(one: Any, other: Any, place: Place) -> Iterator[str]:
        if isinstance(one, dict) and isinstance(other, dict):
            for key in one | other:
                if may_lack and key not in one:
                    found.added += {key} - set(found.added)
                else:
                    yield from apart(one.get(key), other.get(key), (*place, key))
        elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
            for index, (was, now) in enumerate(zip(one, other, strict=True)):
                name = now.get("id", index) if isinstance(now, dict) else index
                yield from apart(was, now, (*place, str(name)))
        elif not near(one, other, place):
            yield f"{'.'.join(place)}: stored {_brief(one)}, recomputed {_brief(other)}"

    found.differences += apart(stored.model_dump(mode="json"), again.model_dump(mode="json"), ())
    return found


def first_lines(differences: Iterable[str]) -> list[str]:
    """The first few, and how many more there are."""
    lines = list(differences)
    more = [f"and {len(lines) - MOST_LISTED:,} more"] * (len(lines) > MOST_LISTED)
    return [*lines[:MOST_LISTED], *more]


def listed(heading: str, differences: Iterable[str]) -> str:
    """The same, under a heading."""
    return "\n    ".join([heading, *first_lines(differences)])


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} {'entry' if len(value) == 1 else 'entries'}"
    if isinstance(value, dict):
        return "a value"
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "nothing"}[value]
    return repr(value if len(str(value)) <= 200 else f"{str(value)[:200]}…")
