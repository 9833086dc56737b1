"""Figures that set the models against the data."""

from collections.abc import Sequence

import numpy as np

from pgmm_service.report.figures.canvas import ARM_LINES, GREY, INK, numbers, panels, time_axis
from pgmm_service.report.view import AnalysisView

_OUTCOME_LINES = {
    "event": "solid",
    "competing": (0, (4, 1.2, 1, 1.2)),
    "censored": (0, (1, 1.2)),
    "followed": (0, (4, 1.5)),
}


def fitted_curves(analyses: Sequence[AnalysisView]) -> bytes:
    """Each model's survival or incidence by arm, over the same subjects' own curve."""
    found = [(view, view.result.fitted) for view in analyses if view.result.fitted]
    canvas, grid = panels([view.name for view, _ in found])
    for axes, (view, curves) in zip(grid, found, strict=True):
        factor = view.endpoint.plan.display_factor
        # A model with a whole curve is shown at a few times, so that it cannot hide the data.
        every = 1 if view.result.time_points else 6
        for arm, line in enumerate(ARM_LINES):
            observed = numbers(curves.observed[arm])
            axes.plot(numbers(curves.grid) * factor, observed, linewidth=0.8, **line)
            axes.plot(
                numbers(curves.times)[::every] * factor,
                numbers(curves.fitted[arm])[::every],
                linestyle="none",
                marker="o",
                markersize=3,
                markeredgewidth=0.7,
                color=line["color"],
                markerfacecolor=line["color"] if arm else "white",
            )
        time_axis(axes, view.endpoint.unit, curves.grid[-1] * factor * 1.03)
        if view.endpoint.plan.competing:
            axes.set(ylim=(0, None), ylabel="Cumulative incidence")
        else:
            axes.set(ylim=(None, 1.02), ylabel="Event-free")
    return canvas.svg()


def pseudo_profiles(view: AnalysisView) -> bytes:
    """One line for each group of subjects who left in the same way between the same time points."""
    canvas, grid = panels(view.endpoint.arms, 2, 31)
    profiles = view.result.pseudo_profiles
    times = numbers(view.result.time_points or ()) * view.endpoint.plan.display_factor
    largest = max(profile.count for profile in profiles)
    values = np.array([profile.values for profile in profiles])
    for profile in profiles:
        grid[profile.arm].plot(
            times,
            profile.values,
            color=ARM_LINES[profile.arm]["color"] if profile.outcome == "event" else INK,
            linestyle=_OUTCOME_LINES[profile.outcome],
            linewidth=0.5 + 1.3 * profile.count / largest,
            marker="o",
            markersize=1.5,
        )
    for axes in grid:
        axes.axhline(0, color=GREY, linewidth=0.4)
        time_axis(axes, view.endpoint.unit, times[-1] * 1.05 or 1)
        axes.set(ylim=(min(values.min(), 0) - 0.1, max(values.max(), 1) + 0.1))
        axes.set_ylabel("Pseudo-observation")
    return canvas.svg()
