"""A simulation's results, arranged for its report."""

from dataclasses import dataclass
from functools import cached_property

from pgmm_service.estimands.registry import ESTIMANDS
from pgmm_service.plan.analyses import Analysis
from pgmm_service.record.simulation import Cell, ScenarioResult, SimulationResults
from pgmm_service.record.values import Rate
from pgmm_service.report import scenarios
from pgmm_service.report.effects import Scale, scale_of


@dataclass(frozen=True)
class CellView:
    """One analysis in one scenario."""

    scenario: ScenarioResult
    analysis: Analysis
    result: Cell
    scale: Scale

    @property
    def name(self) -> str:
        """The analysis's name."""
        return self.analysis.label or self.analysis.id

    @property
    def favourable(self) -> Rate:
        """How often the whole interval favoured the experimental arm."""
        higher = self.scale.higher_is_better
        return self.result.interval_above if higher else self.result.interval_below


@dataclass(frozen=True)
class Point:
    """How often one claim was made in one scenario."""

    cell: CellView
    success: Rate
    claim_true: bool | None
    at_threshold: bool


@dataclass(frozen=True)
class ClaimRates:
    """An analysis's rule over all its scenarios. One without rules is judged by its interval."""

    analysis: str
    name: str
    statement: str
    points: tuple[Point, ...]

    def rates(self, claim_true: bool | None) -> list[Rate]:
        """Its rates where the claim is true, false or unknown."""
        return [point.success for point in self.points if point.claim_true is claim_true]

    @property
    def misses_threshold(self) -> bool:
        """Whether it has error rates, but none from where they are highest."""
        return bool(self.rates(False)) and not any(point.at_threshold for point in self.points)


@dataclass(frozen=True)
class SimulationView:
    """Its cells and its claims."""

    results: SimulationResults

    @cached_property
    def facts(self) -> tuple[dict[str, str], list[dict[str, str]]]:
        """What the scenarios share, and what sets each apart."""
        stated = [each.scenario for each in self.results.scenarios]
        return scenarios.split_facts(stated, self.results.unit)

    def features(self, scenario: ScenarioResult) -> dict[str, str]:
        """What sets one scenario apart."""
        return self.facts[1][scenario.number - 1]

    def title(self, scenario: ScenarioResult) -> str:
        """A scenario in a line."""
        label = f"{scenario.label}: " if scenario.label else ""
        return f"{scenario.number}. {label}{scenarios.phrase(self.features(scenario))}"

    @cached_property
    def cells(self) -> list[CellView]:
        """By scenario, then by analysis."""
        analyses, unit = {a.id: a for a in self.results.analyses}, self.results.unit or "time units"

        def scale(cell: Cell) -> Scale:
            estimand = ESTIMANDS[cell.estimand].at_time(analyses[cell.analysis].time)
            return scale_of(estimand, unit, favourable=bool(self.results.favourable))

        return [
            CellView(scenario, analyses[cell.analysis], cell, scale(cell))
            for scenario in self.results.scenarios
            for cell in scenario.cells
        ]

    @cached_property
    def by_scale(self) -> dict[Scale, list[list[CellView]]]:
        """For each estimand, its cells scenario by scenario."""
        groups: dict[Scale, dict[int, list[CellView]]] = {}
        for cell in self.cells:
            groups.setdefault(cell.scale, {}).setdefault(cell.scenario.number, []).append(cell)
        return {scale: list(each.values()) for scale, each in groups.items()}

    @cached_property
    def claims(self) -> list[ClaimRates]:
        """Every rule, in the order of the analyses."""
        found: dict[tuple[str, str, str], list[Point]] = {}
        for analysis in self.results.analyses:
            for cell in (each for each in self.cells if each.analysis is analysis):
                for rule in cell.result.rules:
                    point = Point(cell, rule.success, rule.claim_true, rule.at_threshold)
                    key = analysis.id, rule.id, cell.scale.condition(rule)
                    found.setdefault(key, []).append(point)
                if not cell.result.rules:
                    scale, truth = cell.scale, cell.result.truth
                    sign = 1 if scale.higher_is_better else -1
                    benefit = None if truth is None else sign * truth > 0
                    point = Point(cell, cell.favourable, benefit, truth == 0)
                    statement = f"{scale.words.short} interval {scale.benefit}"
                    found.setdefault((analysis.id, "", statement), []).append(point)
        return [
            ClaimRates(points[0].cell.name, name, statement, tuple(points))
            for (_, name, statement), points in found.items()
        ]

    @property
    def failures(self) -> list[CellView]:
        """The cells in which some fit gave no result."""
        return [cell for cell in self.cells if cell.result.failed]

    @property
    def caveats(self) -> list[str]:
        """Each reason for which an analysis may aim at something other than the truth."""
        return list(dict.fromkeys(each.result.caveat for each in self.cells if each.result.caveat))
