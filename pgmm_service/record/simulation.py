"""The schemas of a simulation's `results.json` and `provenance.json`."""

from typing import Literal

from pgmm_service.plan.analyses import Analysis
from pgmm_service.plan.model import Unit
from pgmm_service.plan.scenario import Scenario
from pgmm_service.record.digests import sha256
from pgmm_service.record.installation import Installation, ValidationStamp
from pgmm_service.record.values import Measure, Rate, Record, optional

REPLICATES = "replicates.parquet"
SPEC_AS_WRITTEN = "spec.yaml"


class Box(Record):
    """Quantiles of the estimates: `low` is 2.5% and `high` is 97.5%."""

    minimum: float
    low: float
    first_quartile: float
    median: float
    third_quartile: float
    high: float
    maximum: float


class Performance(Record):
    """Over the fits that gave a result, on the model's scale. Null where there is no truth."""

    mean: Measure
    empirical_se: Measure
    average_se: Measure
    width: Measure
    bias: Measure | None
    rmse: Measure | None
    coverage: Rate | None
    box: Box


class RuleRate(Record):
    """How often a rule was met, out of all replicates: a fit with no result does not meet it."""

    id: str
    direction: Literal["below", "above"]
    threshold: float
    required: float
    claim_true: bool | None
    at_threshold: bool
    success: Rate


class Cause(Record):
    """Fits with no result for one kind of reason, and the first one's message."""

    status: str
    count: int
    example: str


class Cell(Record):
    """One analysis in one scenario.

    `truth` is on the model's scale, and `caveat` says why the analysis may aim at something else.
    The two interval rates are of intervals wholly to one side of no effect, out of all replicates.
    """

    analysis: str
    estimand: str
    truth: float | None
    caveat: str | None
    fitted: int
    failed: int
    causes: tuple[Cause, ...]
    retried: int
    divergent: int
    performance: Performance | None
    interval_below: Rate
    interval_above: Rate
    rules: tuple[RuleRate, ...]

    @property
    def unconverged(self) -> float:
        """The share of replicates that missed the convergence limits."""
        missed = sum(cause.count for cause in self.causes if cause.status == "not_converged")
        return missed / (self.fitted + self.failed)


class ScenarioResult(Record):
    """A scenario, numbered from 1, with the mean subjects and events of its trials."""

    number: int
    label: str | None
    scenario: Scenario
    censoring_limit: float | None
    subjects: float | None
    events: float | None
    cells: tuple[Cell, ...]

    def cell(self, analysis: str) -> Cell | None:
        """The cell of an analysis, if it was run in this scenario."""
        return next((cell for cell in self.cells if cell.analysis == analysis), None)


class CalibratedRate(Record):
    """The success rate at the calibrated probability.

    Where the claim is false it is from fresh replicates, `own_required` is what this scenario
    alone would need, and `held` says whether the rate, among the fits with a result, is within
    chance of the target or below it.
    """

    scenario: int
    success: Rate
    failed: int
    own_required: float | None = None
    held: bool | None = None


class Calibration(Record):
    """The probability that holds a type I error in every scenario. If null, `message` says why."""

    analysis: str
    rule: str
    type_1_error: float
    required: float | None = None
    message: str | None = None
    rates: tuple[CalibratedRate, ...] = ()


class SimulationResults(Record):
    """Everything that a simulation computed, with no time, path, host or count of workers."""

    schema_version: Literal[1] = 1
    kind: Literal["simulation"] = "simulation"
    title: str
    seed: int
    replicates: int
    unit: Unit | None
    favourable: bool | None = optional()
    analyses: tuple[Analysis, ...]
    scenarios: tuple[ScenarioResult, ...]
    calibrations: tuple[Calibration, ...]

    @property
    def id(self) -> str:
        """The first 12 digits of the SHA-256 of `results.json`."""
        return sha256(self.to_json())[:12]


class SimulationProvenance(Record):
    """What went into a simulation, where and when. Each resumption adds to `starts`."""

    schema_version: Literal[1] = 1
    simulation_id: str
    starts: tuple[str, ...]
    finished: str
    operator: str
    command: tuple[str, ...]
    spec_sha256: str
    spec_encoding: str
    plan_sha256: str | None
    stan_sha256: dict[str, str]
    engines: dict[str, str]
    workers: str
    processors: tuple[str, ...]
    installation: Installation
    validation: ValidationStamp | None
