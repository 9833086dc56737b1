"""Reads the baseline columns that an analysis uses."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pgmm_service.data.problems import Problems, first_few
from pgmm_service.data.records import Records
from pgmm_service.data.table import name_key
from pgmm_service.data.trial import Variable
from pgmm_service.data.values import NA_TEXT
from pgmm_service.plan.analyses.base import Covariate

_SPECIAL_MISSING = re.compile(r"\s*\.[A-Za-z_]\s*")
_PLACE = re.compile(r"country|cntry|ctry|region(?!al)|continent|^nation|^geo", re.IGNORECASE)
_PLACE_CODES = {"US", "EU", "UK", "GB", "DE", "FR", "JP", "CN", "ZA", "APAC", "EMEA", "LATAM"}


def read_variables(
    records: Records, columns: Sequence[Covariate], *, complete_case: bool, na_text: str | None
) -> dict[Covariate, Variable]:
    """Read each column, and refuse missing values unless the plan allows them."""
    problems, variables = Problems(), {}
    for covariate in columns:
        with problems.noted():
            variable, hint = _read(records, covariate, na_text)
            if variable.missing.any() and not complete_case:
                remedy = "'missing: complete_case' leaves them out and counts them" + hint
                records.refuse(variable.missing, f"column {covariate.column!r} is missing", remedy)
            variables[covariate] = variable
    problems.raise_any()
    return variables


def _read(records: Records, covariate: Covariate, na_text: str | None) -> tuple[Variable, str]:
    """A covariate, and a hint to add if its missing values are refused."""
    name = covariate.column
    records, special = _without_special_missing(records, covariate, na_text)
    variable, hint = _read_cells(records, covariate, na_text)
    if not special:
        return variable, hint
    told = f"{first_few(special)} in column {name} was read as a SAS special missing value"
    return replace(variable, cautions=(*variable.cautions, f"{told}.")), f"{hint}; {told}"


def _without_special_missing(
    records: Records, covariate: Covariate, na_text: str | None
) -> tuple[Records, list[str]]:
    """With .A to .Z and ._ made blank, unless the plan takes them as levels."""
    key = name_key(covariate.column)
    column = records.columns[key]
    special = {cell for cell in column.cells if _SPECIAL_MISSING.fullmatch(cell)}
    as_levels = na_text == "label" or covariate.reference in {c.strip() for c in special}
    if not special or (covariate.type == "categorical" and as_levels):
        return records, []
    blanked = replace(column, cells=["" if cell in special else cell for cell in column.cells])
    return replace(records, columns=records.columns | {key: blanked}), sorted(special)


def _read_cells(
    records: Records, covariate: Covariate, na_text: str | None
) -> tuple[Variable, str]:
    name = covariate.column
    if covariate.type == "numeric":
        values = records.numbers(name)
        if (huge := np.abs(values) > 1e100).any():
            records.refuse(huge, f"column {name!r} is beyond 1e100")
        return Variable(values, np.isnan(values)), ""
    labels = records.labels(name)
    doubtful = [text for text in NA_TEXT if text in labels.levels and text != covariate.reference]
    if not doubtful or na_text == "label":
        return Variable(labels, labels.among([""])), ""
    # NA is R's missing value, and also Namibia and North America.
    is_place = _PLACE.search(name) or _PLACE_CODES.intersection(labels.levels)
    if na_text is None and doubtful == ["NA"] and is_place:
        caution = f"NA in column {name} was read as a place; 'data.na_text' settles it."
        return Variable(labels, labels.among([""]), (caution,)), ""
    caution = f"{doubtful[0]} in column {name} was read as missing; 'data.na_text' settles it."
    variable = Variable(labels, labels.among(["", *doubtful]), () if na_text else (caution,))
    return variable, f", and 'data.na_text: label' makes {doubtful[0]} a level"
