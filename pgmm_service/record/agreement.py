"""Whether two sets of results differ by no more than another processor would make them."""

import math
from collections.abc import Iterator
from typing import Any

from pgmm_service.record.results import AnalysisResult, Results
from pgmm_service.record.values import Effect, Record

ERRORS = 5
ROUNDING = 1e-5
# The Monte Carlo error of a normal 2.5% quantile, over that of the mean.
QUANTILE_FACTOR = 2.67
_EVENTLESS = "eventless_level"
_NOT_SAMPLED = {
    "id",
    "status",
    "method",
    "estimand",
    "pair",
    "n",
    "events",
    "events_used",
    "excluded",
    "time_points",
    "simulation",
}


def is_earlier(stored: Results) -> bool:
    """Whether they are from before the checks and the counts that came with `events_used`."""
    return all(analysis.events_used is None for analysis in stored.analyses)


def disagreements(stored: Results, again: Results) -> list[str]:
    """Each stored value that is further from its like than rounding or Monte Carlo error explains.

    Earlier results are judged on the fields that they have.
    """
    earlier = is_earlier(stored)

    def differences(one: Record, other: Record, path: str, **parts: Any) -> Iterator[str]:
        trees = [one.model_dump(**parts), other.model_dump(**parts)]
        then, now = map(_without_rewording, trees) if earlier else trees
        return _apart(then, now, path)

    # Messages hold rounded figures and may be reworded, so they are not what is compared.
    messages = {"endpoints": {"__all__": {"warnings": {"__all__": {"message"}}}}}
    shared = {"study", "blind", "endpoints", "pooled"}
    found = list(differences(stored, again, "results", include=shared, exclude=messages))
    for one, other in zip(stored.analyses, again.analyses, strict=False):
        parts: dict[str, Any] = {"exclude": {"message", "warnings", "gmm"}}
        if one.diagnostics:
            parts = {"include": _NOT_SAMPLED}
        if earlier and one.status == "failed" and _EVENTLESS in {w.code for w in other.warnings}:
            parts = {"include": _NOT_SAMPLED - {"status"}}  # It gave no estimate to compare.
        if one.status == "ok" and other.status == "failed":
            found.append(f"{one.id}: it now fails, because {other.message}")
        found += differences(one, other, one.id, **parts)
        if one.diagnostics and one.status == other.status == "ok":
            found += _beyond_sampling(one, other)
    return found + list(_apart(len(stored.analyses), len(again.analyses), "number of analyses"))


def _without_rewording(tree: Any) -> Any:
    """Without warnings, and with those left out counted together, whatever the reason."""
    if isinstance(tree, tuple):
        return tuple(map(_without_rewording, tree))
    if not isinstance(tree, dict):
        return tree
    kept = {key: _without_rewording(value) for key, value in tree.items() if key != "warnings"}
    if "excluded" in tree:
        kept["excluded"] = sum(each["count"] for each in tree["excluded"])
    return kept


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


def summary_errors(effect: Effect, tail_ess: float) -> dict[str, float]:
    """The Monte Carlo error of each summary of a posterior.

    The estimated errors of the SD and the limits are noisy, so none is taken to be less than a
    normal posterior's.
    """
    normal = effect.se / math.sqrt(tail_ess)
    return {
        "estimate": effect.mcse or 0,
        "se": max(effect.mcse_se or 0, normal),
        "lower": max(effect.mcse_lower or 0, QUANTILE_FACTOR * normal),
        "upper": max(effect.mcse_upper or 0, QUANTILE_FACTOR * normal),
    }


def sampled_values(
    one: AnalysisResult, other: AnalysisResult
) -> Iterator[tuple[str, Any, Any, float]]:
    """The name of each posterior summary, its two values, and the error of their difference.

    Errors are taken from the second result alone, so that a stored one cannot excuse itself.
    """
    ess = (other.diagnostics and other.diagnostics.ess_tail_min) or math.inf
    terms = zip((one.effect, *one.coefficients), (other.effect, *other.coefficients), strict=False)
    for index, (old, new) in enumerate(terms, start=-1):
        if old and new:
            errors = summary_errors(new, ess)
            place = f"{one.id}.{'effect' if index < 0 else f'coefficients.{index}'}"
            for key, error in errors.items():
                yield f"{place}.{key}", getattr(old, key), getattr(new, key), math.sqrt(2) * error
    for index, (was, now) in enumerate(zip(_further(one), _further(other), strict=False)):
        for key, error in summary_errors(now, ess).items():
            name = f"{one.id}.{'arms' if other.arms and index < 2 else 'without_borrowing'}.{key}"
            yield name, getattr(was, key), getattr(now, key), math.sqrt(2) * error
    if one.borrowing and other.borrowing:
        for stored, part in zip(one.borrowing.parts, other.borrowing.parts, strict=False):
            weights = stored.posterior_weight, part.posterior_weight
            yield f"{one.id}.{part.label}.weight", *weights, math.sqrt(2) * part.mcse + ROUNDING
    for before, after in zip(one.decisions, other.decisions, strict=False):
        error = math.sqrt(2) * (after.mcse or 0)
        yield f"{one.id}.{after.id}.probability", before.probability, after.probability, error


def _further(result: AnalysisResult) -> list[Effect]:
    plain = result.borrowing and result.borrowing.without
    return [*(arm.fitted for arm in result.arms or ()), *([plain.effect] if plain else [])]


def _beyond_sampling(one: AnalysisResult, other: AnalysisResult) -> Iterator[str]:
    for name, was, now, error in sampled_values(one, other):
        if was is None or now is None or abs(was - now) > ERRORS * error:
            yield f"{name}: stored {was}, recomputed {now}"
    for before, after in zip(one.decisions, other.decisions, strict=False):
        if before.met != after.met and not (before.borderline or after.borderline):
            yield f"{one.id}.{after.id}: the verdict differs, and is not borderline"
