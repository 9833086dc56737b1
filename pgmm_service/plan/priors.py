"""Prior distributions, as a plan states them."""

import math
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from pgmm_service.plan.fields import NUMBER, Name, PlanModel, Positive, Real, Text

Scale = Annotated[float, Field(strict=True, ge=1e-8, le=1e8), NUMBER]


class NormalPrior(PlanModel):
    """A normal prior on the log scale, by its standard deviation and never its variance."""

    family: Literal["normal"]
    mean: Real = 0.0
    sd: Scale
    rationale: Text | None = None


class CauchyPrior(PlanModel):
    """A Cauchy prior on the log scale."""

    family: Literal["cauchy"]
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None


class StudentPrior(PlanModel):
    """A Student t prior on the log scale."""

    family: Literal["student_t"]
    df: Positive
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None


Prior = Annotated[NormalPrior | CauchyPrior | StudentPrior, Field(discriminator="family")]


class Priors(PlanModel):
    """Independent priors on the coefficients. The default is the paper's: variance 10."""

    coding: Literal["centred", "raw"] = "centred"
    default: Prior = NormalPrior(family="normal", sd=math.sqrt(10))
    treatment: Prior | None = None
    covariates: dict[Name, Prior] = {}
    rationale: Text | None = None

    @property
    def on_treatment(self) -> Prior:
        """The prior of the log hazard ratio."""
        return self.treatment or self.default


class HazardPrior(PlanModel):
    """The gamma prior of each interval's hazard. With no rate, its mean is events / total time.

    A shape of `event_rate` is events / total time, which is spBayesSurv's prior.
    """

    shape: Annotated[
        Annotated[Positive, Tag("<number>")] | Annotated[Literal["event_rate"], Tag("<name>")],
        Discriminator(lambda value: "<name>" if str(value)[:1].isalpha() else "<number>"),
    ] = 0.01
    rate: Positive | None = None
    rationale: Text | None = None


class PemPriors(Priors):
    """Priors of the piecewise exponential model."""

    default: Prior = NormalPrior(family="normal", sd=math.sqrt(1e5))
    hazard: HazardPrior = HazardPrior()
