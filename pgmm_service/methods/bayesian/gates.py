"""The convergence limits that stand between a posterior and a verdict."""

from collections.abc import Sequence

from pgmm_service.arrays import Floats
from pgmm_service.plan.sampler import Convergence
from pgmm_service.record.results import Diagnostics, TermMixing
from pgmm_service.sampling.diagnostics import mixing
from pgmm_service.sampling.interface import Chains


def chain_diagnostics(names: Sequence[str], coefficients: Floats, chains: Chains) -> Diagnostics:
    """Diagnostics of (chains, draws, coefficients)."""
    terms = [
        TermMixing(term=name, **vars(mixing(coefficients[:, :, index])))
        for index, name in enumerate(names)
    ]
    kept = coefficients[:, :, 0].size
    return _over_terms(terms, chains.divergences, chains.tree_depth_hits, kept)


def worst_of(runs: Sequence[Diagnostics]) -> Diagnostics:
    """Each term's worst diagnostics over several runs, with all their divergences."""
    terms = []
    for same in zip(*(run.terms for run in runs), strict=True):
        stuck = [term for term in same if term.rhat is None]
        worst = TermMixing(
            term=same[0].term,
            rhat=max(term.rhat or 0 for term in same),
            ess_bulk=min(term.ess_bulk or 0 for term in same),
            ess_tail=min(term.ess_tail or 0 for term in same),
        )
        terms.append(stuck[0] if stuck else worst)
    counts = sum(run.divergences for run in runs), sum(run.tree_depth_hits for run in runs)
    return _over_terms(terms, *counts, runs[0].kept_draws)


def _over_terms(
    terms: Sequence[TermMixing], divergences: int, depth_hits: int, kept: int
) -> Diagnostics:
    moved = all(term.rhat is not None for term in terms)
    return Diagnostics(
        rhat_max=max(term.rhat or 0 for term in terms) if moved else None,
        ess_bulk_min=min(term.ess_bulk or 0 for term in terms) if moved else None,
        ess_tail_min=min(term.ess_tail or 0 for term in terms) if moved else None,
        divergences=divergences,
        tree_depth_hits=depth_hits,
        kept_draws=kept,
        terms=tuple(terms),
    )


def missed_limits(found: Diagnostics, limits: Convergence) -> list[str]:
    """Each limit that was missed, in words."""
    missed = []
    if found.rhat_max is None or found.ess_bulk_min is None or found.ess_tail_min is None:
        missed.append("a chain did not move")
    else:
        if found.rhat_max > limits.rhat_max:
            missed.append(f"R-hat {found.rhat_max:.4f} is above {limits.rhat_max:g}")
        ess = min(found.ess_bulk_min, found.ess_tail_min)
        if ess < limits.ess_min:
            missed.append(f"the effective sample size {int(ess)} is under {limits.ess_min}")
    if found.divergences > limits.divergences_max:
        missed.append(f"{found.divergences:,} divergent transition{'s' * (found.divergences > 1)}")
    return missed
