"""Our own earlier output. It shows that nothing changed, and not that anything is right."""

import csv
import difflib
import re
from collections.abc import Iterator
from typing import Any

from pgmm_service.qualification.compare import ABSENT, Finding
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.qualification.reading import page_texts

RESULTS, REPORT = "results.csv", "report.txt"


def snapshot_numbers(tested: PlanUnderTest) -> dict[str, float]:
    """Every fractional number of the analyses and their comparisons, by its place."""

    def leaves(tree: Any, path: str) -> Iterator[tuple[str, float]]:
        if isinstance(tree, float):
            yield path, tree
        elif isinstance(tree, dict | list):
            for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
                if key not in ("columns", "grid", "observed", "pseudo_profiles"):
                    yield from leaves(value, f"{path}.{key}")

    return {
        k: v for part in ("analyses", "comparisons") for k, v in leaves(tested.observed[part], part)
    }


def snapshot_text(tested: PlanUnderTest) -> str:
    """Page 1, a sentence a line, up to where it starts to depend on the installation."""
    page = page_texts(tested.folder / "report.pdf", 1)[0].split("does not replace it.")[0]
    page = re.sub(r"Do not rely on this report.*?validation\. ", "", page)
    return re.sub(r"(?<=[.?]) (?=[A-Z])", "\n", page).strip() + "\n"


def results_snapshot(tested: PlanUnderTest) -> Iterator[Finding]:
    """The numbers against their record."""
    found = snapshot_numbers(tested)
    with (tested.path.parents[1] / "snapshots" / RESULTS).open(encoding="utf-8") as file:
        recorded = next(csv.DictReader(file))
    for name, value in recorded.items():
        if name:
            yield Finding(name, float(value), found.get(name, ABSENT), "snapshot")


def report_snapshot(tested: PlanUnderTest) -> Iterator[Finding]:
    """The text against its record. Spaces are ignored, since they follow the line breaks."""
    recorded = (tested.path.parents[1] / "snapshots" / REPORT).read_text("utf-8")
    one, other = ("".join(text.split()) for text in (recorded, snapshot_text(tested)))
    changes = difflib.SequenceMatcher(None, one, other, autojunk=False).get_opcodes()
    changed = [(one[a:b], other[c:d]) for kind, a, b, c, d in changes if kind != "equal"]
    yield Finding("passages that differ", 0, len(changed))
    yield from (Finding("passage", *pair) for pair in changed[:5])
