"""Decision rules: the probability of each claim, and the verdict."""

from collections.abc import Sequence

from pgmm_service.arrays import Floats
from pgmm_service.plan.analyses import Decision
from pgmm_service.plan.priors import CauchyPrior, NormalPrior, Prior
from pgmm_service.record.results import DecisionResult
from pgmm_service.sampling.diagnostics import mixing, probability
from pgmm_service.stats.estimands import Estimand
from pgmm_service.stats.priors import Distribution

BORDERLINE_ERRORS = 2


def distribution(prior: Prior) -> Distribution:
    """A plan's prior as the kernels take it."""
    if isinstance(prior, NormalPrior):
        return Distribution(None, prior.mean, prior.sd)
    df = 1.0 if isinstance(prior, CauchyPrior) else prior.df
    return Distribution(df, prior.location, prior.scale)


def decide(
    rules: Sequence[Decision], estimand: Estimand, prior: Prior, draws: Floats | None
) -> list[DecisionResult]:
    """Apply rules to (chains, draws) of the treatment effect. Without draws there is no verdict."""
    before = distribution(prior).frozen()
    tail_ess = None if draws is None else mixing(draws).ess_tail
    results = []
    for rule in rules:
        cut, below = estimand.to_model_scale(rule.threshold), rule.direction == "below"
        result = DecisionResult(
            id=rule.id,
            direction=rule.direction,
            threshold=rule.threshold,
            required=rule.probability,
            prior_probability=before.cdf(cut) if below else before.sf(cut),
        )
        if draws is not None and tail_ess is not None:
            share, error = probability(draws < cut if below else draws > cut, tail_ess)
            verdict = {
                "probability": share,
                "mcse": error,
                "met": share > rule.probability,
                "borderline": abs(share - rule.probability) <= BORDERLINE_ERRORS * error,
            }
            result = result.model_copy(update=verdict)
        results.append(result)
    return results
