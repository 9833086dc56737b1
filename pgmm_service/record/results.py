"""The schema of `results.json`: every number in the report, and no time, path or host.

Pairs are (control, experimental). Times are in the unit of the data.
"""

import hashlib
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from pgmm_service.estimands import ESTIMANDS
from pgmm_service.plan.scenario import Scenario

Series = tuple[float, ...]
Gappy = tuple[float | None, ...]


def optional() -> Any:
    """A field that only some results have. Without a value it is left out of the file."""
    return Field(default=None, exclude_if=lambda value: value is None)


class Record(BaseModel):
    """Frozen, and finite: a number that does not exist is null."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def to_json(self) -> bytes:
        """The bytes that a run folder holds."""
        return self.model_dump_json(indent=1).encode() + b"\n"


class Caution(Record):
    """Something that the committee should know before relying on a number."""

    code: str
    message: str


class Exclusion(Record):
    """Subjects left out for one reason."""

    reason: str
    count: int


class Pair(Record):
    """The arm column, and the two values in it that are compared."""

    column: str
    control: str
    experimental: str


class ChiSquare(Record):
    """A chi-square test."""

    statistic: float
    df: int
    p_value: float


class TermTest(Record):
    """The test of proportional hazards for one term, or for all of them."""

    term: str
    test: ChiSquare | None


class Interval(Record):
    """An estimate and its limits."""

    estimate: float
    lower: float
    upper: float


class Measure(Record):
    """A figure from a simulation, with its Monte Carlo error."""

    value: float
    mcse: float


class Rate(Measure):
    """A share of simulated trials, with exact 95% limits."""

    count: int
    out_of: int
    lower: float
    upper: float


class Effect(Interval):
    """On the model's scale, with the standard error or the posterior SD.

    A posterior has the Monte Carlo error of its mean, `mcse`, and those of its SD and limits.
    """

    se: float
    mcse: float | None = None
    mcse_se: float | None = None
    mcse_lower: float | None = None
    mcse_upper: float | None = None
    p_value: float | None = None


class Coefficient(Effect):
    """One coefficient, in the data's units."""

    term: str


class DecisionResult(Record):
    """A rule's outcome. Unless the analysis is `ok`, all but the prior probability is null."""

    id: str
    direction: Literal["below", "above"]
    threshold: float
    required: float
    prior_probability: float
    probability: float | None = None
    mcse: float | None = None
    met: bool | None = None
    borderline: bool | None = None


class TermMixing(Record):
    """One parameter's diagnostics, null if a chain never moved."""

    term: str
    rhat: float | None
    ess_bulk: float | None
    ess_tail: float | None


class Diagnostics(Record):
    """The worst diagnostics over all parameters, and each parameter's own."""

    rhat_max: float | None
    ess_bulk_min: float | None
    ess_tail_min: float | None
    divergences: int
    tree_depth_hits: int
    kept_draws: int
    terms: tuple[TermMixing, ...]


class Attempt(Record):
    """One run of the sampler, and the limits that it missed."""

    seed: int
    warmup: int
    draws: int
    target_acceptance: float
    start_epsilon: Series | None
    missed: tuple[str, ...]


class Posterior(Record):
    """The treatment effect's prior and posterior, on a grid over the model's scale."""

    grid: Series
    prior_density: Series
    density: Series
    probability_below: Series
    sd_over_se: float


class Profile(Record):
    """The log pseudo-likelihood and the log prior along the treatment effect, less their tops."""

    grid: Series
    log_likelihood: Gappy
    log_prior: Series


class FittedCurves(Record):
    """Fitted survival, averaged over each arm's subjects, beside their Kaplan-Meier estimate.

    With competing events it is the cumulative incidence, beside the Aalen-Johansen estimate.
    """

    times: Series
    fitted: tuple[Gappy, Gappy]
    grid: Series
    observed: tuple[Gappy, Gappy]
    largest_gap: float


class PseudoProfile(Record):
    """The mean pseudo-observations of those in one arm who left in the same way and interval."""

    arm: int
    outcome: Literal["event", "competing", "censored", "followed"]
    count: int
    values: Series


