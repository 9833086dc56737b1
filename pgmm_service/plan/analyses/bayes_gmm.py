"""The plan keys of `method: bayes_gmm`."""

from typing import Literal, final

from pgmm_service.plan.analyses.base import MethodWords
from pgmm_service.plan.analyses.bayesian import BayesianAnalysis
from pgmm_service.plan.analyses.gmm import GMM_ACCOUNT
from pgmm_service.plan.analyses.pseudo import PseudoAnalysis, PseudoEstimandName
from pgmm_service.plan.sampler import GmmRetry, GmmSampler
from pgmm_service.prose import Account, Reference, italic

_ACCOUNT = Account(
    "Bayesian GMM",
    (
        "Following Yin (2009) and Orsini et al. (2024), the log pseudo-likelihood is ",
        ("−", italic("Q"), " / (2 (1 − ", italic("Q"), "/", italic("n"), ")). "),
        "It needs no model of the baseline hazard and rests on a large-sample argument, so the "
        "result is a pseudo-posterior, with no predictive distribution. Chains start from least "
        "squares on the pseudo-observations clipped to [ε, 1 − ε].",
    ),
    (
        Reference(
            "Orsini L, Brard C, Lesaffre E, Yin G, Dejardin D, Le Teuff G",
            2024,
            "Bayesian generalized method of moments applied to pseudo-observations in survival "
            "analysis",
            "arXiv:2406.03821",
        ),
        Reference(
            "Yin G", 2009, "Bayesian generalized method of moments", "Bayesian Analysis 4, 191–208"
        ),
    ),
)


@final
class BayesGmmAnalysis(BayesianAnalysis, PseudoAnalysis):
    """The Bayesian generalised method of moments of Orsini et al."""

    method: Literal["bayes_gmm"]
    estimand: PseudoEstimandName = "hazard_ratio"
    sampler: GmmSampler = GmmSampler()
    retry: GmmRetry | None = None

    @classmethod
    def words(cls) -> MethodWords:
        return MethodWords("Bayesian GMM", (GMM_ACCOUNT, _ACCOUNT))
