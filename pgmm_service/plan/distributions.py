"""The priors that any coefficient may have. They are on the model's scale: log for a ratio."""

from typing import Annotated, Literal

from pydantic import Field

from pgmm_service.plan.fields import NUMBER, PlanModel, Positive, Real, Text

Scale = Annotated[float, Field(strict=True, ge=1e-8, le=1e8), NUMBER]
# Every family is a Student t: the normal is that with no df.
Student = tuple[float | None, float, float]


class NormalPrior(PlanModel):
    """A normal prior, by its standard deviation and never its variance."""

    family: Literal["normal"]
    mean: Real = 0.0
    sd: Scale
    rationale: Text | None = None

    @property
    def as_student(self) -> Student:
        """Its df, location and scale."""
        return (None, self.mean, self.sd)


class CauchyPrior(PlanModel):
    """A Cauchy prior."""

    family: Literal["cauchy"]
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None

    @property
    def as_student(self) -> Student:
        """Its df, location and scale."""
        return (1.0, self.location, self.scale)


class StudentPrior(PlanModel):
    """A Student t prior."""

    family: Literal["student_t"]
    df: Positive
    location: Real = 0.0
    scale: Scale
    rationale: Text | None = None

    @property
    def as_student(self) -> Student:
        """Its df, location and scale."""
        return (self.df, self.location, self.scale)


Prior = Annotated[NormalPrior | CauchyPrior | StudentPrior, Field(discriminator="family")]
