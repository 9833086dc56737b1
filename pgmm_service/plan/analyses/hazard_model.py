"""What the methods that model the hazard itself have in common."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Literal

from pgmm_service.estimands.hazard_ratios import CAUSE_SPECIFIC, HAZARD_RATIO, HazardRatio
from pgmm_service.estimands.registry import HAZARD_MODEL_ESTIMANDS
from pgmm_service.plan.analyses.base import AnalysisBase

if TYPE_CHECKING:
    HazardEstimandName = str
else:
    HazardEstimandName = Literal[tuple(HAZARD_MODEL_ESTIMANDS)]


class HazardModelAnalysis(AnalysisBase):
    """It censors a competing event, and so estimates a cause-specific hazard ratio."""

    estimand: HazardEstimandName = "hazard_ratio"

    @classmethod
    def estimands(cls) -> Collection[str]:
        return HAZARD_MODEL_ESTIMANDS

    def target(self, competing: bool) -> HazardRatio:
        stated = HAZARD_MODEL_ESTIMANDS[self.estimand]
        return CAUSE_SPECIFIC if competing and stated is HAZARD_RATIO else stated
