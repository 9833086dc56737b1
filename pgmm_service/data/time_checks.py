"""Whether an endpoint's times are lengths of time, in the plan's unit."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.data.discrepancies import Discrepancy
from pgmm_service.data.problems import first_few
from pgmm_service.data.records import Records
from pgmm_service.data.table import Column, Duration, name_key
from pgmm_service.data.units import unit_described, unit_named, unit_spelt, words_of
from pgmm_service.data.values import NA_TEXT, read_labels, read_numbers
from pgmm_service.errors import DataError
from pgmm_service.plan.model import DAYS_IN, Endpoint

USE_DURATIONS = "'time' needs a column of times from randomisation, such as ADT - STARTDT + 1"

# 1 January 1990 as R counts days. SAS and Excel start earlier, so their counts are larger.
EARLIEST_DAY_COUNT = 7305
# Dates from one trial lie close together, for their size. Lengths of follow-up do not.
DATES_SPREAD = 1.5
LONGEST_LIFE_YEARS = 120
LONGEST_TRIAL_YEARS = 50

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE_TEXT = re.compile(
    rf"\d{{4}}-\d\d(?!\d)|\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?![\d.,])"
    rf"|\d\d?[- ]?{_MONTH}[- ]?\d\d|{_MONTH}[- ]?\d",
    re.IGNORECASE,
)
_CLOCK_TEXT = re.compile(r"\d\d?:\d\d")
# SAS formats, and Dataset-JSON's types, without their widths.
_DATE_FORMAT = re.compile(
    r"DATE\w*|DT\w+|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|MONNAME|MONTH|YEAR"
    r"|DAY|DOWNAME|QTRR?|JULIAN|JULDAY|WEEK[DUVW]\w*|WORDDAT[EX]|MDYAMPM|(IS|[BE])8601D[A-Z]"
    r"|NLDAT\w+|EURDF\w+|NENGO|MINGUO"
)
_CLOCK_FORMAT = re.compile(r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(IS|[BE])8601[TL][A-Z]")
_ADAM_DATE = re.compile(r"[A-Z0-9]{1,6}DTM?")


def written_as(cells: Sequence[str]) -> str | None:
    """What cells that are no numbers hold instead, if it is dates or times of day."""
    for pattern, kind in ((_DATE_TEXT, "dates"), (_CLOCK_TEXT, "clock times")):
        if all(pattern.match(cell.strip()) for cell in cells[:100]):
            return kind
    return None


def time_discrepancies(records: Records, endpoint: Endpoint) -> Iterator[Discrepancy]:
    """Stored lengths of time are converted to the plan's unit, so they cannot contradict it."""
    column = records.column(endpoint.time)
    if any(isinstance(cell, Duration) for cell in column.cells[:10]):
        return
    stated = list(_stated_unit(records, endpoint))
    yield from stated
    try:
        time = read_numbers(column, records.decimal).values
    except DataError:
        return  # Reading the outcomes refuses it.
    if (time := time[~np.isnan(time)]).size:
        if dates := _dates(column, time, endpoint):
            yield dates
        elif not stated and time.max() * DAYS_IN[endpoint.unit] > LONGEST_TRIAL_YEARS * 365.25:
            sign = (
                f"in {endpoint.unit}, the longest time in column {endpoint.time} is over "
                f"{LONGEST_TRIAL_YEARS} years"
            )
            yield Discrepancy(
                endpoint.time, sign, "check the unit, and that no time is a date or a code"
            )


def _stated_unit(records: Records, endpoint: Endpoint) -> Iterator[Discrepancy]:
    """AVALU and PARAM describe AVAL, and no other column."""
    name, unit = endpoint.time, endpoint.unit
    planned = f"the plan says that {name} is in {unit}"
    if name_key(name) != "aval":
        if (named := unit_named(name)) not in (None, unit):
            yield Discrepancy(name, f"{planned}, and its name says {named}", "check 'unit'")
        return
    levels = _levels(records, "avalu")
    if spellings := [level for level in levels if level not in ("", *NA_TEXT)]:
        avalu, found = records.column("avalu").name, first_few(spellings)
        units = {unit_spelt(each) for each in spellings}
        if None in units:
            odd = first_few([each for each in spellings if unit_spelt(each) is None])
            sign = f"{planned}, and {avalu} has {odd}, which is none of {', '.join(DAYS_IN)}"
            remedy = "check that the filter picks a time to an event, in one of those units"
            yield Discrepancy(avalu, sign, remedy, True)
        elif len(units) > 1:
            sign = f"{planned}, and {avalu} mixes units ({found})"
            yield Discrepancy(avalu, sign, "convert the times to one unit", True)
        elif units != {unit}:
            remedy = (
                f"set 'unit: {units.pop()}' and state the plan's times in it ('display_unit' sets "
                "the report's)"
            )
            yield Discrepancy(avalu, f"{planned}, and {avalu} says {found}", remedy, True)
        elif len(spellings) < len(levels):
            sign = f"{avalu} is missing in some records"
            yield Discrepancy(avalu, sign, f"their times are taken to be in {unit} too")
        return
    for level in _levels(records, "param"):
        if (described := unit_described(level)) not in (None, unit):
            param = records.column("param").name
            yield Discrepancy(param, f"{planned}, and {param} says {described}", "check 'unit'")
            return


def _levels(records: Records, key: str) -> tuple[str, ...]:
    return read_labels(records.columns[key]).levels if key in records.columns else ()


def _dates(column: Column, time: Floats, endpoint: Endpoint) -> Discrepancy | None:
    """Numbers that may be counts of days or seconds from a calendar's origin."""
    name, least = endpoint.time, time.min()
    shown_as = column.shown_as.upper().rstrip("0123456789.")
    formatted = _DATE_FORMAT.fullmatch(shown_as)
    if _CLOCK_FORMAT.fullmatch(shown_as):
        sign = f"its file shows column {name} as a clock time ({column.shown_as!r})"
        return Discrepancy(name, sign, f"check that it is in {endpoint.unit}, and not in seconds")
    if formatted:
        # A difference of two dates may inherit their format.
        sign = f"its file shows column {name} as a date ({column.shown_as!r})"
        return Discrepancy(name, sign, USE_DURATIONS, bool(np.median(time) >= EARLIEST_DAY_COUNT))
    if least < EARLIEST_DAY_COUNT:
        return None
    years = least * DAYS_IN[endpoint.unit] / 365.25
    named = _ADAM_DATE.fullmatch(name.upper()) or {"date", "dt"}.intersection(words_of(name))
    close = time.max() < DATES_SPREAD * least and endpoint.unit != "hours"
    certain = bool(named or close or years > LONGEST_LIFE_YEARS)
    sign = (
        f"column {name} {'seems to' if certain else 'may'} hold dates stored as numbers: even its "
        f"shortest time is {EARLIEST_DAY_COUNT:,} {endpoint.unit} or more"
    )
    return Discrepancy(name, sign, USE_DURATIONS, certain)
