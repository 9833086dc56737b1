"""Each arm's restricted mean, survival or incidence, for an estimand of one time."""

import numpy as np
from scipy import stats

from pgmm_service.arrays import Flags, Floats
from pgmm_service.engine.task import Task
from pgmm_service.engine.worksheet import posterior_summary
from pgmm_service.record.results import ArmValue
from pgmm_service.record.values import Effect
from pgmm_service.stats import incidence


def from_estimates(task: Task, parameters: Floats, covariance: Floats) -> list[ArmValue]:
    """Wald limits on the link's scale, at the mean of the covariates."""
    values = []
    for arm, row in _arms(task, len(parameters)):
        spread = float(np.sqrt(row @ covariance @ row))
        limits = row @ parameters + _reach(task) * spread * np.array([0, -1, 1])
        mean, slope, _ = (task.unit * each for each in task.link.mean(limits))
        fitted = Effect(estimate=mean[0], lower=mean[1], upper=mean[2], se=slope[0] * spread)
        values.append(ArmValue(fitted=fitted, observed=_observed(task, arm)))
    return values


def from_draws(task: Task, draws: Floats) -> list[ArmValue]:
    """The same from the posterior's (chains, draws, parameters)."""
    return [
        ArmValue(
            fitted=Effect(
                **posterior_summary(task.unit * task.link.mean(draws @ row)[0], task.analysis.level)
            ),
            observed=_observed(task, arm),
        )
        for arm, row in _arms(task, draws.shape[2])
    ]


def _arms(task: Task, size: int) -> list[tuple[Flags, Floats]]:
    """Each arm's subjects, and its row of the centred design."""
    arm, rest = task.cohort.arm, np.zeros(size - 2)
    return [(~arm, np.r_[1, -0.5, rest]), (arm, np.r_[1, 0.5, rest])]


def _reach(task: Task) -> float:
    return float(stats.norm.isf((1 - task.analysis.level) / 2))


def _observed(task: Task, arm: Flags) -> Effect:
    """From the arm's own curve, with no model and no covariate."""
    cohort, quantity = task.cohort, task.estimand.quantity
    time, event = cohort.time[arm], cohort.event[arm]
    if quantity == "incidence":
        curve = incidence.aalen_johansen(time, event, cohort.competing[arm])
        estimate, se = (float(each[0]) for each in curve.at(task.time_points))
    else:
        kernel = incidence.survival_at if quantity == "survival" else incidence.restricted_mean
        estimate, se = kernel(time, event, float(task.time_points[0]))
    reach = _reach(task) * se
    return Effect(estimate=estimate, se=se, lower=estimate - reach, upper=estimate + reach)
