"""A study: its analyses, the scenarios that each runs in, and its batches of replicates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pgmm_service.plan.analyses import Analysis
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.model import Plan, Unit, content_digest
from pgmm_service.plan.scenario import Scenario
from pgmm_service.simulation.replicates import Batch
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.simulation.spec import CalibrationRequest, Spec
from pgmm_service.simulation.truth import Truth, truth_of

# Replicates a task. It is also the most that one worker can lose to an interruption.
BATCH = 20
# The fewest false claims expected among the replicates that a calibration may rest on.
MIN_FALSE_CLAIMS = 5


@dataclass(frozen=True)
class Setting:
    """A scenario, numbered from 1, and the analyses that run in it."""

    number: int
    label: str | None
    scenario: Scenario
    analyses: tuple[Analysis, ...]

    @cached_property
    def censoring_limit(self) -> float | None:
        """The end of its uniform censoring."""
        return ScenarioModel(self.scenario).censoring_limit()

    @cached_property
    def truths(self) -> dict[str, Truth]:
        """The truth for each analysis."""
        model = ScenarioModel(self.scenario)
        return {each.id: truth_of(model, each) for each in self.analyses}

    def rule(self, request: CalibrationRequest) -> Decision | None:
        """The rule that a calibration names, if it runs here."""
        rules = (r for a in self.analyses if a.id == request.analysis for r in a.rules)
        return next((rule for rule in rules if rule.id == request.rule), None)

    def is_null_for(self, request: CalibrationRequest) -> bool:
        """Whether that rule runs here, and its claim is false."""
        rule = self.rule(request)
        return rule is not None and self.truths[request.analysis].supports(rule) is False


@dataclass(frozen=True)
class ResolvedSpec:
    """A spec with its plan read and its grids written out."""

    spec: Spec
    source: bytes
    encoding: str
    plan: Plan | None
    unit: Unit | None
    favourable: bool
    analyses: tuple[Analysis, ...]
    settings: tuple[Setting, ...]

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The id of every rule."""
        return tuple(sorted({rule.id for each in self.analyses for rule in each.rules}))

    @property
    def digest(self) -> str:
        """Of all that decides the replicates."""
        analyses = [each.model_dump(mode="json") for each in self.analyses]
        spec = self.spec.model_dump(mode="json", exclude={"title", "plan", "analyses"})
        return content_digest(spec | {"analyses": analyses})

    def batches(self, setting: Setting, *, fresh: bool = False) -> Iterator[Batch]:
        """A scenario's replicates, or the further ones that check its calibrations."""
        spec, analyses = self.spec, setting.analyses
        indices = range(spec.replicates)
        if fresh:
            checked = {each.analysis for each in spec.calibration if setting.is_null_for(each)}
            analyses = tuple(each for each in analyses if each.id in checked)
            count = (spec.fresh_replicates or spec.replicates) if checked else 0
            indices = range(spec.replicates, spec.replicates + count)
        shared = setting.number, setting.scenario, setting.censoring_limit, analyses, spec.seed
        for start in range(0, len(indices), BATCH):
            yield Batch(*shared, indices[start : start + BATCH], fresh, self.rules)

    def all_batches(self) -> Iterator[Batch]:
        """Every batch, in the order of `replicates.parquet`."""
        for setting in self.settings:
            yield from self.batches(setting)
            yield from self.batches(setting, fresh=True)
