"""What an endpoint's data show before any model: counts, curves and three tests."""

import hashlib
import math

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.data.cohort import Cohort
from pgmm_service.data.selection import Population, read_outcome
from pgmm_service.engine.prepare import Contrast
from pgmm_service.engine.worksheet import (
    CHECK_LEVEL,
    chi_square,
    exclusions,
    gappy,
    p_text,
    pair_record,
    series,
)
from pgmm_service.errors import DataError, FitError
from pgmm_service.plan.model import Endpoint
from pgmm_service.record.results import (
    ArmSummary,
    Caution,
    Curve,
    EndpointResult,
    Median,
    PooledEndpoint,
    PooledOutcome,
)
from pgmm_service.stats.cox import CoxModel
from pgmm_service.stats.curves import KaplanMeier, kaplan_meier, log_rank
from pgmm_service.stats.times import TIE_TOLERANCE, merge_near_ties

# More steps or marks than this cannot be told apart on a page.
MAX_STEPS = 600
MAX_MARKS = 200


def describe(endpoint: Endpoint, data: Contrast) -> EndpointResult:
    """Summarise one endpoint for one pair of arms."""
    cohort = data.cohort
    risk_times = _round_times(float(cohort.time.max()), endpoint)
    control, experimental = (
        _arm(label, cohort.time[arm], cohort.event[arm], risk_times)
        for label, arm in zip(data.arms.labels, (~cohort.arm, cohort.arm), strict=True)
    )
    censoring = chi_square(log_rank(cohort.time, ~cohort.event, cohort.arm))
    hazards = chi_square(_hazards_test(cohort))

    warnings = [Caution(code="data", message=message) for message in data.cautions]
    if hazards and hazards.p_value < CHECK_LEVEL:
        message = (
            f"The hazard ratio appears to change over time ({p_text(hazards.p_value)}). "
            "Each method then gives its own average of it."
        )
        warnings.append(Caution(code="non_proportional_hazards", message=message))
    if censoring and censoring.p_value < CHECK_LEVEL:
        message = (
            f"Censoring differs by arm ({p_text(censoring.p_value)}). Pseudo-observations assume "
            "that it does not, so GEE, GMM and Bayesian GMM may be biased."
        )
        warnings.append(Caution(code="censoring_by_arm", message=message))

    content = np.column_stack([cohort.time, cohort.event, cohort.arm]).astype("<f8").tobytes()
    return EndpointResult(
        id=data.endpoint,
        pair=pair_record(data.arms),
        unit=endpoint.unit,
        cohort_sha256=hashlib.sha256(content).hexdigest(),
        subjects=len(cohort.time) + sum(count for _, count in cohort.excluded),
        excluded=exclusions(cohort.excluded),
        n=len(cohort.time),
        events=int(cohort.event.sum()),
        merged_times=data.merged_times,
        risk_times=tuple(risk_times.tolist()),
        arms=(control, experimental),
        log_rank=chi_square(log_rank(cohort.time, cohort.event, cohort.arm)),
        censoring_by_arm=censoring,
        proportional_hazards=hazards,
        warnings=tuple(warnings),
    )


def describe_pooled(name: str, endpoint: Endpoint, population: Population) -> PooledEndpoint:
    """All arms together, those that no analysis compares included."""
    try:
        time, event = read_outcome(population.records, endpoint)
    except DataError:
        outcome = None
    else:
        time = merge_near_ties(time)
        follow_up = kaplan_meier(time, ~event)
        outcome = PooledOutcome(
            events=int(event.sum()),
            total_time=np.sort(time).sum(),
            longest_time=time.max(),
            median_follow_up=follow_up.median()[0],
            follow_up=_curve(follow_up, np.empty(0)),
        )
    return PooledEndpoint(
        id=name,
        subjects=population.subjects,
        excluded=exclusions(population.excluded),
        n=len(population.records.subject),
        outcome=outcome,
    )


def _hazards_test(cohort: Cohort) -> tuple[float, int, float] | None:
    model = CoxModel(cohort.time, cohort.event, cohort.regressors, cohort.strata, "efron")
    try:
        return model.hazards_tests(model.fit([cohort.terms[0].name])[0], [[0]])[0]
    except FitError:
        return None


def _round_times(longest: float, endpoint: Endpoint) -> Floats:
    """Up to ten times that are round numbers in the unit shown."""
    shown = longest * endpoint.display_factor
    power = 10.0 ** math.floor(math.log10(shown / 9))
    steps = [multiple * power for multiple in (1, 2, 5, 10)]
    if (endpoint.display_unit or endpoint.unit) == "months" and 18 < shown < 240:
        steps = [3, 6, 12, 24]
    step = next(step for step in steps if shown / step < 10)
    return np.arange(int(shown / step) + 1) * step / endpoint.display_factor


def _arm(label: str, time: Floats, event: Flags, risk_times: Floats) -> ArmSummary:
    survival, follow_up = kaplan_meier(time, event), kaplan_meier(time, ~event)
    median, lower, upper = survival.median()
    gone = np.searchsorted(time, risk_times * (1 - TIE_TOLERANCE))
    return ArmSummary(
        label=label,
        n=len(time),
        events=int(event.sum()),
        censored=int((~event).sum()),
        total_time=time.sum(),
        longest_time=time.max(),
        median=Median(estimate=median, lower=lower, upper=upper),
        median_follow_up=follow_up.median()[0],
        at_risk=tuple((len(time) - gone).tolist()),
        curve=_curve(survival, np.unique(time[~event])),
        follow_up=_curve(follow_up, np.empty(0)),
    )


def _curve(curve: KaplanMeier, censored: Floats) -> Curve:
    """The steps and the end. Thinned, it is never more than 1/MAX_STEPS from the full curve."""
    height = np.r_[1, curve.survival]
    if np.count_nonzero(np.diff(height)) > MAX_STEPS:
        height = np.ceil(height * MAX_STEPS)
    keep = np.diff(height) != 0
    keep[-1] = True
    if len(censored) > MAX_MARKS:
        bins = np.floor(censored / curve.time[-1] * MAX_MARKS)
        censored = censored[np.unique(bins, return_index=True)[1]]
    return Curve(
        time=series(curve.time[keep]),
        survival=series(curve.survival[keep]),
        lower=gappy(curve.lower[keep]),
        upper=gappy(curve.upper[keep]),
        censored_time=series(censored),
        censored_survival=series(curve.at(censored)),
    )
