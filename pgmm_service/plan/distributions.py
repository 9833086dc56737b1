"""The priors that any coefficient may have. They are on the model's scale: log for a ratio."""

from typing import Annotated, Literal

from pydantic import Field

from pgmm_service.plan.fields import NUMBER, PlanModel, Positive, Real, Text

Scale = Annotated[float, Field(strict=True, ge=1e-8, le=1e8), NUMBER]


class NormalPrior(PlanModel):
    """A normal prior, by its standard deviation and never its variance."""

    family: Literal["normal"]
    mean: Real = 0.0
    sd: Scale
    rationale: Text | None = None


class CauchyPrior(PlanModel):
    """A Cauchy prior."""

    family: Literal["cauchy"]
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None


class StudentPrior(PlanModel):
    """A Student t prior."""

    family: Literal["student_t"]
    df: Positive
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None


Prior = Annotated[NormalPrior | CauchyPrior | StudentPrior, Field(discriminator="family")]
