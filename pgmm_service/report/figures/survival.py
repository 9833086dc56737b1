"""Kaplan-Meier and cumulative incidence curves, and the checks that are read from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pgmm_service.arrays import Floats
from pgmm_service.record.endpoints import ArmSummary, Curve, PooledOutcome
from pgmm_service.record.values import SeriesWithGaps
from pgmm_service.report.figures.canvas import (
    ACCENT,
    ARM_LINES,
    WIDTH,
    Canvas,
    numbers,
    panels,
    time_axis,
)
from pgmm_service.report.text import fitted
from pgmm_service.report.view import EndpointView


def kaplan_meier(endpoint: EndpointView) -> bytes:
    """Both arms with their limits and censoring marks, above the numbers at risk."""
    canvas, axes = _above_risk_table(endpoint)
    factor = endpoint.plan.display_factor
    for arm, line in reversed(list(zip(endpoint.result.arms, ARM_LINES, strict=True))):
        curve = arm.curve
        _band(axes, *_steps(curve, factor), (curve.lower, curve.upper), line)
        marks = numbers(curve.censored_time) * factor, numbers(curve.censored_survival)
        axes.vlines(marks[0], marks[1] - 0.012, marks[1] + 0.012, line["color"], linewidth=0.4)
    axes.set(ylim=(0, 1.02), ylabel="Proportion event-free")
    return canvas.svg()


def incidence(endpoint: EndpointView) -> bytes:
    """The same for cumulative incidence, with that of the competing event as thin lines."""
    canvas, axes = _above_risk_table(endpoint)
    factor = endpoint.plan.display_factor
    for arm, line in reversed(list(zip(endpoint.result.arms, ARM_LINES, strict=True))):
        if arm.competing:
            own, other = arm.competing.of_interest, arm.competing.competing
            time, height = np.r_[0, own.time] * factor, np.r_[0, own.incidence]
            _band(axes, time, height, (own.lower, own.upper), line | {"linewidth": 1.5})
            time, height = np.r_[0, other.time] * factor, np.r_[0, other.incidence]
            axes.step(time, height, where="post", linewidth=0.5, **line)
    axes.set(ylim=(0, min(axes.get_ylim()[1], 1.02)), ylabel="Cumulative incidence")
    return canvas.svg()


def _band(
    axes: Axes, time: Floats, height: Floats, limits: Sequence[SeriesWithGaps], line: dict[str, Any]
) -> None:
    lower, upper = (np.r_[np.nan, numbers(limit)] for limit in limits)
    lower, upper = (np.where(np.isnan(limit), height, limit) for limit in (lower, upper))
    axes.fill_between(time, lower, upper, step="post", color=line["color"], alpha=0.12, linewidth=0)
    axes.step(time, height, where="post", **line)


def _above_risk_table(endpoint: EndpointView) -> tuple[Canvas, Axes]:
    result, factor = endpoint.result, endpoint.plan.display_factor
    names = [fitted(f"At risk: {arm.label}", 112, 2) for arm in result.arms]
    canvas = Canvas(97 + 3.5 * sum(name.count("\n") for name in names))
    left, width = 14, WIDTH - 21
    axes = canvas.axes(left, 2, width, 66)
    end = max(arm.longest_time for arm in result.arms) * factor * 1.01
    ticks = numbers(result.risk_times) * factor
    top = 81.5
    for arm, name, line in reversed(list(zip(result.arms, names, ARM_LINES, strict=True))):
        canvas.text(left - 3, top, name, color=line["color"])
        top += 3.8 + 3.5 * name.count("\n")
        for tick, at_risk in zip(ticks, arm.at_risk, strict=True):
            canvas.text(left + width * tick / end, top, f"{at_risk:,}", ha="center")
        top += 5.2
    time_axis(axes, endpoint.unit, end)
    axes.set_xticks(ticks)
    axes.grid(axis="y")
    axes.set_axisbelow(True)
    return canvas, axes


def assumptions(endpoint: EndpointView) -> bytes:
    """Log cumulative hazards, which should be parallel, and follow-up, which should coincide."""
    titles = ["Proportional hazards"]
    if endpoint.plan.competing:
        titles = ["Cause-specific hazards", "Subdistribution hazards"]
    canvas, (*hazards, follow_up) = panels([*titles, "Censoring by arm"], len(titles) + 1, 38)
    factor = endpoint.plan.display_factor
    for arm, line in zip(endpoint.result.arms, ARM_LINES, strict=True):
        for axes, (time, hazard) in zip(hazards, _cumulative_hazards(arm), strict=True):
            shown = (time > 0) & (hazard > 0)
            axes.step(np.log10(time[shown] * factor), np.log(hazard[shown]), where="post", **line)
        follow_up.step(*_steps(arm.follow_up, factor), where="post", **line)
    for axes in hazards:
        low, high = axes.get_xlim()
        ticks = np.arange(np.ceil(low), high, max(1, (high - low) // 4))
        if len(ticks) < 2:
            ticks = np.linspace(low, high, 5)[1:-1]
        axes.set_xticks(ticks, [f"{float(f'{10**tick:.2g}'):,g}" for tick in ticks])
        axes.set(xlabel=f"{endpoint.unit.capitalize()} (log scale)", ylabel="Log cumulative hazard")
    longest = max(arm.longest_time for arm in endpoint.result.arms)
    time_axis(follow_up, endpoint.unit, longest * factor * 1.01)
    follow_up.set(ylim=(0, 1.03), ylabel="Still followed")
    return canvas.svg()


def _cumulative_hazards(arm: ArmSummary) -> list[tuple[Floats, Floats]]:
    """The event's own and, with competing events, its subdistribution's. 0 where infinite."""

    def minus_log(free: Floats) -> Floats:
        return -np.log(np.where(free > 0, free, 1))

    if arm.competing is None:
        return [(numbers(arm.curve.time), minus_log(numbers(arm.curve.survival)))]
    own = arm.competing.of_interest
    time = numbers(own.time)
    return [(time, numbers(own.hazard)), (time, minus_log(1 - numbers(own.incidence)))]


def pooled_follow_up(outcome: PooledOutcome, factor: float, unit: str) -> bytes:
    """The reverse Kaplan-Meier curve of all subjects."""
    canvas = Canvas(58)
    axes = canvas.axes(14, 2, WIDTH - 21, 45)
    axes.step(*_steps(outcome.follow_up, factor), where="post", color=ACCENT)
    time_axis(axes, unit, outcome.longest_time * factor * 1.01, 9)
    axes.set(ylim=(0, 1.02), ylabel="Still followed")
    axes.grid(axis="y")
    return canvas.svg()


def _steps(curve: Curve, factor: float) -> tuple[Floats, Floats]:
    return np.r_[0, curve.time] * factor, np.r_[1, curve.survival]
