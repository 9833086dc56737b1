"""One model for each method, so that a key which a method does not use is an error."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import (
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from pgmm_service.estimands import (
    CAUSE_SPECIFIC,
    ESTIMANDS,
    HAZARD_RATIO,
    SUBDISTRIBUTION,
    Estimand,
)
from pgmm_service.plan.arms import ArmChoice
from pgmm_service.plan.borrowing import BorrowingPrior, Part, parts
from pgmm_service.plan.decisions import Citation, Decision
from pgmm_service.plan.fields import (
    NUMBER,
    AnyNames,
    Flag,
    Identifier,
    Name,
    Names,
    PlanModel,
    Positive,
    Text,
    repeated,
)
from pgmm_service.plan.priors import PemPriors, Priors
from pgmm_service.plan.sampler import Convergence, GmmRetry, GmmSampler, Retry, Sampler

DEFAULT_TIME_POINTS = 5
MAX_TIME_POINTS = 50

TimePoints = Annotated[
    Annotated[int, Field(strict=True, ge=1, le=MAX_TIME_POINTS), NUMBER, Tag("<count>")]
    | Annotated[
        tuple[Positive, ...], Field(min_length=1, max_length=MAX_TIME_POINTS), Tag("<times>")
    ],
    Discriminator(lambda value: "<times>" if isinstance(value, list | tuple) else "<count>"),
]

HazardEstimand = Literal["hazard_ratio", "cause_specific_hazard_ratio"]
PseudoEstimand = Literal[
    "hazard_ratio",
    "subdistribution_hazard_ratio",
    "rmst_difference",
    "rmst_ratio",
    "survival_difference",
    "cumulative_incidence_difference",
]


def _stated_estimand(info: ValidationInfo) -> tuple[Estimand, float | None] | None:
    """The estimand and its time among the keys read so far, unless one of them was in error."""
    estimand = ESTIMANDS.get(info.data.get("estimand", ""))
    time = info.data.get(estimand.time_key or "") if estimand else None
    return (estimand, time) if estimand and (time or not estimand.time_key) else None


class Covariate(PlanModel):
    """A baseline column to adjust for."""

    column: Name
    type: Literal["numeric", "categorical"]
    reference: Name | None = None

    @field_validator("reference")
    @classmethod
    def _categorical_only(cls, reference: str | None, info: ValidationInfo) -> str | None:
        if reference is not None and info.data.get("type") == "numeric":
            raise ValueError("only a categorical covariate has a reference level")
        return reference


class AnalysisBase(PlanModel):
    """The keys that every method takes."""

    id: Identifier
    label: Name | None = None
    question: Text | None = None
    role: Literal["primary", "secondary", "sensitivity"] | None = None
    endpoint: Name
    arms: ArmChoice | None = None
    estimand: str = "hazard_ratio"
    covariates: tuple[Covariate, ...] = ()
    missing: Literal["error", "complete_case"] = "error"
    level: Annotated[float, Field(strict=True, ge=0.5, le=0.9999), NUMBER] = 0.95

    @field_validator("covariates")
    @classmethod
    def _distinct_columns(cls, covariates: tuple[Covariate, ...]) -> tuple[Covariate, ...]:
        if twice := repeated(covariate.column for covariate in covariates):
            raise ValueError(f"column {twice[0]!r} is listed twice")
        return covariates

    @property
    def stratifiers(self) -> tuple[str, ...]:
        """The columns within whose levels a baseline is estimated."""
        return ()

    @property
    def time(self) -> float | None:
        """The one time of an estimand that has one."""
        return None

    def target(self, competing: bool) -> Estimand:
        """The estimand. With competing events, the method decides which hazard ratio is meant."""
        if competing and self.estimand == HAZARD_RATIO.name:
            return SUBDISTRIBUTION if isinstance(self, PseudoAnalysis) else CAUSE_SPECIFIC
        return ESTIMANDS[self.estimand]


class CoxAnalysis(AnalysisBase):
    """Cox's proportional hazards model."""

    method: Literal["cox"]
    estimand: HazardEstimand = "hazard_ratio"
    ties: Literal["efron", "breslow"] = "efron"
    strata: AnyNames = ()

    @field_validator("strata")
    @classmethod
    def _not_covariates(cls, strata: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        columns = [covariate.column for covariate in info.data.get("covariates", ())]
        if twice := repeated([*columns, *strata]):
            raise ValueError(f"column {twice[0]!r} is used twice among covariates and strata")
        return strata

    @property
    def stratifiers(self) -> tuple[str, ...]:
        """The strata."""
        return self.strata


class PseudoAnalysis(AnalysisBase):
    """The keys of the methods that work on pseudo-observations."""

    estimand: PseudoEstimand = "hazard_ratio"
    tau: Positive | None = Field(None, validate_default=True)
    at: Positive | None = Field(None, validate_default=True)
    time_points: TimePoints | None = Field(None, validate_default=True)
    wcm: Literal["independence", "exchangeable", "ar1"] = "independence"
    pseudo_by_arm: Flag | None = None
    pseudo_strata: Names | None = None

    @field_validator("tau", "at")
    @classmethod
    def _time_as_needed(cls, time: float | None, info: ValidationInfo) -> float | None:
        if estimand := ESTIMANDS.get(info.data.get("estimand", "")):
            if time is None and estimand.time_key == info.field_name:
                raise ValueError(f"{estimand.name} needs this time, in the data's unit")
            if time is not None and estimand.time_key != info.field_name:
                own = estimand.time_key or "time_points"
                raise ValueError(f"{estimand.name} does not use this key; it takes {own!r}")
        return time

    @field_validator("time_points")
    @classmethod
    def _points_as_needed(
        cls, times: int | tuple[float, ...] | None, info: ValidationInfo
    ) -> int | tuple[float, ...] | None:
        estimand = ESTIMANDS.get(info.data.get("estimand", ""), HAZARD_RATIO)
        if estimand.time_key and times is not None:
            raise ValueError(f"{estimand.name} has the one time {estimand.time_key!r}")
        if isinstance(times, tuple) and any(a >= b for a, b in pairwise(times)):
            raise ValueError("the times must increase")
        return None if estimand.time_key else times or DEFAULT_TIME_POINTS

    @field_validator("wcm")
    @classmethod
    def _something_to_correlate(cls, wcm: str, info: ValidationInfo) -> str:
        times = info.data.get("time_points", DEFAULT_TIME_POINTS) or 1
        if wcm != "independence" and (times if isinstance(times, int) else len(times)) == 1:
            raise ValueError(f"{wcm} needs at least two time points")
        return wcm

    @field_validator("pseudo_strata")
    @classmethod
    def _distinct_strata(cls, strata: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if twice := repeated(strata or ()):
            raise ValueError(f"column {twice[0]!r} is listed twice")
        return strata

    @property
    def stratifiers(self) -> tuple[str, ...]:
        """The strata of the pseudo-observations."""
        return self.pseudo_strata or ()

    @property
    def time(self) -> float | None:
        """`tau` or `at`."""
        return self.tau or self.at


class GeeAnalysis(PseudoAnalysis):
    """Generalised estimating equations."""

    method: Literal["gee"]
    variance: Literal["sandwich", "jackknife"] = "sandwich"
    scale: Positive | None = None


class GmmAnalysis(PseudoAnalysis):
    """The frequentist generalised method of moments."""

    method: Literal["gmm"]


class BayesianAnalysis(AnalysisBase):
    """The keys of the methods that sample a posterior."""

    priors: Priors = Field(Priors(), validate_default=True)
    sampler: Sampler = Sampler()
    convergence: Convergence = Convergence()
    retry: Retry | None = None
    decisions: tuple[Decision, ...] = ()
    simulation: Citation | None = None

    @field_validator("priors")
    @classmethod
    def _priors_have_covariates(cls, priors: Priors, info: ValidationInfo) -> Priors:
        if "covariates" in info.data:
            columns = {covariate.column for covariate in info.data["covariates"]}
            if unknown := sorted(set(priors.covariates) - columns):
                raise ValueError(f"{unknown[0]!r} has a prior but is not one of the covariates")
        return priors

    @field_validator("priors")
    @classmethod
    def _priors_suit_the_estimand(cls, priors: Priors, info: ValidationInfo) -> Priors:
        if stated := _stated_estimand(info):
            priors = priors.filled_in(*stated)
            if isinstance(priors.treatment, BorrowingPrior):
                parts(priors.treatment, *stated)
        return priors

    @field_validator("retry")
    @classmethod
    def _retry_can_run(cls, retry: Retry | None, info: ValidationInfo) -> Retry | None:
        if retry is not None and "sampler" in info.data:
            try:
                retry.applied_to(info.data["sampler"])
            except ValidationError as error:
                raise ValueError(error.errors()[0]["ctx"]["error"]) from None
        return retry

    @field_validator("decisions")
    @classmethod
    def _sound_rules(
        cls, decisions: tuple[Decision, ...], info: ValidationInfo
    ) -> tuple[Decision, ...]:
        if twice := repeated(decision.id for decision in decisions):
            raise ValueError(f"two rules have the id {twice[0]!r}")
        if stated := _stated_estimand(info):
            for rule in decisions:
                if cause := stated[0].outside_range(rule.threshold, stated[1]):
                    raise ValueError(f"in rule {rule.id}, {cause}")
        return decisions

    @property
    def borrowed(self) -> list[Part]:
        """The normals of a treatment prior that borrows, and none for any other."""
        prior = self.priors.treatment
        if not isinstance(prior, BorrowingPrior):
            return []
        return parts(prior, ESTIMANDS[self.estimand], self.time)


class BayesGmmAnalysis(BayesianAnalysis, PseudoAnalysis):
    """The Bayesian generalised method of moments of Orsini et al."""

    method: Literal["bayes_gmm"]
    estimand: PseudoEstimand = "hazard_ratio"
    sampler: GmmSampler = GmmSampler()
    retry: GmmRetry | None = None


class PemAnalysis(BayesianAnalysis):
    """The Bayesian piecewise exponential model."""

    method: Literal["pem"]
    estimand: HazardEstimand = "hazard_ratio"
    priors: PemPriors = PemPriors()
    intervals: Annotated[int, Field(strict=True, ge=1, le=100), NUMBER] | None = None


Analysis = Annotated[
    CoxAnalysis | GeeAnalysis | GmmAnalysis | BayesGmmAnalysis | PemAnalysis,
    Field(discriminator="method"),
]

METHODS: dict[str, type[AnalysisBase]] = {
    "cox": CoxAnalysis,
    "gee": GeeAnalysis,
    "gmm": GmmAnalysis,
    "bayes_gmm": BayesGmmAnalysis,
    "pem": PemAnalysis,
}
