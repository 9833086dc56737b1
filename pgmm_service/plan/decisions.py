"""A decision rule, and the simulation that an analysis cites for its rules."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from pgmm_service.plan.fields import (
    Identifier,
    Name,
    PlanModel,
    Probability,
    Real,
    Text,
)


class Decision(PlanModel):
    """A rule, met when the posterior probability of its claim exceeds `probability`."""

    id: Identifier
    label: Name | None = None
    below: Real | None = None
    above: Real | None = None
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
        """The threshold, on the estimand's natural scale."""
        threshold: float = getattr(self, self.direction)
        return threshold


class Citation(PlanModel):
    """The folder of a simulation of this analysis. Its `id` ties the plan to those very results."""

    path: Text
    id: Annotated[Name, Field(pattern="^[0-9a-f]{12}$")] | None = None
