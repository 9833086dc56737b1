"""Guesses, from a data file's columns, the choices that a first plan needs.

Nothing here looks at outcomes by arm.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pgmm_service.arrays import Flags
from pgmm_service.data.files import read
from pgmm_service.data.table import Column, Table
from pgmm_service.data.values import label, read_labels
from pgmm_service.plan.model import DAYS_IN

# Column names in order of preference, ADaM's first.
_SUBJECT = ("usubjid", "subjid", "subject", "subject_id", "id", "patient", "patient_id", "patid")
_ARM = ("trtp", "trt01p", "arm", "trta", "trt01a", "treatment", "trt", "group", "rx")
_TIME = ("aval", "time", "t", "futime", "survtime", "duration", "lenfol", "days", "months", "years")
_CENSOR = ("cnsr",)
_EVENT = ("event", "status", "death", "dead", "fustat", "fstat", "delta")
_POPULATION = ("ittfl", "fasfl", "randfl", "saffl")
_CONTROL = re.compile(r"placebo|pbo|control|\bobs|standard|usual|\bsoc\b|sham|comparator", re.I)
_NOT_AN_ARM = re.compile(r"^$|^NA$|screen ?fail|not (assigned|treated|randomi)", re.I)
# Overall survival is the first choice, unless it has too few events to try a model on.
_ENOUGH_EVENTS = 30


@dataclass(frozen=True)
class Guess:
    """A column is None where no name was recognised. `arms` has the likely control first."""

    path: Path
    subject_level: Path | None
    sheet: str | None
    names: tuple[str, ...]
    adam: bool
    subject: str | None
    population: str | None
    arm: str | None
    arms: list[str]
    parameter_column: str | None
    parameters: list[str]
    label: str | None
    time: str | None
    unit: str | None
    censor: str | None
    event: str | None
    event_values: list[str]
    subjects: int
    events: int | None


def guess(path: Path, sheet: str | None) -> Guess:
    """Read the file, and an ADSL beside it if the arms are not in the file itself."""
    wanted = {
        *_SUBJECT,
        *_ARM,
        *_TIME,
        *_CENSOR,
        *_EVENT,
        *_POPULATION,
        "paramcd",
        "param",
        "avalu",
    }
    table = read(path, wanted, sheet=sheet).table
    adam = {"usubjid", "aval", "cnsr"} <= table.columns.keys()
    tables, subject_level = [table], None
    if adam and _find([table], _ARM) is None and (subject_level := _adsl_beside(path)):
        tables.append(read(subject_level, wanted).table)

    parameter, censor = _find([table], ("paramcd",)), _find([table], _CENSOR)
    parameters = _parameters(parameter, censor) if parameter else []
    rows = np.ones(table.rows, dtype=bool)
    if parameter and parameters:
        rows = read_labels(parameter).among(parameters[:1])
    descriptions = [_first_cell(table, name, rows) for name in ("avalu", "param")]
    time, arm = _find([table], _TIME), _find(tables, _ARM)
    event = None if censor else _find([table], _EVENT)
    flags = (_find(tables, (name,)) for name in _POPULATION)
    population = next((flag for flag in flags if flag and "Y" in _levels(flag)), None)
    arms = [level for level in _levels(arm) if not _NOT_AN_ARM.search(level)]
    unit_clues = " ".join([*descriptions, _name(time) or ""])
    return Guess(
        path=path.absolute(),
        subject_level=subject_level and subject_level.absolute(),
        sheet=sheet,
        names=table.names,
        adam=adam,
        subject=_name(_find([table], _SUBJECT)),
        population=_name(population),
        arm=_name(arm),
        arms=sorted(arms, key=lambda level: not _CONTROL.search(level)),
        parameter_column=_name(parameter),
        parameters=parameters,
        label=descriptions[1][:200] or None,
        time=_name(time),
        unit=next((u for u in DAYS_IN if re.search(rf"\b{u[:-1]}s?\b", unit_clues, re.I)), None),
        censor=_name(censor),
        event=_name(event),
        event_values=_levels(event),
        subjects=int(rows.sum()),
        events=int(read_labels(censor).among(["0"])[rows].sum()) if censor else None,
    )


def _find(tables: list[Table], names: tuple[str, ...]) -> Column | None:
    return next((t.columns[name] for name in names for t in tables if name in t.columns), None)


def _name(column: Column | None) -> str | None:
    return column.name if column else None


def _levels(column: Column | None) -> list[str]:
    return [level for level in read_labels(column).levels if level] if column else []


def _first_cell(table: Table, name: str, rows: Flags) -> str:
    return label(table.columns[name].take(rows).cells[0]) if name in table.columns else ""


def _adsl_beside(path: Path) -> Path | None:
    wanted = f"adsl{path.suffix}".lower()
    return next(
        (each for each in sorted(path.parent.iterdir()) if each.name.lower() == wanted), None
    )


def _parameters(parameter: Column, censor: Column | None) -> list[str]:
    """The parameter codes, with the one to start from first."""
    labels = read_labels(parameter)
    event = read_labels(censor).among(["0"]) if censor else None
    counts = dict(zip(labels.levels, np.bincount(labels.codes, event).tolist(), strict=True))
    return sorted(
        _levels(parameter),
        key=lambda code: (not (code == "OS" and counts[code] >= _ENOUGH_EVENTS), -counts[code]),
    )
