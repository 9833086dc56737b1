"""An endpoint's counts, curves and tests against the second program's."""

import numpy as np
import pandas as pd

from pgmm_service.arrays import Floats, Integers
from pgmm_service.crosscheck import curves
from pgmm_service.crosscheck.coding import with_ties
from pgmm_service.errors import DataError
from pgmm_service.plan.arms import Arms
from pgmm_service.record.endpoints import (
    ArmSummary,
    CompetingRisks,
    Curve,
    EndpointResult,
    PooledEndpoint,
    PooledOutcome,
)
from pgmm_service.record.values import Series
from pgmm_service.workflows.cross_checking.allowances import CLOSED_FORM, DRAWN, THINNED
from pgmm_service.workflows.cross_checking.ledger import READER, Ledger
from pgmm_service.workflows.cross_checking.subjects import TrialSource

NO_TREND_TEST = "Neither library has this score test of proportional hazards."
OTHER_VARIANCE = "Neither library has Aalen's variance of a cumulative incidence."
REASONS = {
    "risk_times": "They only choose where the numbers at risk are shown, and are taken as stored.",
    "proportional_hazards": NO_TREND_TEST,
    "proportional_subdistribution_hazards": NO_TREND_TEST,
    **{
        f"arms.competing.{cause}.{limit}": OTHER_VARIANCE
        for cause in ("of_interest", "competing")
        for limit in ("lower", "upper")
    },
}


def check_endpoint(
    ledger: Ledger, source: TrialSource, stored: EndpointResult, arms: Arms, labels: list[str]
) -> None:
    """One endpoint in one pair of arms, which are shown by `labels`."""
    selection = source.selection(stored.id, arms)
    read = source.outcomes(stored.id, selection.records).assign(arm=selection.arm)
    subjects, competing = with_ties(read), source.plan.endpoints[stored.id].competing
    time, status, arm = (subjects[name].to_numpy() for name in ("time", "status", "arm"))
    left_out = [count for _, count in selection.excluded]
    _flow(ledger, source.populations[stored.id].subjects, left_out, len(subjects))
    ledger.compare_names("Unit", [stored.unit], [source.plan.endpoints[stored.id].unit], "the plan")
    ledger.compare("Events", "events", np.sum(status == 1), "pandas")
    ledger.compare("Times moved to a tie", "merged_times", np.sum(time != read["time"]), "pandas")
    tests = {"log_rank": ("Log-rank", 1), "censoring_by_arm": ("Log-rank of censoring", 0)}
    if competing:
        tests["competing_by_arm"] = "Log-rank of the competing event", 2
    for field, (name, counted) in tests.items():
        with ledger.attempt(field):
            ledger.compare_test(name, field, curves.log_rank_test(time, status == counted, arm))
    for index, (label, summary) in enumerate(zip(labels, stored.arms, strict=True)):
        own = _Group(ledger, f"{label}: ", f"arms.{index}", subjects.loc[arm == index])
        with ledger.attempt("arms"):
            own.arm(summary, np.array(stored.risk_times))
            own.follow_up(summary)
            if competing:
                own.causes(summary.competing)


def check_pooled(ledger: Ledger, source: TrialSource, stored: PooledEndpoint) -> None:
    """One endpoint over all arms, as the open report has it."""
    population = source.populations[stored.id]
    left_out = [count for _, count in population.excluded]
    _flow(ledger, population.subjects, left_out, len(population.records.subject))
    try:
        subjects = with_ties(source.outcomes(stored.id, population.records))
    except DataError:
        ledger.explain("A record in an arm that no analysis compares cannot be read.", "outcome")
        return
    ledger.compare("Events", "outcome.events", np.sum(subjects["status"] == 1), "pandas")
    if stored.outcome:
        if stored.outcome.competing_events is not None:
            competing = np.sum(subjects["status"] == 2)
            ledger.compare("Competing events", "outcome.competing_events", competing, "pandas")
        with ledger.attempt("outcome"):
            _Group(ledger, "", "outcome", subjects).follow_up(stored.outcome)


def _flow(ledger: Ledger, in_the_data: int, left_out: list[int], included: int) -> None:
    ledger.compare("Subjects in the data", "subjects", in_the_data, READER)
    ledger.compare_exclusions(left_out)
    ledger.compare("Subjects", "n", included, READER)


