"""Reads the baseline columns that an analysis uses."""

import re
from collections.abc import Sequence

import numpy as np

from pgmm_service.data.problems import Problems
from pgmm_service.data.records import Records
from pgmm_service.data.trial import Variable
from pgmm_service.data.values import NA_TEXT
from pgmm_service.plan.analyses.base import Covariate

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
