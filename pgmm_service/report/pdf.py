"""The closed committee report."""

from functools import partial
from typing import Any

from pgmm_service.record.folder import StoredRun
from pgmm_service.report import wording
from pgmm_service.report.figures import checks, forest, posterior, survival
from pgmm_service.report.figures.canvas import house_style
from pgmm_service.report.typesetter import Typesetter, nothing_left_out
from pgmm_service.report.view import RunView

# From the roomiest to the tightest: how many analyses get a full paragraph, and a style.
_SUMMARY_LAYOUTS = ((4, ""), (2, ""), (3, "tight"), (1, ""), (1, "tight"), (1, "tight tighter"))


def render_report(run: StoredRun) -> bytes:
    """The PDF of a run folder."""
    typesetter = Typesetter()
    context: dict[str, Any] = {
        "run": RunView(run.plan, run.results),
        "plan": run.plan,
        "provenance": run.provenance,
        "words": wording,
        "draw": {
            "kaplan_meier": survival.kaplan_meier,
            "assumptions": survival.assumptions,
            "forest": forest.forest,
            "densities": posterior.densities,
            "traces": partial(posterior.traces, draws_of=run.draws),
            "profiles": posterior.profiles,
            "fitted_curves": checks.fitted_curves,
            "pseudo_profiles": checks.pseudo_profiles,
        },
    }
    with house_style(), nothing_left_out():
        for most, style in _SUMMARY_LAYOUTS:
            context |= {"most_headlines": most, "summary_style": style}
            if len(typesetter.lay_out("report.html", summary_only=True, **context).pages) == 1:
                break
        pdf: bytes = typesetter.lay_out("report.html", summary_only=False, **context).write_pdf()
    return pdf