class _Group:
    """The subjects of one arm or of all, whose figures are stored at `place`."""

    def __init__(self, ledger: Ledger, prefix: str, place: str, subjects: pd.DataFrame) -> None:
        self._ledger, self._prefix, self._place = ledger, prefix, place
        self._time, self._status = subjects["time"].to_numpy(), subjects["status"].to_numpy()

    def arm(self, stored: ArmSummary, risk_times: Floats) -> None:
        status = self._status
        self._count("subjects", "n", len(status))
        self._count("events", "events", np.sum(status == 1))
        self._count("censored", "censored", np.sum(status == 0))
        curve = curves.product_limit(self._time, status > 0)
        at_risk = curves.numbers_at_risk(curve, risk_times)
        self._count("numbers at risk", "at_risk", at_risk, "lifelines")
        names = {"estimate": "median", "lower": "its lower limit", "upper": "its upper limit"}
        for (field, name), time in zip(names.items(), curves.median(curve), strict=True):
            self._duration(name, f"median.{field}", time, "lifelines")
        self._product_limit("Kaplan-Meier", "curve", stored.curve, curve)

    def follow_up(self, stored: ArmSummary | PooledOutcome) -> None:
        self._duration("total time at risk", "total_time", self._time.sum(), "pandas")
        self._duration("longest time", "longest_time", self._time.max(), "pandas")
        curve = curves.product_limit(self._time, self._status == 0)
        self._duration("median follow-up", "median_follow_up", curves.median(curve)[0], "lifelines")
        self._product_limit("follow-up", "follow_up", stored.follow_up, curve)

    def causes(self, stored: CompetingRisks | None) -> None:
        self._count("competing events", "competing.events", np.sum(self._status == 2))
        if stored is None:
            return
        for cause, field, name, drawn in (
            (1, "competing.of_interest", "incidence", stored.of_interest),
            (2, "competing.competing", "competing incidence", stored.competing),
        ):
            curve = curves.cumulative_incidence(self._time, self._status, cause)
            heights = f"{field}.incidence", drawn.incidence
            kept = self._steps(name, field, drawn.time, heights, curve, 0, "statsmodels")
            self._drawn(f"{name}, hazard", [f"{field}.hazard"], kept["hazard"], "lifelines")

    def _product_limit(self, name: str, field: str, stored: Curve, curve: pd.DataFrame) -> None:
        heights = f"{field}.survival", stored.survival
        kept = self._steps(name, field, stored.time, heights, curve, 1, "lifelines")
        limits = [f"{field}.lower", f"{field}.upper"]
        self._drawn(f"{name} limits", limits, [kept["lower"], kept["upper"]], "lifelines")
        censored = curve.loc[np.unique(self._time[self._status == 0])]
        if stored.censored_time:
            marks = censored.iloc[_rows(censored, stored.censored_time, stored.censored_survival)]
            places = [f"{field}.censored_time", f"{field}.censored_survival"]
            found = [marks.index, marks["height"]]
            self._drawn("marks of censoring", places, found, "lifelines", scale=0)

    def _steps(
        self,
        name: str,
        field: str,
        times: Series,
        heights: tuple[str, Series],
        curve: pd.DataFrame,
        start: float,
        by: str,
    ) -> pd.DataFrame:
        """Compare the stored points, and the curve between them, so that no step can be missing."""
        rows = _rows(curve, times, heights[1])
        kept, whole = curve.iloc[rows], curve["height"].to_numpy()
        self._drawn(f"{name} times", [f"{field}.time"], kept.index, by, scale=0)
        self._drawn(f"{name} curve", [heights[0]], kept["height"], by)
        if len(heights[1]) == len(rows):
            passed = np.searchsorted(np.sort(rows), np.arange(len(whole)), side="right")
            thinned = np.count_nonzero(np.diff(whole, prepend=start)) > 1 / THINNED.share
            drawn, allowance = np.r_[start, heights[1]][passed], THINNED if thinned else DRAWN
            between = self._named(f"{name} at every time")
            self._ledger.compare_values(between, drawn, whole, by, allowance)
        return kept

    def _count(self, name: str, field: str, found: object, by: str = "pandas") -> None:
        self._ledger.compare(self._named(name), f"{self._place}.{field}", found, by)

    def _duration(self, name: str, field: str, found: float, by: str) -> None:
        place, longest = f"{self._place}.{field}", self._time.max()
        self._ledger.compare(self._named(name), place, found, by, CLOSED_FORM, longest)

    def _drawn(self, name: str, fields: list[str], found: object, by: str, scale: int = 1) -> None:
        places = [f"{self._place}.{field}" for field in fields]
        self._ledger.compare(self._named(name), places, found, by, DRAWN, scale)

    def _named(self, name: str) -> str:
        return self._prefix + name if self._prefix else name[0].upper() + name[1:]


def _rows(curve: pd.DataFrame, times: Series, heights: Series) -> Integers:
    """The row of each stored point. Among times with the same seven digits, its height decides."""
    index, whole, rows = curve.index.to_numpy(), curve["height"].to_numpy(), []
    for time, height in zip(times, heights, strict=False) if len(index) else ():
        first = np.searchsorted(index, time * (1 - 0.6 * DRAWN.relative))
        last = np.searchsorted(index, time * (1 + 0.6 * DRAWN.relative), side="right")
        if first < last:
            rows.append(first + np.argmin(np.abs(whole[first:last] - height)))
        else:
            rows.append(np.argmin(np.abs(index - time)))
    return np.array(rows, dtype=np.int64)
