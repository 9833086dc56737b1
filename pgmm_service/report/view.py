"""A run folder's plan and results, paired up for the templates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pgmm_service.estimands import ESTIMANDS, HAZARD_RATIO
from pgmm_service.plan.analyses import Analysis, BayesianAnalysis
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.model import Endpoint, Plan
from pgmm_service.record.endpoints import EndpointResult
from pgmm_service.record.results import AnalysisResult, Comparison, Results
from pgmm_service.record.values import DecisionResult
from pgmm_service.report import wording
from pgmm_service.report.effects import Scale


@dataclass(frozen=True, eq=False)
class EndpointView:
    """An endpoint as planned, and as found in one pair of arms."""

    plan: Endpoint
    result: EndpointResult
    several_pairs: bool

    @property
    def name(self) -> str:
        """The endpoint's own name."""
        return self.plan.label or self.result.id

    @property
    def arms(self) -> tuple[str, str]:
        """The names of the control and the experimental arm."""
        return self.result.arms[0].label, self.result.arms[1].label

    @property
    def label(self) -> str:
        """The name, with the arms where the plan compares more than one pair."""
        if not self.several_pairs:
            return self.name
        return f"{self.name}, {self.arms[1]} against {self.arms[0]} ({self.result.pair.column})"

    @property
    def unit(self) -> str:
        """The unit that times are shown in."""
        return self.plan.display_unit or self.plan.unit


@dataclass(frozen=True)
class AnalysisView:
    """An analysis as planned and as found."""

    plan: Analysis
    result: AnalysisResult
    endpoint: EndpointView
    comparison: Comparison | None

    @property
    def name(self) -> str:
        """Its name in the report."""
        return self.plan.label or self.plan.id

    @property
    def method(self) -> str:
        """Its method's name."""
        return wording.METHODS[self.plan.method]

    @property
    def settings(self) -> str:
        """Its choices in a line."""
        return ", ".join(filter(None, wording.settings(self.plan).values()))

    @property
    def scale(self) -> Scale:
        """How its estimand is shown."""
        estimand, endpoint = ESTIMANDS[self.result.estimand], self.endpoint
        return Scale(estimand, self.plan.time, endpoint.unit, endpoint.plan.display_factor)

    @property
    def bayesian(self) -> bool:
        """Whether it samples a posterior."""
        return isinstance(self.plan, BayesianAnalysis)

    @property
    def checked(self) -> bool:
        """Whether it has a fitted curve or a posterior to check."""
        return bool(self.result.fitted or self.result.posterior)

    @property
    def rules(self) -> list[tuple[str, Decision, DecisionResult]]:
        """Each rule's name, statement and outcome."""
        stated = self.plan.decisions if isinstance(self.plan, BayesianAnalysis) else ()
        pairs = zip(stated, self.result.decisions, strict=True)
        return [(rule.label or rule.id, rule, outcome) for rule, outcome in pairs]


@dataclass(frozen=True)
class Alert:
    """A message, and the analyses or endpoints that it is about."""

    about: str
    message: str


@dataclass(frozen=True)
class RunView:
    """Everything that the templates loop over."""

    plan: Plan
    results: Results

    @cached_property
    def endpoints(self) -> list[EndpointView]:
        """The endpoints, in the plan's order."""
        found = self.results.endpoints
        several = len({each.pair for each in found}) > 1
        return [
            EndpointView(stated, each, several)
            for name, stated in self.plan.endpoints.items()
            for each in found
            if each.id == name
        ]

    @cached_property
    def analyses(self) -> list[AnalysisView]:
        """The analyses, in the plan's order."""
        endpoints = {(view.result.id, view.result.pair): view for view in self.endpoints}
        comparisons = {comparison.id: comparison for comparison in self.results.comparisons}
        return [
            AnalysisView(stated, result, endpoints[result.contrast], comparisons.get(stated.id))
            for stated, result in zip(self.plan.analyses, self.results.analyses, strict=True)
        ]

    def analysis(self, name: str) -> AnalysisView:
        """The analysis with this id."""
        return next(view for view in self.analyses if view.plan.id == name)

    def by_scale(self, endpoint: EndpointView) -> dict[Scale, list[AnalysisView]]:
        """An endpoint's analyses, by what they estimate."""
        groups: dict[Scale, list[AnalysisView]] = {}
        for view in self.analyses:
            if view.endpoint is endpoint:
                groups.setdefault(view.scale, []).append(view)
        return groups

    @cached_property
    def estimands(self) -> list[Scale]:
        """One scale for each kind of estimand in the plan."""
        return list({view.scale.estimand: view.scale for view in self.analyses}.values())

    @property
    def plain_ratios(self) -> bool:
        """Whether every effect is an ordinary hazard ratio, which then needs no name beside it."""
        return all(view.scale.estimand == HAZARD_RATIO for view in self.analyses)

    def having(self, field: str) -> list[AnalysisView]:
        """The analyses whose result has this field filled in."""
        return [view for view in self.analyses if getattr(view.result, field)]

    @cached_property
    def pseudo_sets(self) -> list[list[AnalysisView]]:
        """The analyses, grouped by the pseudo-observations that they share."""
        groups: dict[object, list[AnalysisView]] = {}
        for view in self.having("pseudo_profiles"):
            key = view.endpoint, view.result.time_points, view.result.pseudo_profiles
            groups.setdefault(key, []).append(view)
        return list(groups.values())

    @cached_property
    def failures(self) -> list[Alert]:
        """The analyses that gave no answer."""
        return _grouped((view.name, f"{view.result.message}.") for view in self.having("message"))

    @cached_property
    def warnings(self) -> list[Alert]:
        """Every warning, each message once."""
        return _grouped(self._warnings())

    def headlines(self, most: int) -> list[AnalysisView]:
        """Up to `most` analyses to set out in full: primary ones, then those asking a question."""
        primary = [view for view in self.analyses if view.plan.role == "primary"]
        asking = [
            view
            for view in self.analyses
            if view.plan.role in ("secondary", None) and (view.plan.question or view.rules)
        ]
        return ([*primary, *asking] or self.analyses[:1])[:most]

    def _warnings(self) -> Iterator[tuple[str, str]]:
        for endpoint in self.endpoints:
            yield from ((endpoint.label, warning.message) for warning in endpoint.result.warnings)
        for view in self.analyses:
            yield from ((view.name, warning.message) for warning in view.result.warnings)
            if left_out := view.endpoint.result.n - view.result.n:
                yield view.name, f"Subjects left out for missing values, as planned: {left_out:,}."
            if view.comparison and view.plan.role == "sensitivity":
                reference = self.analysis(view.comparison.reference)
                for (name, _, _), own in zip(
                    reference.rules, view.comparison.decisions, strict=False
                ):
                    if own.id in view.comparison.reversed_rules:
                        verdict = wording.verdict(own).lower()
                        message = (
                            f"Here the rule “{name}” of “{reference.name}” would be {verdict}."
                        )
                        yield view.name, message


def _grouped(entries: Iterable[tuple[str, str]]) -> list[Alert]:
    groups: dict[str, dict[str, None]] = {}
    for about, message in entries:
        groups.setdefault(wording.capital(message), {})[about] = None
    return [Alert(", ".join(about), message) for message, about in groups.items()]
