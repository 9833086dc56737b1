"""A folder's own runs of the sampler, where another processor would not repeat them."""

from collections.abc import Iterator, Mapping

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.engine.analysis import Analysed
from pgmm_service.record.draws import (
    BY_PART,
    TREATMENT,
    KeptRun,
    Runs,
    chains_name,
    draws_name,
    read_arrays,
    read_runs,
)
from pgmm_service.record.folder import StoredRun
from pgmm_service.record.monte_carlo import ERRORS
from pgmm_service.record.results import AnalysisResult
from pgmm_service.sampling.diagnostics import mixing

_SHARES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
# Chains that agree no better than this have no Monte Carlo error to speak of.
_MIXED = 1.01


def same_arrays(stored: Mapping[str, Floats], again: Mapping[str, Floats]) -> bool:
    """Whether they have the same names and the very same values."""
    return stored.keys() == again.keys() and all(
        np.array_equal(each, again[name]) for name, each in stored.items()
    )


def stored_runs(run: StoredRun, result: AnalysisResult, fresh: Analysed) -> Runs | None:
    """Every run that the result rests on, or None if the folder lacks some.

    Raises ValueError for draws that cannot be those of this analysis.
    """
    path, like = run.folder / chains_name(result.id), next(iter(fresh.runs.values()))
    runs = read_runs(path) if path.exists() else _only_run(run, result, fresh)
    for seed, each in (runs or {}).items():
        axes = slice(0 if seed in fresh.runs else 2, None)  # A retry may have longer chains.
        shapes = [
            {name: values.shape[axes] for name, values in one.draws.items()}
            for one in (each, fresh.runs.get(seed, like))
        ]
        if shapes[0] != shapes[1] or not all(np.isfinite(v).all() for v in each.draws.values()):
            raise ValueError(f"the run with seed {seed} is not of the plan's size, or not finite")
    return runs


def _only_run(run: StoredRun, result: AnalysisResult, fresh: Analysed) -> Runs | None:
    counts, draws = result.diagnostics, read_arrays(run.folder / draws_name(result.id))
    if counts is None or result.borrowing or BY_PART in draws or len(result.attempts) != 1:
        return None
    del draws[TREATMENT]
    seed = result.attempts[0].seed
    only = KeptRun(draws, counts.divergences, counts.tree_depth_hits)
    return {seed: only} if seed in fresh.runs else None


def other_posteriors(stored: Runs, fresh: Runs) -> Iterator[str]:
    """Each quantity whose stored draws are not distributed as its fresh ones, in the same run."""
    for seed in sorted(stored.keys() & fresh.keys()):
        for name, again in fresh[seed].draws.items():
            then = stored[seed].draws[name]
            for index in range(again.shape[2]):
                if _apart(then[:, :, index], again[:, :, index]):
                    yield f"the run with seed {seed} has another posterior for {name}[{index}]"


def _apart(then: Floats, again: Floats) -> bool:
    """By the shares below five quantiles, since a hazard's moments may rest on a few draws."""
    old, new = mixing(then), mixing(again)
    if max(old.rhat or np.inf, new.rhat or np.inf) > _MIXED:
        return False
    cuts = np.quantile(again, _SHARES)
    one, other = ((each[:, :, None] <= cuts).mean(axis=(0, 1)) for each in (then, again))
    # On the arcsine scale a share's error is 1 / (2 sqrt(n)), however near 0 it is.
    gap = np.abs(np.arcsin(np.sqrt(one)) - np.arcsin(np.sqrt(other))).max()
    return bool(gap > ERRORS / np.sqrt(2 * min(new.ess_bulk or 1, new.ess_tail or 1)))
