"""What an analysis can estimate. Every layer reads an estimand's facts from this one table."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Estimand:
    """A contrast of the arms in one `quantity`, which is a slope on the scale of the `link`.

    `time_key` is the plan key of its one time. Without it, the estimand spans K time points.
    """

    name: str
    title: str
    short: str
    quantity: Literal["survival", "incidence", "restricted_mean"]
    link: Literal["cloglog", "identity", "log"]
    time_key: Literal["tau", "at"] | None = None
    higher_is_better: bool = False

    @property
    def is_ratio(self) -> bool:
        """Whether the model's scale is the log of the natural one."""
        return self.link != "identity"

    @property
    def no_effect(self) -> float:
        """The value, on the natural scale, at which the arms are alike."""
        return 1.0 if self.is_ratio else 0.0

    def to_model_scale(self, value: float) -> float:
        """From the scale of a rule's threshold."""
        return math.log(value) if self.is_ratio else value

    def to_natural_scale(self, value: float) -> float:
        """To the scale of a rule's threshold."""
        return math.exp(value) if self.is_ratio else value

    def unit(self, time: float | None) -> float:
        """The effect's own unit: tau for a difference of times, which is also its bound."""
        return time or 1.0 if self.quantity == "restricted_mean" and not self.is_ratio else 1.0

    def vague_sd(self, time: float | None) -> float:
        """For the vague part of a robust prior: about the information of one event or subject."""
        return 2.0 if self.link == "cloglog" else self.unit(time)

    def outside_range(self, value: float, time: float | None) -> str | None:
        """Why a value on the natural scale cannot be this estimand's, if it cannot."""
        if self.is_ratio:
            return None if value > 0 else f"a {self.title} must be greater than 0, not {value:g}"
        bound = self.unit(time)
        if abs(value) < bound:
            return None
        scale = "in the data's unit" if self.quantity == "restricted_mean" else "as a proportion"
        return f"a {self.title} lies between -{bound:g} and {bound:g}, {scale}; {value:g} does not"


HAZARD_RATIO = Estimand("hazard_ratio", "hazard ratio", "HR", "survival", "cloglog")
CAUSE_SPECIFIC = Estimand(
    "cause_specific_hazard_ratio", "cause-specific hazard ratio", "csHR", "incidence", "cloglog"
)
SUBDISTRIBUTION = Estimand(
    "subdistribution_hazard_ratio", "subdistribution hazard ratio", "sHR", "incidence", "cloglog"
)

ESTIMANDS = {
    each.name: each
    for each in (
        HAZARD_RATIO,
        CAUSE_SPECIFIC,
        SUBDISTRIBUTION,
        Estimand(
            "rmst_difference",
            "difference in restricted mean survival",
            "RMST difference",
            "restricted_mean",
            "identity",
            "tau",
            higher_is_better=True,
        ),
        Estimand(
            "rmst_ratio",
            "ratio of restricted mean survival",
            "RMST ratio",
            "restricted_mean",
            "log",
            "tau",
            higher_is_better=True,
        ),
        Estimand(
            "survival_difference",
            "difference in survival",
            "survival difference",
            "survival",
            "identity",
            "at",
            higher_is_better=True,
        ),
        Estimand(
            "cumulative_incidence_difference",
            "difference in cumulative incidence",
            "incidence difference",
            "incidence",
            "identity",
            "at",
        ),
    )
}


def unsuited(estimand: Estimand, competing: bool) -> str | None:
    """Why an endpoint with or without competing events cannot have this estimand, if it cannot."""
    if competing and estimand.time_key and estimand.quantity != "incidence":
        return (
            f"{estimand.name} has no meaning with competing events; use "
            "cumulative_incidence_difference, or an endpoint that counts both kinds as events"
        )
    if not competing and estimand in (CAUSE_SPECIFIC, SUBDISTRIBUTION):
        return f"{estimand.name} needs competing events; without them it is hazard_ratio"
    return None
