"""The subjects of one analysis, as checked arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from pgmm_service.arrays import Flags, Floats, Integers
from pgmm_service.data.limits import MAX_SLOPES
from pgmm_service.data.problems import Problems, first_few
from pgmm_service.data.records import Records
from pgmm_service.data.values import NA_TEXT, Labels, label
from pgmm_service.errors import DataError
from pgmm_service.plan.analyses import Covariate

TREATMENT = "treatment"
_PLACE = re.compile(r"country|cntry|ctry|region(?!al)|continent|^nation|^geo", re.IGNORECASE)
_PLACE_CODES = {"US", "EU", "UK", "GB", "DE", "FR", "JP", "CN", "ZA", "APAC", "EMEA", "LATAM"}


@dataclass(frozen=True)
class Term:
    """One regressor: the arm, a numeric covariate, or one level of a categorical one."""

    name: str
    column: str | None = None
    numeric: bool = False


@dataclass(frozen=True)
class Subjects:
    """The subjects of two arms, before any covariate. `arm` is true for the experimental one."""

    ids: NDArray[np.object_]
    arm: Flags
    time: Floats
    event: Flags
    competing: Flags
    excluded: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True)
class Cohort:
    """`regressors` is (n, L), with the arm first: 1 for experimental and 0 for control."""

    subjects: NDArray[np.object_]
    time: Floats
    event: Flags
    competing: Flags
    regressors: Floats
    strata: Integers
    terms: tuple[Term, ...]
    excluded: tuple[tuple[str, int], ...]
    cautions: tuple[str, ...]

    @property
    def arm(self) -> Flags:
        """True for the experimental arm."""
        return np.equal(self.regressors[:, 0], 1)

    @property
    def censored(self) -> Flags:
        """True for those who left with no event of either kind."""
        return ~(self.event | self.competing)

    def ordered(self, time: Floats) -> "Cohort":
        """With these times, and sorted by content, so that no sum depends on the file's order."""
        order = np.lexsort((self.competing, self.strata, *self.regressors.T, self.event, time))
        return replace(
            self,
            subjects=self.subjects[order],
            time=time[order],
            event=self.event[order],
            competing=self.competing[order],
            regressors=self.regressors[order],
            strata=self.strata[order],
        )


@dataclass(frozen=True)
class Adjustment:
    """Covariates with their values, strata, and the subjects who have them all."""

    covariates: Sequence[Covariate]
    values: Sequence[Floats | Labels]
    strata: Sequence[Labels]
    complete: Flags
    excluded: tuple[tuple[str, int], ...]
    cautions: tuple[str, ...]


def read_adjustment(
    records: Records,
    covariates: Sequence[Covariate] = (),
    strata: Sequence[str] = (),
    *,
    complete_case: bool = False,
    na_text: str | None = None,
) -> Adjustment:
    """Read the covariates and strata, and refuse missing values unless the plan allows them."""
    factors = [Covariate(column=name, type="categorical") for name in strata]
    cautions: list[str] = []
    problems = Problems()
    read: list[Floats | Labels] = []
    keep = np.ones(len(records.subject), dtype=bool)
    excluded = []
    for covariate in (*covariates, *factors):
        with problems.noted():
            values, missing, hint = _read(records, covariate, na_text, cautions)
            if missing.any() and not complete_case:
                remedy = "'missing: complete_case' leaves them out and counts them" + hint
                records.refuse(missing, f"column {covariate.column!r} is missing", remedy)
            if count := int(np.count_nonzero(missing & keep)):
                excluded.append((f"Missing {covariate.column}", count))
            read.append(values)
            keep = keep & ~missing
    problems.raise_any()
    own, levels = read[: len(covariates)], cast(list[Labels], read[len(covariates) :])
    return Adjustment(covariates, own, levels, keep, tuple(excluded), (*dict.fromkeys(cautions),))


