"""Parts of a report, typeset by the product's own code without the wait for the rest."""

from collections.abc import Callable, Iterable
from pathlib import Path

from pgmm_service.plan.model import Plan
from pgmm_service.qualification.reading import page_texts
from pgmm_service.record.folder import StoredRun
from pgmm_service.record.provenance import Provenance, now
from pgmm_service.record.results import Results
from pgmm_service.report.closed.summary import summaries
from pgmm_service.report.document import Block, Report
from pgmm_service.report.figures.canvas import house_style
from pgmm_service.report.typesetter import Typesetter, archive, nothing_left_out
from pgmm_service.report.view import AnalysisView, RunView


class _AllInFull(RunView):
    """A real page 1 has room to set out four analyses at most."""

    def headlines(self, most: int) -> list[AnalysisView]:
        return self.analyses


def excerpt(scratch: Path, blocks: Callable[[], Iterable[Block]]) -> str:
    """The text of a PDF of these blocks."""
    with house_style(), nothing_left_out():
        report = Report(
            title="Excerpt",
            created=now(),
            top_left="",
            top_right="",
            footer="",
            blocks=list(blocks()),
        )
        pdf = archive(Typesetter().typeset(report), {}, report.created)
    (path := scratch / "excerpt.pdf").write_bytes(pdf)
    return " ".join(page.rpartition("Page ")[0] or page for page in page_texts(path))


def whole_summary(scratch: Path, plan: Plan, results: Results) -> str:
    """The text of page 1, with every analysis set out in full."""
    # Page 1 asks no more of a run's provenance than this.
    provenance = Provenance.model_construct(lock=None, validation=None, data=())  # type: ignore[call-arg]
    stored = StoredRun(scratch, plan, results, provenance, None)
    return excerpt(scratch, lambda: [next(summaries(_AllInFull(plan, results), stored))])
