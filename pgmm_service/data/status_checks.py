"""Whether a plan takes events for censoring, and censoring for events.

Only ADaM's CNSR has a defined coding. In published data a column called `censor` or `cens` is 1
for an event about as readily as for censoring, so such a name raises no more than a doubt.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pgmm_service.arrays import Flags
from pgmm_service.data.discrepancies import Discrepancy
from pgmm_service.data.problems import first_few
from pgmm_service.data.records import Records
from pgmm_service.data.table import Column, name_key
from pgmm_service.data.units import words_of
from pgmm_service.data.values import NA_TEXT, Labels, label, read_labels, truth
from pgmm_service.plan.model import Endpoint

_CENSORING_NAME = re.compile(r"cnsr|(?<!un)censor|\bcens?\b|\balive\b")
_EVENT_NAME = re.compile(r"(event|evnt|evt|death|dead|died|dth)s?( ?(fl|flag|ind))?")
_LIKE_EVENT_NAME = re.compile(
    r"event|evnt|\bevt|death|\bdead|\bdied|\bdth|relapse|progress|recurr|fail|uncensor"
)
_STATUS_NAME = re.compile(r"status|\b(fu?stat|delta)\b")
_NEGATED_NAME = re.compile(r"free|\b(no|non|not)\b")
_SAYS_CENSORED = re.compile(r"(?<!un)(?<!not )censor", re.IGNORECASE)
_LIKE_CENSORED = re.compile(
    r"(?<!un)(?<!not )censor|^alive|(known|still) alive|\bno (event|progression)|event.free|ongoing"
    r"|lost to follow|^last |study complet|completed (the )?study|end of (study|follow)|cut.?off",
    re.IGNORECASE,
)
_YES_OR_NO = {"y": True, "yes": True, "t": True, "n": False, "no": False, "f": False}


def status_discrepancies(records: Records, endpoint: Endpoint) -> Iterator[Discrepancy]:
    """The column's name is one sign, and EVNTDESC another, which may clear it."""
    labels = read_labels(records.column(endpoint.status_column))
    if endpoint.event:
        events = {label(value) for value in labels.spelt(endpoint.event.values)}
        competing = {label(value) for value in labels.spelt(endpoint.event.competing)}
    else:
        events, competing = {level for level in labels.levels if truth(level) is False}, set()
    named = _by_name(labels, events, competing, endpoint)
    column = records.columns.get("evntdesc")
    if column is not None and name_key(endpoint.time) == "aval":
        event, censored = labels.among(events), ~labels.among({*events, *competing, "", *NA_TEXT})
        if _only_of(column, _LIKE_CENSORED, event, censored):
            certain = _only_of(column, _SAYS_CENSORED, event, censored)
            sign = f"{column.name} describes as censoring most of what the plan takes as events"
            remedy = f"check the coding of column {endpoint.status_column}"
            yield Discrepancy(column.name, sign, remedy, certain)
        elif named and _only_of(column, _LIKE_CENSORED, censored, event):
            cleared = f"{column.name} agrees with the plan, so the name may be at fault"
            named = replace(named, remedy=cleared, certain=False) if named.certain else None
    if named:
        yield named


def _only_of(column: Column, words: re.Pattern[str], these: Flags, others: Flags) -> bool:
    """Whether the words describe most of these rows, and hardly any of the others."""
    found = np.array([words.search(cell.strip()) is not None for cell in column.cells])[
        column.codes
    ]
    if not (these.any() and others.any()):
        return False
    return bool(found[these].mean() > 0.5 and found[others].mean() < 0.1)


def _flag(level: str) -> bool | None:
    return _YES_OR_NO.get(level.casefold(), truth(level))


def _by_name(
    labels: Labels, events: set[str], competing: set[str], endpoint: Endpoint
) -> Discrepancy | None:
    name = endpoint.status_column
    words = " ".join(words_of(name))
    if _NEGATED_NAME.search(words):
        return None
    raised = [level for level in labels.levels if _flag(level) is True]
    lowered = [level for level in labels.levels if _flag(level) is False]
    if _CENSORING_NAME.search(words):
        if endpoint.event is None or not lowered:
            return None
        zero_is_censoring = not (events | competing).intersection(lowered)
        one_is_event = bool(events.intersection(raised))
        if not one_is_event and not (zero_is_censoring and "cnsr" in words):
            return None
        taken = f"the plan takes {first_few(sorted(events))} in column {name} as the event"
        if name_key(name) != "cnsr":
            sign = f"{taken}, and that name suggests a censoring flag"
            return Discrepancy(name, sign, "check that events and censoring are not exchanged")
        sign = f"{taken}, but in ADaM 0 is the event and a positive {name} is censoring"
        return Discrepancy(name, sign, f"use 'censor: {name}'", zero_is_censoring and one_is_event)
    if not events.intersection(lowered) or events.intersection(raised) or competing:
        return None
    stated = endpoint.event is not None
    if not (_LIKE_EVENT_NAME.search(words) or (not stated and _STATUS_NAME.search(words))):
        return None
    taken = f"takes {first_few(sorted(events))} in column {name} as the event"
    sign = (
        f"{'the plan' if stated else repr('censor')} {taken}, and that name suggests an event flag"
    )
    remedy = f"if 1 is the event, use 'event: {{column: {name}, values: [1]}}'"
    if stated:
        remedy = "check that events and censoring are not exchanged"
    return Discrepancy(name, sign, remedy, not stated and _EVENT_NAME.fullmatch(words) is not None)
