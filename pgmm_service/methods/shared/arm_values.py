"""Each arm's value, for an estimand that compares one value an arm."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.estimands.contrasts import ArmContrast
from pgmm_service.methods.base import Diagnosis
from pgmm_service.methods.shared.summaries import posterior_summary
from pgmm_service.methods.task import Task
from pgmm_service.record.checks import ArmValue, ModelChecks
from pgmm_service.record.values import Caution, Effect
from pgmm_service.stats.normal import wald_quantile


class Parameters(ABC):
    """The levels and slopes of a regression on pseudo-observations, with their uncertainty."""

    @property
    @abstractmethod
    def centre(self) -> Floats:
        """Their point estimate."""

    @abstractmethod
    def value_at(self, row: Floats, estimand: ArmContrast, level: float) -> Effect:
        """The model's value for one row of the centred design."""


@dataclass(frozen=True)
class SolvedParameters(Parameters):
    """An estimate and its covariance, which give Wald limits on the link's scale."""

    estimate: Floats
    covariance: Floats

    @property
    def centre(self) -> Floats:
        return self.estimate

    def value_at(self, row: Floats, estimand: ArmContrast, level: float) -> Effect:
        spread = float(np.sqrt(row @ self.covariance @ row))
        limits = row @ self.estimate + wald_quantile(level) * spread * np.array([0, -1, 1])
        mean, slope, _ = (estimand.unit * each for each in estimand.link.mean(limits))
        return Effect(estimate=mean[0], lower=mean[1], upper=mean[2], se=slope[0] * spread)


@dataclass(frozen=True)
class SampledParameters(Parameters):
    """A posterior's (chains, draws, parameters)."""

    draws: Floats

    @property
    def centre(self) -> Floats:
        return np.asarray(self.draws.mean(axis=(0, 1)))

    def value_at(self, row: Floats, estimand: ArmContrast, level: float) -> Effect:
        return posterior_summary(estimand.unit * estimand.link.mean(self.draws @ row)[0], level)


def diagnose_arms(task: Task, estimand: ArmContrast, parameters: Parameters) -> Diagnosis:
    """By the model at the mean of the covariates, and by the arm's own curve with no model."""
    level, covariates = task.analysis.level, np.zeros(len(task.design.terms) - 1)

    def value(members: Flags, coded: float) -> ArmValue:
        outcomes = task.cohort.outcomes.take(members)
        estimate, se = estimand.observed(outcomes, float(task.time_points[0]))
        reach = wald_quantile(level) * se
        return ArmValue(
            fitted=parameters.value_at(np.r_[1, coded, covariates], estimand, level),
            observed=Effect(
                estimate=estimate, se=se, lower=estimate - reach, upper=estimate + reach
            ),
        )

    control, experimental = task.cohort.arms
    arms = value(control, -0.5), value(experimental, 0.5)
    yield ModelChecks(arms=arms)
    if any(not -1e-9 <= arm.fitted.estimate / estimand.ceiling <= 1 + 1e-9 for arm in arms):
        yield Caution(
            code="impossible_value",
            message="The model puts an arm's value outside what is possible. Read that arm's own "
            "curve instead, and doubt the model or its prior.",
        )