class WorkingCorrelation(Record):
    """The nuisance parameters of a GEE fit."""

    alpha: float | None
    scale: float


class LocalMinimum(Record):
    """A higher minimum of the GMM objective, and its treatment effect."""

    q: float
    estimate: float


class MomentSummary(Record):
    """The moments used, the lowest q, and the over-identification test where there is one."""

    moment_rank: int
    q: float | None = None
    overidentification: ChiSquare | None = None
    other_minima: tuple[LocalMinimum, ...] = ()


class Baseline(Record):
    """The intervals of a piecewise exponential model, and their hazards at the mean covariates."""

    cuts: Series
    prior_shape: float
    prior_rate: float
    hazards: tuple[Interval, ...] = ()


class ArmValue(Record):
    """An arm's restricted mean, survival or incidence: at the mean covariates, and by its curve."""

    fitted: Effect
    observed: Effect


class PriorPart(Record):
    """One normal of a prior that borrows, on the model's scale. `mcse` is of its later weight."""

    label: str
    vague: bool
    mean: float
    sd: float
    weight: float
    posterior_weight: float
    mcse: float
    worth_in_events: float


class Unborrowed(Record):
    """The result under a robust prior's vague part alone, or else under the default prior."""

    effect: Effect
    natural: Interval
    decisions: tuple[DecisionResult, ...]


class Tipping(Record):
    """A rule's probability at each borrowing weight, and the weights where its verdict turns.

    `mcse` is the Monte Carlo error of a probability at the rule's requirement.
    """

    rule: str
    probability: Gappy
    points: Series
    mcse: float


class Borrowing(Record):
    """A prior that borrows. The weight is its informative parts', or its share of information."""

    parts: tuple[PriorPart, ...]
    worth_in_events: float
    trial_events: int
    conflict_p_value: float
    without: Unborrowed | None
    weight_kind: Literal["mixture", "information"]
    planned_weight: float
    weights: Series
    tipping: tuple[Tipping, ...]


class CitedRate(Record):
    """How often a rule was met in one scenario: an error rate where its claim is false.

    A scenario is `like_the_trial` if it has about the same subjects in each arm.
    """

    rule: str
    label: str | None
    scenario: Scenario
    events: float | None
    truth: float | None
    caveat: str | None
    claim_true: bool | None
    at_threshold: bool
    calibrated: bool
    success: Rate
    failed: int
    like_the_trial: bool = False


class CitedSimulation(Record):
    """The operating characteristics of an analysis's rules."""

    id: str
    title: str
    unit: str | None
    same_sampling: bool
    rates: tuple[CitedRate, ...]


