"""Whether two tables of replicates differ by no more than another processor would make them.

Trials are drawn alike everywhere, so a frequentist fit must agree to rounding. Chains are not, so a
sampled fit must agree to Monte Carlo error, and over the trials the differences must cancel.
"""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from pgmm_service.arrays import Flags, Floats
from pgmm_service.plan.analyses import Analysis
from pgmm_service.record.agreement import NEAR_ZERO, ROUNDING
from pgmm_service.record.monte_carlo import ERRORS, QUANTILE_FACTOR
from pgmm_service.simulation.replicates import EFFECT, probability_column
from pgmm_service.simulation.summary import numbers

PLACE = ["scenario", "replicate", "fresh", "analysis"]
# One fit in a million may be further out than ERRORS, and a study can have as many.
_ERRORS_OF_ONE = ERRORS + 2
# Two searches each stop within 1e-4 standard errors, and a limit moves further than its estimate.
_SEARCH_ERRORS = 1e-3
_OF_THE_CHAINS = "attempts", "divergences"


def cell_differences(stored: pa.Table, again: pa.Table, analysis: Analysis) -> Iterator[str]:
    """Both tables have one analysis's rows in one scenario, for the same replicates."""

    def at_fault(rows: Flags, column: str) -> Iterator[str]:
        if rows.any():
            first = int(rows.argmax())
            then, now = (each[column][first].as_py() for each in (stored, again))
            more = f", and {rows.sum() - 1:,} more" * int(rows.sum() > 1)
            place = f"{column} of replicate {stored['replicate'][first]}"
            yield f"{place}: stored {then}, recomputed {now}{more}"

    stated = analysis.model_dump().get("convergence")
    was, now = (np.asarray(each["status"].to_numpy()) for each in (stored, again))
    either = ["ok", *["not_converged"] * bool(analysis.engine), *["failed"] * analysis.searches]
    by_chance = np.isin(was, either) & np.isin(now, either)
    yield from at_fault((was != now) & ~by_chance, "status")
    yield from _imbalance(was == "ok", now == "ok", "a result")

    both = (was == "ok") & (now == "ok")
    se = np.fmax(numbers(stored, "se"), numbers(again, "se"))
    rules = {probability_column(rule.id): rule for rule in analysis.rules}
    for column in stored.column_names:
        if column in (*PLACE, "status", "message") or (stated and column in _OF_THE_CHAINS):
            continue
        one, other = numbers(stored, column), numbers(again, column)
        apart = ~np.isclose(one, other, rtol=ROUNDING, atol=NEAR_ZERO, equal_nan=True)
        if analysis.searches and column in EFFECT:
            near = np.abs(one - other) <= _SEARCH_ERRORS * se
            apart = np.where(both, ~near, np.isnan(one) != (was != "ok"))
        elif stated and column in (*EFFECT, *rules):
            # A fit with a result has at least the effective sample size that its limits demand.
            reach = _ERRORS_OF_ONE * math.sqrt(2 / max(stated["ess_min"], 1))
            near = _near(one, other, column, se, reach)
            apart = np.where(both, ~near, np.isnan(one) != (was != "ok"))
            yield from _drift((one - other)[both], column)
        yield from at_fault(apart, column)
    for column, rule in rules.items():
        met = [numbers(each, column) > rule.probability for each in (stored, again)]
        yield from _imbalance(met[0], met[1], f"rule {rule.id} met")


def _near(one: Floats, other: Floats, column: str, se: Floats, reach: float) -> Flags:
    if column in EFFECT:
        limit = reach * se * (1 if column == "estimate" else QUANTILE_FACTOR)
        return np.asarray(np.abs(one - other) <= limit)
    with np.errstate(invalid="ignore"):  # On the arcsine scale, a share's error is a constant.
        return np.asarray(np.abs(np.arcsin(np.sqrt(one)) - np.arcsin(np.sqrt(other))) <= reach / 2)


def _drift(differences: Floats, column: str) -> Iterator[str]:
    """Were both from one posterior, each difference would as soon have the other sign."""
    if abs(differences.sum()) > ERRORS * np.linalg.norm(differences) + NEAR_ZERO:
        yield f"{column}: stored less recomputed is {differences.mean():.3g} on average"


def _imbalance(one: Flags, other: Flags, what: str) -> Iterator[str]:
    """McNemar's statistic."""
    lost, gained = int((one & ~other).sum()), int((~one & other).sum())
    if abs(lost - gained) > ERRORS * math.sqrt(lost + gained):
        yield f"trials with {what}: stored {one.sum():,}, recomputed {other.sum():,}"
