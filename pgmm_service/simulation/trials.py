"""Draws one trial of a scenario."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from pgmm_service.arrays import Flags, Floats
from pgmm_service.data.trial import Trial, Variable
from pgmm_service.data.values import Labels, label, level_order
from pgmm_service.plan.analyses.base import Covariate
from pgmm_service.plan.scenario import DrawnCovariate, NormalCovariate
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.stats.outcomes import Outcomes


def draw_trial(
    model: ScenarioModel,
    limit: float | None,
    seed: int,
    index: int,
    columns: Iterable[Covariate] = (),
) -> tuple[Trial, int]:
    """Replicate `index`, with censoring uniform up to `limit` if there is one.

    Gives the trial at its cut-off, with these `columns`, and the seed that stands for a plan's.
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
    time = np.minimum.reduce([onset, other, end])

    accrual, outcomes = scenario.accrual, Outcomes.of(time, onset == time, other == time)
    entry = entry_u * accrual.duration if accrual else None
    trial = Trial.randomised(np.arange(scenario.n).astype(object), arm, outcomes, entry)
    names = (each.column.casefold() for each in scenario.covariates)
    by_name = {name: values for name, (values, _) in zip(names, drawn, strict=True)}
    variables = {each: _variable(each, by_name[each.column.casefold()]) for each in columns}
    trial = replace(trial, variables=variables)
    if accrual:
        trial = trial.cut(accrual.cutoff or trial.date_of_event(accrual.events or 0))
    return trial, fit_seed


def _variable(covariate: Covariate, values: Floats | Labels) -> Variable:
    """A drawn column as it would be read from a file, with nothing missing."""
    if not isinstance(values, Labels):
        return Variable(values, np.zeros(len(values), dtype=bool))
    if covariate.type == "numeric":
        return _variable(covariate, np.array(values.levels, dtype=float)[values.codes])
    return Variable(values, np.zeros(len(values.codes), dtype=bool))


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