def build_cohort(subjects: Subjects, adjustment: Adjustment) -> Cohort:
    """The complete cases, unless a covariate is constant or collinear among them."""
    keep, problems = adjustment.complete, Problems()
    if len(np.unique(subjects.arm[keep])) < 2 or not subjects.event[keep].any():
        raise DataError("the complete cases do not include both arms and at least one event")

    terms, columns = [Term(TREATMENT)], [subjects.arm[keep].astype(float)]
    for covariate, values in zip(adjustment.covariates, adjustment.values, strict=True):
        with problems.noted():
            for term, column in _regressors(covariate, values, keep):
                terms.append(term)
                columns.append(column)
    problems.raise_any()
    regressors = np.column_stack(columns)
    _require_independent(regressors, terms)

    stratum = np.zeros(len(regressors), dtype=np.int64)
    for labels in adjustment.strata:
        codes = labels.codes[keep]
        stratum = np.unique(stratum * (codes.max() + 1) + codes, return_inverse=True)[1]
    return Cohort(
        subjects.ids[keep],
        subjects.time[keep],
        subjects.event[keep],
        subjects.competing[keep],
        regressors,
        stratum,
        tuple(terms),
        subjects.excluded + adjustment.excluded,
        adjustment.cautions,
    )


def _read(
    records: Records, covariate: Covariate, na_text: str | None, cautions: list[str]
) -> tuple[Floats | Labels, Flags, str]:
    """A covariate's values, where it is missing, and a hint to add if that is refused."""
    name = covariate.column
    if covariate.type == "numeric":
        values = records.numbers(name)
        if (huge := np.abs(values) > 1e100).any():
            records.refuse(huge, f"column {name!r} is beyond 1e100")
        return values, np.isnan(values), ""
    labels = records.labels(name)
    doubtful = [text for text in NA_TEXT if text in labels.levels and text != covariate.reference]
    if not doubtful or na_text == "label":
        return labels, labels.among([""]), ""
    # NA is R's missing value, and also Namibia and North America.
    is_place = _PLACE.search(name) or _PLACE_CODES.intersection(labels.levels)
    if na_text is None and doubtful == ["NA"] and is_place:
        cautions.append(f"NA in column {name} was read as a place; 'data.na_text' settles it.")
        return labels, labels.among([""]), ""
    if na_text is None:
        cautions.append(
            f"{doubtful[0]} in column {name} was read as missing; 'data.na_text' settles it."
        )
    hint = f", and 'data.na_text: label' makes {doubtful[0]} a level"
    return labels, labels.among(["", *doubtful]), hint


def _regressors(
    covariate: Covariate, values: Floats | Labels, keep: Flags
) -> list[tuple[Term, Floats]]:
    name = covariate.column
    if not isinstance(values, Labels):
        if np.ptp(values[keep]) <= max(1e-12 * np.abs(values[keep]).max(), 1e-100):
            raise DataError(f"covariate {name!r} is constant")
        return [(Term(name, name, numeric=True), values[keep])]
    codes = values.codes[keep]
    levels = {values.levels[code]: code for code in np.unique(codes).tolist()}
    if len(levels) == 1:
        raise DataError(f"covariate {name!r} is constant")
    if len(levels) > MAX_SLOPES:
        raise DataError(
            f"categorical covariate {name!r} has {len(levels):,} levels, above the limit of "
            f"{MAX_SLOPES}; is it numeric?"
        )
    reference = label(covariate.reference or next(iter(levels)))
    if reference not in levels:
        raise DataError(
            f"the reference level {reference!r} is not in column {name!r}, "
            f"which has {first_few(list(levels), 20)}"
        )
    return [
        (Term(f"{name}: {level} vs {reference}", name), (codes == code).astype(float))
        for level, code in levels.items()
        if level != reference
    ]


def _require_independent(regressors: Floats, terms: Sequence[Term]) -> None:
    if len(terms) > MAX_SLOPES:
        raise DataError(f"{len(terms)} coefficients are above the limit of {MAX_SLOPES}")
    centred = regressors - regressors.mean(axis=0)
    triangle = np.asarray(np.linalg.qr(centred / np.linalg.norm(centred, axis=0), mode="r"))
    for index in range(1, len(terms)):
        if index >= len(triangle) or abs(triangle[index, index]) < 1e-5:
            weights = np.linalg.lstsq(triangle[:index, :index], triangle[:index, index])[0]
            others = [t.name for t, w in zip(terms, weights, strict=False) if abs(w) > 1e-4]
            raise DataError(
                f"covariate {terms[index].name!r} is collinear with {first_few(others)}"
            )
