"""Tables are objects that can be read without typesetting, and the templates add nothing."""

import html
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgmm_service import prose
from pgmm_service.record.folder import read_run
from pgmm_service.report.closed.estimates import estimates
from pgmm_service.report.document import Report
from pgmm_service.report.figures.canvas import house_style
from pgmm_service.report.tables import ReportTable, TableCell, numbers, table, texts
from pgmm_service.report.typesetter import Typesetter
from pgmm_service.report.view import RunView
from tests.support import ROOT

WORDS = st.text("ab <>&\"'{}%#/", max_size=8)
PROSE = st.recursive(
    WORDS,
    lambda inner: (
        st.tuples(inner, inner)
        | st.builds(prose.Span, st.sampled_from(prose.SpanStyle.__args__), inner)
    ),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def template():
    return Typesetter()._templates.get_template("document.html")


def test_the_table_of_estimates_holds_the_stored_results():
    stored = read_run(ROOT / "tests/fixtures/format-1/run")
    with house_style():
        blocks = list(estimates(RunView(stored.plan, stored.results)))
    found = next(block for block in blocks if isinstance(block, ReportTable))
    headings = [prose.plain(column.heading) for column in found.columns]
    for row, result in zip(found.groups[0].rows, stored.results.analyses, strict=True):
        shown = dict(zip(headings, (prose.plain(c.content) for c in found.cells(row)), strict=True))
        assert int(shown["Events"]) == result.events
        assert shown["Hazard ratio (interval)"].startswith(f"{result.natural.estimate:.2f} (")


@pytest.mark.parametrize("row", [["a"], ["a", "1", "2"], ["a", TableCell("1", "number", 2)]])
def test_a_row_that_would_stand_under_the_wrong_headings_is_refused(row):
    with pytest.raises(ValueError, match="does not fill the table's 2 columns"):
        table("A caption", [*texts("Name"), *numbers("Value")], [row])


@given(PROSE)
def test_any_text_in_a_cell_stays_text(template, text):
    blocks = [table("", texts(""), [[text]])]
    empty = dict.fromkeys(("title", "created", "top_left", "top_right", "footer"), "")
    page = template.render(document=Report(**empty, blocks=blocks))
    (cell,) = re.findall(r"<td [^>]*>(.*)</td>", page)
    assert html.unescape(re.sub(r"</?(a|b|i|code|sup|sub|span)\b[^>]*>", "", cell)) == prose.plain(
        text
    )
