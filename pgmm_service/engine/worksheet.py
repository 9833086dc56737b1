"""An analysis's result while it is being filled in."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pgmm_service.arrays import Floats
from pgmm_service.engine.decisions import EffectDraws
from pgmm_service.engine.task import Task
from pgmm_service.plan.arms import Arms
from pgmm_service.record.results import AnalysisResult, Coefficient
from pgmm_service.record.values import (
    Caution,
    ChiSquare,
    Effect,
    Exclusion,
    Interval,
    Pair,
    Series,
    SeriesWithGaps,
)
from pgmm_service.sampling.diagnostics import monte_carlo_errors
from pgmm_service.sampling.interface import Progress

# The level below which a model check is brought to the first page.
CHECK_LEVEL = 0.05


@dataclass
class Worksheet:
    """`fields` are those of AnalysisResult. They are kept if the fit then fails.

    A `brief` fit is one of many in a simulation. It runs on one core and skips what only a report
    shows, but has the same status, estimates and verdicts.
    """

    task: Task
    plan_seed: int
    progress: Progress | None = None
    brief: bool = False
    fields: dict[str, Any] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)
    draws: dict[str, Floats] = field(default_factory=dict)
    effect_draws: EffectDraws | None = None
    program: Path | None = None
    sampling_seconds: float = 0.0

    def warn(self, code: str, message: str) -> None:
        """Add a warning for the first page."""
        self.warnings.append(Caution(code=code, message=message))

    def set_coefficients(self, coefficients: list[Coefficient], treatment: int) -> None:
        """Record the coefficients, of which the one at `treatment` is the effect."""
        effect = Effect(**coefficients[treatment].model_dump(exclude={"term"}))
        self.fields |= {
            "coefficients": coefficients,
            "effect": effect,
            "natural": self.natural(effect),
        }

    def natural(self, effect: Effect) -> Interval:
        """An effect on the estimand's natural scale."""
        back = self.task.estimand.to_natural_scale
        return Interval(
            estimate=back(effect.estimate), lower=back(effect.lower), upper=back(effect.upper)
        )

    def result(self, status: str = "ok", message: str | None = None) -> AnalysisResult:
        """The finished result. One that is not `ok` loses its estimates."""
        analysis, cohort = self.task.analysis, self.task.cohort
        withheld = () if status == "ok" else _ESTIMATES
        return AnalysisResult.model_validate(
            {name: value for name, value in self.fields.items() if name not in withheld}
            | analysis.model_dump(include={"id", "method", "endpoint", "role", "level"})
            | {
                "estimand": self.task.estimand.name,
                "status": status,
                "message": message,
                "pair": pair_record(self.task.arms),
                "n": len(cohort.time),
                "events": int(cohort.event.sum()),
                "excluded": exclusions(cohort.excluded),
                "time_points": self.task.time_points.tolist() or None,
                "warnings": self.warnings,
            }
        )


_ESTIMATES = ("effect", "natural", "coefficients", "posterior", "fitted", "arms", "borrowing")


def exclusions(counts: tuple[tuple[str, int], ...]) -> tuple[Exclusion, ...]:
    """Reasons and counts as records."""
    return tuple(Exclusion(reason=reason, count=count) for reason, count in counts)


def pair_record(arms: Arms) -> Pair:
    """Who is compared, as a record."""
    return Pair(column=arms.column, control=arms.control, experimental=arms.experimental)


def chi_square(test: tuple[float, int, float] | None) -> ChiSquare | None:
    """A kernel's statistic, df and p as a record."""
    return None if test is None else ChiSquare(statistic=test[0], df=test[1], p_value=test[2])


def equal_tailed(draws: Floats, level: float) -> dict[str, float]:
    """The posterior mean and the equal-tailed interval."""
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    return {"estimate": float(draws.mean()), "lower": float(lower), "upper": float(upper)}


def posterior_summary(draws: Floats, level: float, *, errors: bool = True) -> dict[str, float]:
    """The fields of an Effect, from (chains, draws)."""
    summary = equal_tailed(draws, level) | {"se": float(draws.std(ddof=1))}
    return summary | monte_carlo_errors(draws, level) if errors else summary


def p_text(p_value: float) -> str:
    """A small p-value, for a warning."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def series(values: Floats) -> Series:
    """Values that are only drawn, to seven digits."""
    return tuple(float(f"{value:.7g}") for value in values.tolist())


def series_with_gaps(values: Floats) -> SeriesWithGaps:
    """A series with null where it has no value."""
    return tuple(value if np.isfinite(value) else None for value in series(values))
