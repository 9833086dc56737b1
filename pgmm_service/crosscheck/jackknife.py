"""Pseudo-observations by their definition: statsmodels fits the curve again without a subject."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pgmm_service.arrays import Flags, Floats, Integers
from pgmm_service.crosscheck.library import calling

# Subjects of one group with the same time and status share a refit. The cost of refitting them
# all grows as the square of this count.
MOST_REFITS = 5000
SAMPLE = 200


@dataclass(frozen=True)
class CurveQuantity:
    """A curve's height at a time, or with `area` its integral up to that time."""

    curve: Literal["survival", "incidence"]
    area: bool

    def estimate(self, time: Floats, status: Integers, count: Integers, at: Floats) -> Floats:
        """From outcomes that so many subjects had. The curve stays level after the last."""
        from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

        time, status, count = time[count > 0], status[count > 0], count[count > 0]
        steps, heights = np.empty(0), np.array([float(self.curve == "survival")])
        if self.curve == "survival" and (status == 1).any():
            fit = SurvfuncRight(time, status, freq_weights=count)
            steps, heights = fit.surv_times, np.append(heights, fit.surv_prob)
        elif (status == 1).any():
            fit = CumIncidenceRight(time, status, freq_weights=count)
            steps, heights = fit.times, np.append(heights, fit.cinc[0])
        if self.area:
            widths = (np.diff(np.minimum(steps, end), prepend=0, append=end) for end in at)
            return np.array([heights @ each for each in widths])
        return heights[np.searchsorted(steps, at, side="right")]

    def observed(self, subjects: pd.DataFrame, at: Floats) -> Floats:
        """The estimate from some subjects."""
        time, status = subjects["time"].to_numpy(), subjects["status"].to_numpy()
        with calling("statsmodels"):
            return self.estimate(time, status, np.ones_like(status), at)


def leave_one_out(
    subjects: pd.DataFrame,
    group: Integers,
    quantity: CurveQuantity,
    at: Floats,
    seed: int,
    suspect: Flags,
) -> Floats:
    """n T - (n - 1) T(-i) within each group, as (subjects, times).

    A large trial has them for a sample, drawn with `seed`, and for the `suspect` subjects. Everyone
    else has NaN.
    """
    alike = subjects.assign(group=group).groupby(["group", "time", "status"])
    outcomes = alike.size().rename("count").reset_index()
    chosen = np.ones(len(outcomes), dtype=bool)
    if len(outcomes) > MOST_REFITS:
        chosen = np.random.default_rng(seed).permutation(len(outcomes)) < SAMPLE
        chosen[alike.ngroup().to_numpy()[suspect]] = True
    values = np.full((len(outcomes), len(at)), np.nan)
    with calling("statsmodels"):
        for _, own in outcomes.groupby("group"):
            time, status, count = (own[name].to_numpy() for name in ("time", "status", "count"))
            rows, n = own.index.to_numpy(), count.sum()
            whole = quantity.estimate(time, status, count, at)
            for row in rows[chosen[rows]]:
                without = quantity.estimate(time, status, count - (rows == row), at)
                values[row] = n * whole - (n - 1) * without
    return values[alike.ngroup().to_numpy()]


def profiles(subjects: pd.DataFrame, values: Floats, at: Floats) -> pd.DataFrame:
    """The `count` and the means of those who left in the same interval, way and arm."""
    interval = (subjects["time"].to_numpy()[:, None] > at).sum(axis=1)
    ways = pd.Index(["censored", "event", "competing", "followed"])
    way = pd.Categorical.from_codes(np.where(interval < len(at), subjects["status"], 3), ways)
    keys = {"interval": interval, "outcome": way, "arm": subjects["arm"].to_numpy(int)}
    alike = pd.DataFrame(values).assign(**keys).groupby(list(keys), observed=True)
    return alike.mean().assign(count=alike.size()).reset_index()
