"""A plan's priors as the kernels take them."""

from collections.abc import Sequence

import numpy as np

from pgmm_service.decisions.evidence import TreatmentDistribution
from pgmm_service.methods.task import Task
from pgmm_service.plan.analyses.bayesian import BayesianAnalysis
from pgmm_service.plan.borrowing import BorrowingPrior, Part
from pgmm_service.plan.distributions import CauchyPrior, NormalPrior, Prior
from pgmm_service.plan.priors import Priors
from pgmm_service.stats.mixtures import NormalMixture
from pgmm_service.stats.priors import Distribution


def distribution(prior: Prior) -> Distribution:
    """One coefficient's prior."""
    if isinstance(prior, NormalPrior):
        return Distribution(None, prior.mean, prior.sd)
    df = 1.0 if isinstance(prior, CauchyPrior) else prior.df
    return Distribution(df, prior.location, prior.scale)


def mixture_of(parts: Sequence[Part]) -> NormalMixture:
    """The mixture of these parts alone."""
    weights, means, sds = np.array([(part.weight, part.mean, part.sd) for part in parts]).T
    return NormalMixture(weights / weights.sum(), means, sds)


def treatment_prior(analysis: BayesianAnalysis) -> TreatmentDistribution:
    """The treatment effect's prior, with the methods of a SciPy distribution."""
    parts = analysis.borrowed
    return mixture_of(parts) if parts else _unborrowed(analysis.priors).frozen()


def slope_priors(task: Task, priors: Priors) -> list[Distribution]:
    """The priors of the slopes, before any borrowing replaces the treatment's."""
    stated = (priors.covariates.get(str(t.column), priors.default) for t in task.cohort.terms[1:])
    return [_unborrowed(priors), *map(distribution, stated)]


def _unborrowed(priors: Priors) -> Distribution:
    stated = priors.on_treatment
    return distribution(priors.default if isinstance(stated, BorrowingPrior) else stated)
