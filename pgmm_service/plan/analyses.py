"""One model for each method, so that a key which a method does not use is an error."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pgmm_service.plan.arms import ArmChoice
from pgmm_service.plan.fields import (
    NUMBER,
    AnyNames,
    Identifier,
    Name,
    PlanModel,
    Positive,
    Probability,
    Text,
    repeated,
)
from pgmm_service.plan.priors import PemPriors, Priors
from pgmm_service.plan.sampler import Convergence, GmmRetry, GmmSampler, Retry, Sampler

MAX_TIME_POINTS = 50

TimePoints = Annotated[
    Annotated[int, Field(strict=True, ge=1, le=MAX_TIME_POINTS), NUMBER, Tag("<count>")]
    | Annotated[
        tuple[Positive, ...], Field(min_length=1, max_length=MAX_TIME_POINTS), Tag("<times>")
    ],
    Discriminator(lambda value: "<times>" if isinstance(value, list | tuple) else "<count>"),
]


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


class Decision(PlanModel):
    """A rule, met when the posterior probability of its claim exceeds `probability`."""

    id: Identifier
    label: Name | None = None
    below: Positive | None = None
    above: Positive | None = None
    probability: Probability
    rationale: Text | None = None

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.below is None) == (self.above is None):
            raise ValueError("a rule takes exactly one of 'below' and 'above'")
        return self

    @property
    def direction(self) -> Literal["below", "above"]:
        """The side of the threshold that the rule claims."""
        return "above" if self.below is None else "below"

    @property
    def threshold(self) -> float:
        """The threshold, as a hazard ratio."""
        threshold: float = getattr(self, self.direction)
        return threshold


class AnalysisBase(PlanModel):
    """The keys that every method takes."""

    id: Identifier
    label: Name | None = None
    question: Text | None = None
    role: Literal["primary", "secondary", "sensitivity"] | None = None
    endpoint: Name
    arms: ArmChoice | None = None
    estimand: Literal["hazard_ratio"] = "hazard_ratio"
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


class CoxAnalysis(AnalysisBase):
    """Cox's proportional hazards model."""

    method: Literal["cox"]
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

    time_points: TimePoints = 5
    wcm: Literal["independence", "exchangeable", "ar1"] = "independence"

    @field_validator("time_points")
    @classmethod
    def _increasing(cls, times: int | tuple[float, ...]) -> int | tuple[float, ...]:
        if isinstance(times, tuple) and any(a >= b for a, b in pairwise(times)):
            raise ValueError("the times must increase")
        return times

    @field_validator("wcm")
    @classmethod
    def _something_to_correlate(cls, wcm: str, info: ValidationInfo) -> str:
        times = info.data.get("time_points")
        if wcm != "independence" and (times == 1 or (isinstance(times, tuple) and len(times) == 1)):
            raise ValueError(f"{wcm} needs at least two time points")
        return wcm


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

    priors: Priors = Priors()
    sampler: Sampler = Sampler()
    convergence: Convergence = Convergence()
    retry: Retry | None = None
    decisions: tuple[Decision, ...] = ()

    @field_validator("priors")
    @classmethod
    def _priors_have_covariates(cls, priors: Priors, info: ValidationInfo) -> Priors:
        if "covariates" in info.data:
            columns = {covariate.column for covariate in info.data["covariates"]}
            if unknown := sorted(set(priors.covariates) - columns):
                raise ValueError(f"{unknown[0]!r} has a prior but is not one of the covariates")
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
    def _distinct_rules(cls, decisions: tuple[Decision, ...]) -> tuple[Decision, ...]:
        if twice := repeated(decision.id for decision in decisions):
            raise ValueError(f"two rules have the id {twice[0]!r}")
        return decisions


class BayesGmmAnalysis(BayesianAnalysis, PseudoAnalysis):
    """The Bayesian generalised method of moments of Orsini et al."""

    method: Literal["bayes_gmm"]
    sampler: GmmSampler = GmmSampler()
    retry: GmmRetry | None = None


class PemAnalysis(BayesianAnalysis):
    """The Bayesian piecewise exponential model."""

    method: Literal["pem"]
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
