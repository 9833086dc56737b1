"""Whether two samples of one posterior differ by no more than Monte Carlo error."""

import math
from collections.abc import Iterator
from typing import Any

from pgmm_service.record.agreement import ROUNDING
from pgmm_service.record.results import AnalysisResult
from pgmm_service.record.values import Effect
from pgmm_service.thresholds import BORDERLINE_ERRORS

ERRORS = 5
# The Monte Carlo error of a normal 2.5% quantile, over that of the mean.
QUANTILE_FACTOR = 2.67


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


def beyond_sampling(stored: AnalysisResult, again: AnalysisResult) -> Iterator[str]:
    """Each status, summary or verdict of the two that chance does not explain."""
    if stored.status != again.status:
        why = f", because {again.message}" if again.message else ""
        if "failed" not in (stored.status, again.status):
            why += "; near the convergence limits this can be chance, so rerun on its own platform"
        yield f"{stored.id}.status: stored {stored.status}, sampled again {again.status}{why}"
        return
    if stored.status != "ok":
        return
    for name, was, now, error in sampled_values(stored, again):
        if was is None or now is None or abs(was - now) > ERRORS * error:
            yield f"{name}: stored {was}, sampled again {now}"
    for before, after in zip(stored.decisions, again.decisions, strict=False):
        nearest = min(abs((each.probability or 0) - after.required) for each in (before, after))
        if before.met != after.met and nearest > BORDERLINE_ERRORS * (after.mcse or 0):
            yield f"{stored.id}.{after.id}: the verdict differs, and is not borderline"
