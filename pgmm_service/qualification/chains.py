"""Diagnostics of (chains, draws) from the formulas of Vehtari et al. (2021), without ArviZ."""

import math

import numpy as np
from scipy import signal, stats

from pgmm_service.arrays import Flags, Floats


def _halves(draws: Floats | Flags) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]]).astype(float)


def _normal_scores(draws: Floats) -> Floats:
    ranks = stats.rankdata(draws).reshape(draws.shape)
    return np.asarray(stats.norm.ppf((ranks - 3 / 8) / (draws.size + 1 / 4)))


def _variances(chains: Floats) -> tuple[float, float]:
    """That within the chains, and the estimate of the whole posterior's."""
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + chains.mean(axis=1).var(ddof=1)


def _effective_size(chains: Floats) -> float:
    """With the autocorrelations summed in pairs, while those are positive and falling."""
    length, (within, whole) = chains.shape[1], _variances(chains)
    centred = chains - chains.mean(axis=1, keepdims=True)
    lagged = np.mean([signal.correlate(each, each)[length - 1 :] for each in centred], axis=0)
    correlation = np.r_[1, 1 - (within - lagged[1:] / length) / whole]
    pairs = correlation[: length - length % 2].reshape(-1, 2).sum(axis=1)[: (length - 1) // 2]
    end = next((index for index, pair in enumerate(pairs) if pair <= 0), len(pairs) - 1)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(chains.size / max(time, 1 / math.log10(chains.size)))


def convergence(draws: Floats) -> dict[str, float]:
    """The rank-normalised split R-hat, and the effective sizes of the bulk and the tails."""
    halves = _halves(draws)
    scores, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves)))
    tails = (_halves(draws <= cut) for cut in np.quantile(draws, [0.05, 0.95]))
    return {
        "rhat": max(math.sqrt(all_ / own) for own, all_ in map(_variances, (scores, folded))),
        "ess_bulk": _effective_size(scores),
        "ess_tail": min(map(_effective_size, tails)),
    }


def error_of_mean(draws: Floats | Flags) -> float:
    """The Monte Carlo standard error of a mean or a share."""
    return float(draws.std(ddof=1) / math.sqrt(_effective_size(_halves(draws))))


def summary(draws: Floats, level: float) -> dict[str, float | None]:
    """The mean, the SD and the equal-tailed limits, each with its Monte Carlo error."""
    squares, ordered = (draws - draws.mean()) ** 2, np.sort(draws, axis=None)
    found: dict[str, float | None] = {
        "estimate": draws.mean(),
        "se": draws.std(ddof=1),
        "mcse": error_of_mean(draws),
        "mcse_se": math.sqrt(
            squares.var() / _effective_size(_halves(squares)) / squares.mean() / 4
        ),
        "p_value": None,
    }
    for name, share in (("lower", (1 - level) / 2), ("upper", (1 + level) / 2)):
        found[name] = limit = float(np.quantile(draws, share))
        size = _effective_size(_halves(draws <= limit))
        low, high = draws.size * stats.beta.ppf(
            [0.1586553, 0.8413447], size * share + 1, size * (1 - share) + 1
        )
        reach = ordered[math.ceil(high) - 1] - ordered[max(math.floor(low) - 1, 0)]
        found[f"mcse_{name}"] = reach / 2
    return found
