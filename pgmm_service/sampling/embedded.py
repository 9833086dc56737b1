"""The embedded engine: stanli, which needs no C++ toolchain."""

import contextlib
import io
import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from pgmm_service.arrays import Floats
from pgmm_service.errors import FitError
from pgmm_service.sampling.interface import Chains, Job, Progress

_ITERATION = re.compile(r"Chain \[(\d+)\] Iteration: +(\d+)")
_COMPILER = Lock()  # A Dask worker samples from several threads.


def identity() -> str:
    """The engine's name and version."""
    import stanli

    return f"embedded: stanli {stanli.__version__}, build {stanli.build_id()}"


def sample(job: Job, progress: Progress | None = None) -> tuple[Chains, Floats]:
    """Each chain has its own random stream, so the draws do not depend on the core count."""
    chains = len(job.starts)
    watch = contextlib.redirect_stdout(_Reader(job, progress)) if progress else None
    try:
        model = _model(job.program, job.data)
        with watch or contextlib.nullcontext():
            fit = model.sample(
                chains=chains,
                # Letting three chains share two cores ends sooner than two, then one.
                parallel_chains=1 if job.one_core else min(chains, 2 * (os.cpu_count() or 1)),
                seed=job.seed,
                inits=job.starts,
                warmup=job.warmup,
                samples=job.draws,
                delta=job.target_acceptance,
                max_depth=job.max_tree_depth,
                refresh=200 if progress else 0,
            )
    except RuntimeError as error:
        raise FitError(f"the sampler stopped: {error}") from None
    kept = Chains(
        {name: fit.draws(name)[:, :: job.thin].copy() for name in job.variables},
        int(fit.divergences.sum()),
        int(fit.max_treedepth_hits.sum()),
    )
    return kept, fit["lp__"].reshape(chains, -1)[:, :: job.thin]


def log_density(
    program: Path, data: Mapping[str, Any], points: Floats
) -> list[tuple[float, Floats]]:
    """The log density, up to a constant, and its gradient at each point."""
    model = _model(program, data)
    return [model.log_prob_grad(point) for point in points]


def _model(program: Path, data: Mapping[str, Any]) -> Any:
    import stanli

    with _COMPILER:
        return stanli.Model(mir=_compiled(program.read_text("utf-8")), data=dict(data))


@cache
def _compiled(source: str) -> str:
    import stanli

    return str(stanli.stan_to_mir(source))


class _Reader(io.StringIO):
    """Turns the lines that stanli prints, its only progress report, into a fraction."""

    def __init__(self, job: Job, progress: Progress) -> None:
        super().__init__()
        self._total = len(job.starts) * (job.warmup + job.draws)
        self._progress = progress
        self._done: dict[str, int] = {}

    def write(self, text: str) -> int:
        if match := _ITERATION.match(text):
            self._done[match[1]] = int(match[2])
            self._progress(sum(self._done.values()) / self._total)
        return len(text)
