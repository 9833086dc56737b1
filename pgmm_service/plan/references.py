"""Checks between the parts of a plan.

They read the raw content, so that they are reported together with every other error.
"""

import difflib
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from pgmm_service.estimands.registry import ESTIMANDS, unsuited
from pgmm_service.plan.arms import ArmChoice, Arms
from pgmm_service.plan.document import Location, Problem
from pgmm_service.plan.fields import Unquoted

# What `pgmm init` writes where it cannot guess.
CHOOSE = "CHOOSE"
_CHOOSE_ARMS = ("CHOOSE_ONE", "CHOOSE_ANOTHER")


def nearest(name: str, valid: Iterable[str]) -> str | None:
    """The valid name that `name` most resembles, if any does."""
    folded = {candidate.casefold(): candidate for candidate in valid}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def suggest(name: str, valid: Iterable[str]) -> str:
    """A clause that offers the nearest valid name, or else lists them."""
    names = list(valid)
    if match := nearest(name, names):
        return f"did you mean {match!r}?"
    return "the choices are " + ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")


def cross_check(content: dict[str, Any]) -> Iterator[Problem]:
    """Analysis ids are distinct, endpoints exist and suit, and no outcome is a covariate."""
    endpoints = _mapping(content.get("endpoints"))
    seen: set[str] = set()
    for index, analysis in enumerate(_sequence(content.get("analyses"))):
        here: Location = ("analyses", index)
        name, endpoint = _mapping(analysis).get("id"), _mapping(analysis).get("endpoint")
        if isinstance(name, str):
            # Ids name files, and some file systems ignore case.
            if name.casefold() in seen:
                yield Problem((*here, "id"), f"another analysis already has the id {name!r}")
            seen.add(name.casefold())
        own_arms = _mapping(_mapping(analysis).get("arms"))
        if own_arms and (cause := _arms_in_conflict(_mapping(content.get("arms")), own_arms)):
            yield Problem((*here, "arms"), cause)
        if not isinstance(endpoint, str) or not endpoints:
            continue
        if endpoint not in endpoints:
            message = f"there is no endpoint {endpoint!r}; {suggest(endpoint, endpoints)}"
            yield Problem((*here, "endpoint"), message)
            continue
        estimand = str(_mapping(analysis).get("estimand"))
        competing = _mapping(_mapping(endpoints[endpoint]).get("event")).get("competing")
        if estimand in ESTIMANDS and (cause := unsuited(estimand, bool(competing))):
            yield Problem((*here, "estimand"), cause)
        reserved = _reserved_columns(
            _mapping(content.get("arms")) | own_arms, _mapping(endpoints[endpoint])
        )
        for location, column in _adjustment_columns(analysis):
            if isinstance(column, str) and column.casefold() in reserved:
                message = f"{column!r} is the {reserved[column.casefold()]} column"
                hint = "; 'pseudo_by_arm: true' works within arms" * ("pseudo_strata" in location)
                yield Problem((*here, *location), f"{message}, and cannot be adjusted for{hint}")


def placeholders(content: dict[str, Any]) -> Iterator[Problem]:
    """What `pgmm init` left to choose. In quotation marks, the same word is the user's own."""
    arms = _mapping(content.get("arms"))
    places: list[tuple[Location, Any, tuple[str, ...], str]] = [
        (("arms", "column"), arms.get("column"), (CHOOSE,), "the column of the arms"),
        (("arms", "control"), arms.get("control"), _CHOOSE_ARMS, "the control arm's value"),
        (("arms", "experimental"), arms.get("experimental"), _CHOOSE_ARMS, "the other arm's value"),
    ]
    for name, stated in _mapping(content.get("endpoints")).items():
        endpoint, event = _mapping(stated), _mapping(_mapping(stated).get("event"))
        for keys, value, wanted in (
            (("time",), endpoint.get("time"), "the column of the times"),
            (("unit",), endpoint.get("unit"), "the unit of the times"),
            (("censor",), endpoint.get("censor"), "the censoring column"),
            (("event", "column"), event.get("column"), "the column that tells of an event"),
            (("event", "values"), event.get("values"), "the values that mean an event"),
        ):
            places.append((("endpoints", name, *keys), value, (CHOOSE,), wanted))
    for location, value, words, wanted in places:
        for each in _sequence(value) or [value]:
            if isinstance(each, Unquoted) and each in words:
                message = f"{each} is a placeholder from pgmm init; replace it with {wanted}"
                yield Problem(location, message)


def _arms_in_conflict(planned: dict[str, Any], own: dict[str, Any]) -> str | None:
    try:
        arms, choice = Arms.model_validate(planned), ArmChoice.model_validate(own)
    except ValidationError:
        return None  # Each has its own message.
    try:
        arms.replaced_by(choice)
    except ValidationError as error:
        return str(error.errors()[0]["ctx"]["error"])
    return None


def _reserved_columns(arms: dict[str, Any], endpoint: dict[str, Any]) -> dict[str, str]:
    roles = {
        "arm": arms.get("column"),
        "time": endpoint.get("time"),
        "censoring": endpoint.get("censor"),
        "event": _mapping(endpoint.get("event")).get("column"),
    }
    return {column.casefold(): role for role, column in roles.items() if isinstance(column, str)}


def _adjustment_columns(analysis: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    for index, covariate in enumerate(_sequence(analysis.get("covariates"))):
        yield ("covariates", index, "column"), _mapping(covariate).get("column")
    for key in ("strata", "pseudo_strata"):
        strata = analysis.get(key)
        for column in [strata] if isinstance(strata, str) else _sequence(strata):
            yield (key,), column


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _sequence(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
