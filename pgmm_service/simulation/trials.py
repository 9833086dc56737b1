"""Draws one trial of a scenario."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.special import ndtri

from pgmm_service.arrays import Flags, Floats
from pgmm_service.data.cohort import Adjustment, Subjects
from pgmm_service.data.values import Labels, label, level_order
from pgmm_service.errors import DataError
from pgmm_service.plan.analyses import Analysis
from pgmm_service.plan.scenario import Accrual, DrawnCovariate, NormalCovariate
from pgmm_service.simulation.scenario_model import ScenarioModel


@dataclass(frozen=True)
class Trial:
    """The subjects, their covariates by folded name, and the seed that stands for a plan's."""

    subjects: Subjects
    covariates: dict[str, Floats | Labels]
    seed: int

    def adjustment(self, analysis: Analysis) -> Adjustment:
        """The covariates and strata of one analysis, as if they had been read from a file."""
        values = []
        for covariate in analysis.covariates:
            column = self.covariates[covariate.column.casefold()]
            if covariate.type == "numeric" and isinstance(column, Labels):
                column = np.array(column.levels, dtype=float)[column.codes]
            values.append(column)
        strata = [cast(Labels, self.covariates[name.casefold()]) for name in analysis.stratifiers]
        everyone = np.ones(len(self.subjects.arm), dtype=bool)
        return Adjustment(analysis.covariates, values, strata, everyone, (), ())


def draw_trial(model: ScenarioModel, limit: float | None, seed: int, index: int) -> Trial:
    """Replicate `index`, with censoring uniform up to `limit` if there is one.

    Everything is a transform of PCG64's uniforms, the one stream that NumPy keeps across versions.
    """
    scenario = model.scenario
    sequence = np.random.SeedSequence(seed, spawn_key=(int(scenario.key, 16), index))
    bits = np.random.PCG64(sequence)
    fit_seed = int(bits.random_raw())
    raw = bits.random_raw((4 + len(scenario.covariates), scenario.n))
    event_u, competing_u, entry_u, dropout_u, *covariate_u = ((raw >> 12) + 0.5) / 2**52

    arm = np.repeat([False, True], scenario.sizes)
    drawn = [_covariate(each, u) for each, u in zip(scenario.covariates, covariate_u, strict=True)]
    risk = np.exp(sum((effect for _, effect in drawn), np.zeros(scenario.n)))
    onset = model.event_times(-np.log(event_u), risk, arm)
    other = _exponential(competing_u, arm, *map(model.competing_hazard, (False, True)))
    if scenario.competing and scenario.competing.eventual_incidence:
        other[np.isfinite(onset)] = np.inf

    lost = scenario.dropout
    end = _exponential(dropout_u, arm, *((lost.control, lost.experimental) if lost else (0, 0)))
    if limit:
        end = entry_u * limit
    if scenario.accrual:
        seen = np.where(onset <= np.minimum(other, end), onset, np.inf)
        end = np.minimum(end, _follow_up(scenario.accrual, entry_u, seen))
    time = np.minimum.reduce([onset, other, end])

    entered = time > 0
    outcome = arm, time, onset == time, other == time
    subjects = Subjects(np.flatnonzero(entered).astype(object), *(x[entered] for x in outcome))
    columns = {
        each.column.casefold(): Labels(values.codes[entered], values.levels)
        if isinstance(values, Labels)
        else values[entered]
        for each, (values, _) in zip(scenario.covariates, drawn, strict=True)
    }
    return Trial(subjects, columns, fit_seed)


def _covariate(covariate: DrawnCovariate, uniform: Floats) -> tuple[Floats | Labels, Floats]:
    """Its values, and what they add to the log hazard."""
    if isinstance(covariate, NormalCovariate):
        deviation = covariate.sd * ndtri(uniform)
        return covariate.mean + deviation, covariate.log_hazard_ratio * deviation
    names = sorted(covariate.levels, key=lambda name: level_order(label(name)))
    levels = [covariate.levels[name] for name in names]
    codes = np.searchsorted(np.cumsum([each.share for each in levels[:-1]]), uniform)
    effects = np.array([each.log_hazard_ratio for each in levels])
    return Labels(codes, tuple(map(label, names))), effects[codes]


def _exponential(uniform: Floats, arm: Flags, control: float, experimental: float) -> Floats:
    with np.errstate(divide="ignore"):
        return -np.log(uniform) / np.where(arm, experimental, control)


def _follow_up(accrual: Accrual, uniform: Floats, event_time: Floats) -> Floats:
    """The time from each subject's entry to the cut-off, negative for one who enters after it."""
    entry = uniform * accrual.duration
    if accrual.cutoff is not None:
        return accrual.cutoff - entry
    dates = entry + event_time
    cutoff = np.sort(dates)[(accrual.events or 0) - 1]
    if not np.isfinite(cutoff):
        raise DataError(f"the trial never reaches its {accrual.events} events")
    # Rounding must not censor the event that triggers the cut-off.
    return np.where(dates <= cutoff, np.inf, cutoff - entry)
