"""Oracles for what must stay hidden: who is in which arm, and what the arms are called."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pypdf import PdfReader

from pgmm_service.errors import DataError
from pgmm_service.plan.lock import PlanWithLock
from pgmm_service.plan.model import Plan
from pgmm_service.qualification.compare import Finding
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.qualification.reading import page_texts
from pgmm_service.workflows.check import check_plan
from pgmm_service.workflows.run import run


def blind_check(tested: PlanUnderTest) -> Iterator[Finding]:
    """The arms are dealt out at random, and then in the ways that most upset a pair of them."""
    frame, column = tested.frame, tested.plan.arms.column
    arms = frame[column].sort_values().to_numpy()
    orders = {
        "at random": np.random.default_rng(tested.seed).permutation(len(frame)),
        "by time": np.argsort(frame["time"].to_numpy(), kind="stable"),
        "by time, reversed": np.argsort(-frame["time"].to_numpy(), kind="stable"),
        "by event": np.argsort(frame["event"].to_numpy(), kind="stable"),
        "by covariate": np.argsort(-frame["node4"].to_numpy(), kind="stable"),
    }
    dealt = {how: frame.assign(**{column: arms[np.argsort(by)]}) for how, by in orders.items()}
    refused = {_is_refused(tested.plan, each) for each in dealt.values()}
    yield Finding("a run refuses some of these trials, and not others", 2, len(refused))

    # The second plan leaves an arm out by a twin of the arms' column.
    kept = {"TRT01A": sum(tested.plan.arms.values, ())}
    data = tested.plan.data.model_copy(update={"where": kept})
    plans = {"as planned": tested.plan, "filtered": tested.plan.model_copy(update={"data": data})}
    for name, plan in plans.items():
        expected = _checked(plan, frame.assign(TRT01A=frame[column]))
        yield Finding(f"{name}: the data pass", True, "No errors found" in expected)
        for how, each in dealt.items():
            same = _checked(plan, each.assign(TRT01A=each[column])) == expected
            yield Finding(f"{name}: the same output with the arms dealt {how}", True, same)


def _is_refused(plan: Plan, frame: pd.DataFrame) -> bool:
    try:
        run(plan, frame)
    except DataError:
        return True
    return False


def _checked(plan: Plan, frame: pd.DataFrame) -> str:
    try:
        return check_plan(PlanWithLock(plan), frame)
    except DataError as error:
        return str(error)


def masked_report(tested: PlanUnderTest) -> Iterator[Finding]:
    """The plan names the arms in its title, a question, an id, and a filter that is warned of."""
    run(tested.plan, out=tested.scratch / "masked", mask_arms=True)
    masked, plain = (
        everything_in(folder / "report.pdf")
        for folder in (tested.scratch / "masked", tested.folder)
    )
    # A word such as "level" begins with an arm's name by chance.
    for name in (r"\bObs\b", r"\bLev\b", "5FU", "5fu", "Fluorouracil"):
        found = [re.search(name, text) is not None for text in (plain, masked)]
        yield Finding(f"{name} is in the plain report", True, found[0])
        yield Finding(f"{name} is in the masked one", False, found[1])
    estimates = (re.findall(r"\d\.\d+ \(\d\.\d+ to \d\.\d+\)", text) for text in (plain, masked))
    wanted, shown = map(set, estimates)
    yield Finding(
        "its estimates are those of the plain one", True, bool(wanted) and wanted == shown
    )
    overlap = re.search("Pool [A-Z] includes all of Arm [A-Z]", masked)
    yield Finding("it says that the pool includes an arm", True, overlap is not None)


def everything_in(pdf: Path) -> str:
    """The text of its pages and figures, its attachments, its metadata and its bookmarks."""
    reader = PdfReader(pdf)
    attached = [content.decode() for each in reader.attachments.values() for content in each]
    described = reader.xmp_metadata.stream.get_data().decode() if reader.xmp_metadata else ""
    others = map(str, (reader.metadata, reader.outline, list(reader.attachments)))
    return " ".join([*page_texts(pdf), *attached, described, *others])
