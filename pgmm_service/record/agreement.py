"""Whether two sets of results differ by no more than another processor would make them."""

import math
from collections.abc import Iterator
from typing import Any

from pgmm_service.record.results import AnalysisResult, Results

ERRORS = 5
ROUNDING = 1e-5
# The Monte Carlo error of a normal 2.5% quantile, over that of the mean.
QUANTILE_FACTOR = 2.67
_NOT_SAMPLED = {
    "id",
    "status",
    "method",
    "estimand",
    "pair",
    "n",
    "events",
    "excluded",
    "time_points",
}


def disagreements(stored: Results, again: Results) -> list[str]:
    """Each value that is further apart than rounding or Monte Carlo error explains."""
    shared = {"study", "blind", "endpoints", "pooled"}
    found = list(
        _apart(stored.model_dump(include=shared), again.model_dump(include=shared), "results")
    )
    for one, other in zip(stored.analyses, again.analyses, strict=False):
        # Messages hold rounded figures, and are not what is compared.
        parts: dict[str, Any] = {"exclude": {"message", "warnings", "gmm"}}
        if one.diagnostics:
            parts = {"include": _NOT_SAMPLED}
        found += _apart(one.model_dump(**parts), other.model_dump(**parts), one.id)
        if one.diagnostics and one.status == other.status == "ok":
            found += _beyond_sampling(one, other)
    return found + list(_apart(len(stored.analyses), len(again.analyses), "number of analyses"))


def _apart(one: Any, other: Any, path: str) -> Iterator[str]:
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one:
            yield from _apart(one[key], other.get(key), f"{path}.{key}")
    elif isinstance(one, tuple) and isinstance(other, tuple) and len(one) == len(other):
        for index, pair in enumerate(zip(one, other, strict=True)):
            yield from _apart(*pair, f"{path}[{index}]")
    elif isinstance(one, float) and isinstance(other, float):
        if not math.isclose(one, other, rel_tol=ROUNDING, abs_tol=ROUNDING):
            yield f"{path}: stored {one:.6g}, recomputed {other:.6g}"
    elif one != other:
        yield f"{path}: stored {str(one)[:60]}, recomputed {str(other)[:60]}"


def _beyond_sampling(one: AnalysisResult, other: AnalysisResult) -> Iterator[str]:
    """Errors are taken from the new run alone, so that a stored one cannot excuse itself."""
    ess = (other.diagnostics and other.diagnostics.ess_tail_min) or math.inf
    values: list[tuple[str, float | None, float | None, float]] = []
    terms = zip((one.effect, *one.coefficients), (other.effect, *other.coefficients), strict=False)
    for old, new in terms:
        if old and new:
            spread = new.se / math.sqrt(ess)
            errors = {"estimate": new.mcse or 0, "se": spread}
            errors |= dict.fromkeys(("lower", "upper"), QUANTILE_FACTOR * spread)
            term = getattr(new, "term", "effect")
            values += [
                (f"{term}.{k}", getattr(old, k), getattr(new, k), e) for k, e in errors.items()
            ]
    for before, after in zip(one.decisions, other.decisions, strict=False):
        values.append(
            (f"{after.id}.probability", before.probability, after.probability, after.mcse or 0)
        )
        if before.met != after.met and not (before.borderline or after.borderline):
            yield f"{one.id}.{after.id}: the verdict differs, and is not borderline"
    for name, was, now, error in values:
        if was is None or now is None or abs(was - now) > ERRORS * math.sqrt(2) * error:
            yield f"{one.id}.{name}: stored {was}, recomputed {now}"