class AnalysisResult(Record):
    """One analysis. Unless `status` is `ok`, `message` says why and no estimate is given."""

    id: str
    status: Literal["ok", "not_converged", "failed"]
    message: str | None = None
    method: str
    estimand: str
    endpoint: str
    pair: Pair
    role: str | None
    level: float
    n: int
    events: int
    excluded: tuple[Exclusion, ...]
    time_points: Series | None = None
    effect: Effect | None = None
    natural: Interval | None = None
    decisions: tuple[DecisionResult, ...] = ()
    diagnostics: Diagnostics | None = None
    warnings: tuple[Caution, ...] = ()
    coefficients: tuple[Coefficient, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    proportional_hazards: tuple[TermTest, ...] = ()
    working_correlation: WorkingCorrelation | None = None
    gmm: MomentSummary | None = None
    baseline: Baseline | None = None
    posterior: Posterior | None = None
    profile: Profile | None = None
    fitted: FittedCurves | None = None
    pseudo_profiles: tuple[PseudoProfile, ...] = ()
    arms: tuple[ArmValue, ArmValue] | None = optional()
    borrowing: Borrowing | None = optional()
    simulation: CitedSimulation | None = optional()

    @property
    def contrast(self) -> tuple[str, Pair]:
        """The `id` and `pair` of the entry in `endpoints` that describes these subjects."""
        return self.endpoint, self.pair

    @property
    def target(self) -> tuple[str, Pair, str, Series | None]:
        """What is estimated. Only analyses that share it can be compared."""
        one_time = ESTIMANDS[self.estimand].time_key
        return *self.contrast, self.estimand, self.time_points if one_time else None


class Median(Record):
    """A median and its 95% limits, null where not estimable."""

    estimate: float | None
    lower: float | None
    upper: float | None


class Curve(Record):
    """A Kaplan-Meier curve with 95% log-log limits, thinned when it has very many steps."""

    time: Series
    survival: Series
    lower: Gappy
    upper: Gappy
    censored_time: Series
    censored_survival: Series


class IncidenceCurve(Record):
    """One cause's Aalen-Johansen estimate with 95% log-log limits, and its cumulative hazard."""

    time: Series
    incidence: Series
    lower: Gappy
    upper: Gappy
    hazard: Series


class CompetingRisks(Record):
    """An arm's competing events, and the incidence of each kind of event."""

    events: int
    of_interest: IncidenceCurve
    competing: IncidenceCurve


class ArmSummary(Record):
    """One arm on one endpoint. `follow_up` is the reverse Kaplan-Meier curve.

    With competing events, `curve` and `median` are of the time to either kind of event.
    """

    label: str
    n: int
    events: int
    censored: int
    total_time: float
    longest_time: float
    median: Median
    median_follow_up: float | None
    at_risk: tuple[int, ...]
    curve: Curve
    follow_up: Curve
    competing: CompetingRisks | None = optional()


class EndpointResult(Record):
    """An endpoint's subjects in one pair of arms, and what they show before any model."""

    id: str
    pair: Pair
    unit: str
    cohort_sha256: str
    subjects: int
    excluded: tuple[Exclusion, ...]
    n: int
    events: int
    merged_times: int
    risk_times: Series
    arms: tuple[ArmSummary, ArmSummary]
    log_rank: ChiSquare | None
    censoring_by_arm: ChiSquare | None
    proportional_hazards: ChiSquare | None
    warnings: tuple[Caution, ...]


class PooledOutcome(Record):
    """Events and follow-up over all arms together."""

    events: int
    total_time: float
    longest_time: float
    median_follow_up: float | None
    follow_up: Curve
    competing_events: int | None = optional()


class PooledEndpoint(Record):
    """All that the open report shows of an endpoint. None of it depends on who is in which arm.

    `outcome` is null if a record in an arm that no analysis compares cannot be read.
    """

    id: str
    subjects: int
    excluded: tuple[Exclusion, ...]
    n: int
    outcome: PooledOutcome | None


class PooledResults(Record):
    """The open report's attachment."""

    plan_sha256: str
    endpoints: tuple[PooledEndpoint, ...]


class Comparison(Record):
    """An analysis set against the primary one of its endpoint, pair of arms and estimand.

    `shift` is the difference of their estimates in the reference's standard errors, and
    `decisions` are the reference's rules applied to this analysis's posterior.
    """

    id: str
    reference: str
    shift: float
    decisions: tuple[DecisionResult, ...]
    reversed_rules: tuple[str, ...]


class Results(Record):
    """Everything that a run computed. With `blind`, it was a dry run on permuted arms."""

    schema_version: Literal[1] = 1
    study: str
    plan_sha256: str
    blind: bool
    analyses: tuple[AnalysisResult, ...]
    comparisons: tuple[Comparison, ...]
    endpoints: tuple[EndpointResult, ...]
    pooled: tuple[PooledEndpoint, ...]

    @property
    def ok(self) -> bool:
        """Whether every analysis gave an answer."""
        return all(analysis.status == "ok" for analysis in self.analyses)

    @property
    def run_id(self) -> str:
        """The first 12 digits of the SHA-256 of `results.json`."""
        return hashlib.sha256(self.to_json()).hexdigest()[:12]

    def analysis(self, name: str) -> AnalysisResult:
        """The analysis with this id."""
        return {analysis.id: analysis for analysis in self.analyses}[name]
