"""Decision rules: the probability of each claim, and the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.estimands import Estimand
from pgmm_service.plan.decisions import Decision
from pgmm_service.record.values import DecisionResult
from pgmm_service.sampling.diagnostics import mixing, probability

BORDERLINE_ERRORS = 2


@dataclass(frozen=True)
class EffectDraws:
    """The treatment effect's posterior: each part's (chains, draws), with its weight.

    `errors` are the Monte Carlo errors of the log evidences that gave the weights.
    """

    parts: Sequence[Floats]
    weights: Floats
    errors: Floats

    @classmethod
    def of(cls, draws: Floats) -> "EffectDraws":
        """A posterior of one part."""
        return cls([draws], np.ones(1), np.zeros(1))

    def probability(self, cut: float, below: bool) -> tuple[float, float]:
        """The probability on one side of `cut`, and its Monte Carlo error."""
        shares, errors = np.array(
            [
                probability(draws < cut if below else draws > cut, ess)
                for draws, ess in zip(self.parts, self._tail_ess, strict=True)
            ]
        ).T
        share = float(np.clip(self.weights @ shares, shares.min(), shares.max()))
        total = self.weights * np.hypot(errors, (shares - share) * self.errors)
        return share, float(np.hypot.reduce(total))

    def weight_errors(self) -> Floats:
        """The Monte Carlo error of each weight."""
        slopes = np.diag(self.weights) - np.outer(self.weights, self.weights)
        return np.asarray(np.sqrt(slopes**2 @ self.errors**2))

    @cached_property
    def _tail_ess(self) -> list[float]:
        return [mixing(draws).ess_tail or 1.0 for draws in self.parts]


def decide(
    rules: Sequence[Decision], estimand: Estimand, prior: Any, posterior: EffectDraws | None
) -> list[DecisionResult]:
    """Apply rules under a prior with `cdf` and `sf`. Without a posterior there is no verdict."""
    results = []
    for rule in rules:
        cut, below = estimand.to_model_scale(rule.threshold), rule.direction == "below"
        result = DecisionResult(
            id=rule.id,
            direction=rule.direction,
            threshold=rule.threshold,
            required=rule.probability,
            prior_probability=float(prior.cdf(cut) if below else prior.sf(cut)),
        )
        if posterior is not None:
            share, error = posterior.probability(cut, below)
            verdict = {
                "probability": share,
                "mcse": error,
                "met": share > rule.probability,
                "borderline": abs(share - rule.probability) <= BORDERLINE_ERRORS * error,
            }
            result = result.model_copy(update=verdict)
        results.append(result)
    return results
