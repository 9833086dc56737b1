"""Replicates to operating characteristics, as defined by Morris, White and Crowther (2019)."""

import math
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np
import pyarrow as pa

from pgmm_service.arrays import Flags, Floats
from pgmm_service.plan.analyses import Analysis
from pgmm_service.record.simulation import (
    Box,
    Cause,
    Cell,
    Performance,
    RuleRate,
    ScenarioResult,
)
from pgmm_service.simulation.replicates import EFFECT, probability_column
from pgmm_service.simulation.resolved import Setting, rules_of
from pgmm_service.simulation.samples import Sample, mean_of, rate_of, root_of
from pgmm_service.simulation.truth import Truth

_BOX = dict(zip(Box.model_fields, (0, 0.025, 0.25, 0.5, 0.75, 0.975, 1), strict=True))


def numbers(table: pa.Table, column: str) -> Floats:
    """A column, with NaN for null."""
    return np.asarray(table[column].to_numpy(), dtype=float)


def rows_of(table: pa.Table, analysis: str) -> Flags:
    """The rows of one analysis."""
    return np.asarray(table["analysis"].to_numpy() == analysis)


def summarise(setting: Setting, tables: Iterable[pa.Table]) -> ScenarioResult:
    """A scenario's results from its replicates, which are read once, in order."""
    drawn = subjects = events = 0
    with ExitStack() as files:
        tallies = [
            _Tally(analysis, files.enter_context(tempfile.TemporaryFile()))
            for analysis in setting.analyses
        ]
        for table in tables:
            first = table.filter(rows_of(table, setting.analyses[0].id))
            drawn += len(first) - first["n"].null_count
            subjects += int(np.nansum(numbers(first, "n")))
            events += int(np.nansum(numbers(first, "events")))
            for tally in tallies:
                tally.add(table.filter(rows_of(table, tally.analysis.id)))
        cells = tuple(tally.cell(setting.truths[tally.analysis.id]) for tally in tallies)
    return ScenarioResult(
        number=setting.number,
        label=setting.label,
        scenario=setting.scenario,
        censoring_limit=setting.censoring_limit,
        subjects=subjects / drawn if drawn else None,
        events=events / drawn if drawn else None,
        cells=cells,
    )


class _Tally:
    """One analysis's replicates so far."""

    def __init__(self, analysis: Analysis, file: IO[bytes]) -> None:
        self.analysis, self._effects = analysis, Sample(file, len(EFFECT))
        self._total = self._retried = self._divergent = 0
        self._met: Counter[str] = Counter()
        self._causes: Counter[tuple[str, str]] = Counter()
        self._examples: dict[tuple[str, str], str] = {}

    def add(self, table: pa.Table) -> None:
        ok = table["status"].to_numpy() == "ok"
        self._total += len(table)
        self._retried += int(np.sum(numbers(table, "attempts") > 1))
        self._divergent += int(np.sum(ok & (numbers(table, "divergences") > 0)))
        self._effects.add(np.column_stack([numbers(table, name) for name in EFFECT])[ok])
        for rule in rules_of(self.analysis):
            probability = numbers(table, probability_column(rule.id))
            self._met[rule.id] += int(np.sum(probability > rule.probability))
        for row in table.filter(~ok).select(["status", "message"]).to_pylist():
            # Messages of one kind differ only in their numbers, or in the limits that they list.
            kind = re.sub(r"[-\d.,e]*\d", "", row["message"]) * (row["status"] != "not_converged")
            self._causes[row["status"], kind] += 1
            self._examples.setdefault((row["status"], kind), row["message"])

    def cell(self, truth: Truth) -> Cell:
        below = above = 0
        for block in self._effects.blocks():
            _, _, lower, upper = block.T
            below, above = below + int(np.sum(upper < 0)), above + int(np.sum(lower > 0))
        rules = (
            RuleRate(
                id=rule.id,
                direction=rule.direction,
                threshold=rule.threshold,
                required=rule.probability,
                claim_true=truth.supports(rule),
                at_threshold=truth.margin(rule) == 0,
                success=rate_of(self._met[rule.id], self._total),
            )
            for rule in rules_of(self.analysis)
        )
        causes = (
            Cause(status=kind[0], count=count, example=self._examples[kind])
            for kind, count in self._causes.most_common()
        )
        return Cell(
            analysis=self.analysis.id,
            estimand=truth.estimand.name,
            truth=truth.value,
            caveat=truth.caveat,
            fitted=self._effects.size,
            failed=self._total - self._effects.size,
            causes=tuple(causes),
            retried=self._retried,
            divergent=self._divergent,
            performance=_performance(self._effects, truth.value)
            if self._effects.size > 1
            else None,
            interval_below=rate_of(below, self._total),
            interval_above=rate_of(above, self._total),
            rules=tuple(rules),
        )


def _performance(effects: Sample, truth: float | None) -> Performance:
    def over(function: Callable[..., Floats]) -> Iterator[Floats]:
        return (function(*block.T) for block in effects.blocks())

    mean = mean_of(over(lambda estimate, *_: estimate))
    bessel = math.sqrt(effects.size / (effects.size - 1))
    bias = rmse = coverage = None
    if truth is not None:
        bias = mean.model_copy(update={"value": mean.value - truth})
        rmse = root_of(mean_of(over(lambda estimate, *_: (estimate - truth) ** 2)))
        covers = over(lambda _estimate, _se, lower, upper: (lower <= truth) & (truth <= upper))
        coverage = rate_of(sum(int(part.sum()) for part in covers), effects.size)
    return Performance(
        mean=mean,
        empirical_se=root_of(mean_of(over(lambda e, *_: (bessel * (e - mean.value)) ** 2))),
        average_se=mean_of(over(lambda _estimate, se, *_: se)),
        width=mean_of(over(lambda _estimate, _se, lower, upper: upper - lower)),
        bias=bias,
        rmse=rmse,
        coverage=coverage,
        box=Box(**{name: effects.quantile(0, share) for name, share in _BOX.items()}),
    )
