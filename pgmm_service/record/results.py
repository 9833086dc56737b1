"""The schema of `results.json`: every number in the report, and no time, path or host.

Pairs are (control, experimental). Times are in the unit of the data.
"""

import hashlib
from typing import Literal

from pgmm_service.estimands import ESTIMANDS
from pgmm_service.record.endpoints import (
    EndpointResult,
    PooledEndpoint,
)
from pgmm_service.record.evidence import (
    Borrowing,
    CitedSimulation,
)
from pgmm_service.record.values import (
    Caution,
    ChiSquare,
    DecisionResult,
    Effect,
    Exclusion,
    Interval,
    Pair,
    Record,
    Series,
    SeriesWithGaps,
    optional,
)


class TermTest(Record):
    """The test of proportional hazards for one term, or for all of them."""

    term: str
    test: ChiSquare | None


class Coefficient(Effect):
    """One coefficient, in the data's units."""

    term: str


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
    log_likelihood: SeriesWithGaps
    log_prior: Series


class FittedCurves(Record):
    """Fitted survival, averaged over each arm's subjects, beside their Kaplan-Meier estimate.

    With competing events it is the cumulative incidence, beside the Aalen-Johansen estimate.
    """

    times: Series
    fitted: tuple[SeriesWithGaps, SeriesWithGaps]
    grid: Series
    observed: tuple[SeriesWithGaps, SeriesWithGaps]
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
