"""Priors on the treatment effect that carry outside evidence or opinion.

Each is stated on the natural scale, and comes down to a mixture of normals on the model's.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pgmm_service.estimands.base import Estimand
from pgmm_service.plan.distributions import NormalPrior
from pgmm_service.plan.fields import NUMBER, Name, PlanModel, Probability, Real, Text

# How far from the middle of its interval a published estimate may lie, in half-widths. Rounding
# explains this much; more is a slip, or an interval on another scale.
MAX_ASYMMETRY = 0.25

Tail = Annotated[float, Field(strict=True, ge=1e-6, lt=0.5), NUMBER]


@dataclass(frozen=True)
class Part:
    """One normal of a mixture, on the model's scale. With `df`, it is a t of scale `sd`."""

    label: str
    weight: float
    mean: float
    sd: float
    vague: bool = False
    df: float | None = None


class PublishedPrior(PlanModel):
    """An estimate with its interval. `discount` is the share of its information given up."""

    family: Literal["published"]
    estimate: Real
    lower: Real
    upper: Real
    level: Annotated[float, Field(strict=True, ge=0.5, le=0.9999), NUMBER] = 0.95
    discount: Annotated[float, Field(strict=True, ge=0, le=0.999), NUMBER] = 0.0
    source: Text | None = None
    rationale: Text | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lower < self.estimate < self.upper:
            raise ValueError("the estimate must lie between 'lower' and 'upper'")
        return self

    def normal(self, estimand: Estimand) -> tuple[float, float]:
        """Its mean and SD."""
        lower, mean, upper = map(estimand.to_model_scale, (self.lower, self.estimate, self.upper))
        reach = (upper - lower) / 2
        if abs(lower + reach - mean) > MAX_ASYMMETRY * reach:
            raise ValueError(
                f"the published estimate {self.estimate:g} is far from the middle of its interval"
                f"{' on the log scale' * estimand.is_ratio}, so no normal prior matches them"
            )
        return mean, reach / _z((1 - self.level) / 2) / math.sqrt(1 - self.discount)


class TailPrior(PlanModel):
    """A sceptic centres on `boundary`, by default no effect, and gives `probability` to anything
    beyond `effect`. An enthusiast centres on `effect`, and gives it to anything beyond `boundary`.
    """

    family: Literal["sceptical", "enthusiastic"]
    effect: Real
    probability: Tail = 0.05
    boundary: Real | None = None
    rationale: Text | None = None

    def normal(self, estimand: Estimand) -> tuple[float, float]:
        """Its mean and SD."""
        boundary = estimand.no_effect if self.boundary is None else self.boundary
        if self.effect == boundary:
            raise ValueError(f"the 'effect' of a {self.family} prior must differ from {boundary:g}")
        doubt, hope = map(estimand.to_model_scale, (boundary, self.effect))
        return doubt if self.family == "sceptical" else hope, abs(hope - doubt) / _z(
            self.probability
        )


class _Weighted(PlanModel):
    weight: Annotated[float, Field(strict=True, gt=0, le=1), NUMBER]
    label: Name | None = None


class NormalComponent(NormalPrior, _Weighted):
    """A normal part of a mixture, on the model's scale."""


class PublishedComponent(PublishedPrior, _Weighted):
    """A published part of a mixture."""


class TailComponent(TailPrior, _Weighted):
    """A sceptical or enthusiastic part of a mixture."""


Component = Annotated[
    NormalComponent | PublishedComponent | TailComponent, Field(discriminator="family")
]


class MixturePrior(PlanModel):
    """A mixture of normals."""

    family: Literal["mixture"]
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=6)]
    rationale: Text | None = None

    @model_validator(mode="after")
    def _weights_are_whole(self) -> Self:
        if not math.isclose(total := sum(each.weight for each in self.components), 1, rel_tol=1e-6):
            raise ValueError(f"the weights add up to {total:.10g}, and not to 1")
        return self


Informative = NormalPrior | PublishedPrior | TailPrior | MixturePrior


class RobustPrior(PlanModel):
    """An informative prior with a vague part, which takes over if the data disagree with it."""

    family: Literal["robust"]
    informative: Annotated[Informative, Field(discriminator="family")]
    vague_weight: Probability
    vague: NormalPrior | None = None
    rationale: Text | None = None

    def vague_part(self, estimand: Estimand) -> NormalPrior:
        """The stated one, or else the estimand's default."""
        return self.vague or NormalPrior(family="normal", sd=estimand.vague_sd)


BorrowingPrior = PublishedPrior | TailPrior | MixturePrior | RobustPrior


def parts(prior: Informative | RobustPrior, estimand: Estimand) -> list[Part]:
    """The normals that a prior comes down to. Raises ValueError if it does not suit."""
    if isinstance(prior, RobustPrior):
        vague = prior.vague_part(estimand)
        informative = parts(prior.informative, estimand)
        if any(each.sd >= vague.sd for each in informative):
            raise ValueError(f"the vague part, of SD {vague.sd:g}, must be the widest")
        return [
            *(replace(each, weight=each.weight * (1 - prior.vague_weight)) for each in informative),
            Part("vague", prior.vague_weight, vague.mean, vague.sd, vague=True),
        ]
    if isinstance(prior, MixturePrior):
        total = sum(each.weight for each in prior.components)
        return [
            Part(c.label or f"{n}: {c.family}", c.weight / total, *_normal(c, estimand))
            for n, c in enumerate(prior.components, start=1)
        ]
    return [Part(prior.family, 1.0, *_normal(prior, estimand))]


def _normal(
    prior: NormalPrior | PublishedPrior | TailPrior, estimand: Estimand
) -> tuple[float, float]:
    if isinstance(prior, NormalPrior):
        return prior.mean, prior.sd
    for value in _natural_values(prior):
        if cause := estimand.outside_range(value):
            raise ValueError(f"in the {prior.family} prior, {cause}")
    mean, sd = prior.normal(estimand)
    if sd < 1e-8:
        raise ValueError(f"the {prior.family} prior's SD, {sd:.2g}, is under the limit of 1e-8")
    return mean, sd


def _natural_values(prior: PublishedPrior | TailPrior) -> Iterator[float]:
    for name in ("estimate", "lower", "upper", "effect", "boundary"):
        if (value := getattr(prior, name, None)) is not None:
            yield value


def _z(tail: float) -> float:
    return -NormalDist().inv_cdf(tail)
