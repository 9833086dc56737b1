"""The closed and the open committee report, and the mark of a signature."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from pgmm_service.record import folder
from pgmm_service.record.atomic import MANIFEST
from pgmm_service.record.digests import digests, format_digests, sha256
from pgmm_service.record.endpoints import PooledResults
from pgmm_service.record.folder import StoredRun
from pgmm_service.record.log import LOG
from pgmm_service.report import scenarios, wording
from pgmm_service.report.figures import checks, forest, posterior, survival
from pgmm_service.report.figures.canvas import house_style
from pgmm_service.report.masking import masked
from pgmm_service.report.typesetter import Typesetter, archive, nothing_left_out
from pgmm_service.report.view import RunView

# From the roomiest to the tightest: how many analyses get a full paragraph, and a style.
_SUMMARY_LAYOUTS = ((4, ""), (2, ""), (3, "tight"), (1, ""), (1, "tight"), (1, "tight tighter"))


def render_reports(run: StoredRun, arriving: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
    """Both PDFs by their file names. `arriving` are files about to be added to the folder."""
    with house_style(), nothing_left_out():
        open_report = _open(run)
        added = {**(arriving or {}), folder.OPEN_REPORT: open_report}
        bound = digests(run.folder) | {name: sha256(content) for name, content in added.items()}
        for name in (folder.REPORT, LOG, MANIFEST):
            bound.pop(name, None)
        return {folder.OPEN_REPORT: open_report, folder.REPORT: _closed(run, format_digests(bound))}


def render_signature(name: str, meaning: str, at: str, run_id: str, log_entry: str) -> bytes:
    """What one signature shows, as a small page of its own."""
    with nothing_left_out():
        document = Typesetter().lay_out(
            "signature.html", name=name, meaning=meaning, at=at, run_id=run_id, log_entry=log_entry
        )
        pdf: bytes = document.write_pdf(uncompressed_pdf=True)
    return pdf


def _marks(run: StoredRun) -> list[str]:
    return ["DRY RUN"] * run.results.blind + ["DRAFT"] * (run.lock is None)


def _closed(run: StoredRun, bound_digests: bytes) -> bytes:
    typesetter, mask = Typesetter(), run.provenance.mask_arms
    context: dict[str, Any] = {
        "run": RunView(run.plan, masked(run.results) if mask else run.results),
        "plan": run.plan,
        "provenance": run.provenance,
        "lock": run.lock,
        "marks": _marks(run),
        "words": wording,
        "say": scenarios,
        "draw": {
            "kaplan_meier": survival.kaplan_meier,
            "incidence": survival.incidence,
            "assumptions": survival.assumptions,
            "forest": forest.forest,
            "densities": posterior.densities,
            "tipping": posterior.tipping,
            "traces": partial(posterior.traces, draws_of=run.draws),
            "profiles": posterior.profiles,
            "fitted_curves": checks.fitted_curves,
            "pseudo_profiles": checks.pseudo_profiles,
        },
    }
    for most, style in _SUMMARY_LAYOUTS:
        context |= {"most_headlines": most, "summary_style": style}
        if len(typesetter.lay_out("report.html", summary_only=True, **context).pages) == 1:
            break
    # The results and the plan name the arms, so a masked report goes without them.
    names = () if mask else (folder.RESULTS, folder.RESOLVED_PLAN, folder.PLAN_AS_WRITTEN)
    attached = {n: (run.folder / n).read_bytes() for n in names if (run.folder / n).exists()}
    document = typesetter.lay_out("report.html", summary_only=False, **context)
    return archive(
        document, attached | {folder.BOUND_DIGESTS: bound_digests}, run.provenance.finished
    )


def _open(run: StoredRun) -> bytes:
    """It is given only what cannot depend on who is in which arm: not even the run's identity."""
    pooled = PooledResults(plan_sha256=run.results.plan_sha256, endpoints=run.results.pooled)
    date = run.provenance.finished[:10]
    document = Typesetter().lay_out(
        "open.html",
        study=run.plan.study,
        endpoints=run.plan.endpoints,
        pooled=pooled,
        lock=run.provenance.lock,
        date=date,
        marks=_marks(run),
        draw_follow_up=survival.pooled_follow_up,
    )
    return archive(document, {"pooled.json": pooled.to_json()}, f"{date}T00:00:00Z")
