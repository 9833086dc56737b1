"""The eight derived subjects, stored in ways that are easy to misread."""

import json
from collections.abc import Iterator
from dataclasses import replace

import openpyxl
import pandas as pd

from pgmm_service.data.files import Data
from pgmm_service.qualification.compare import Finding, findings, value_at
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.workflows.run import run

# The arms' times add up to 8 and 16 hours.
_TOTALS = 8, 16


def stored_times(tested: PlanUnderTest) -> Iterator[Finding]:
    """A hazard ratio is the same in any unit, so it is each arm's total time that is compared."""
    frame = tested.frame

    def totals(form: str, data: Data, factor: int = 1) -> Iterator[Finding]:
        analysis = tested.plan.analyses[0].model_copy(update={"tau": 6.0 * factor})
        tree = tested.tree_of(run(tested.plan.model_copy(update={"analyses": (analysis,)}), data))
        for arm, total in enumerate(_TOTALS):
            for each in findings(
                tree, f"endpoints.os.arms.{arm}.total_time", factor * total, "algebra"
            ):
                yield replace(each, quantity=f"{form}: total time in arm {arm}")

    yield from totals("a timedelta", frame.assign(time=pd.to_timedelta(frame["time"], "h")))

    # Its specification gives a Dataset-JSON decimal commas only between thousands.
    text = frame.astype(str).assign(time=[f"{1000 * each:,}" for each in frame["time"]])
    columns = [{"name": n, "dataType": "decimal" if n == "time" else "string"} for n in text]
    dataset = {"datasetJSONVersion": "1.1.0", "records": len(text), "columns": columns}
    path = tested.scratch / "decimals.json"
    path.write_text(json.dumps(dataset | {"rows": text.to_numpy().tolist()}), "utf-8")
    yield from totals("decimals such as 1,000", path, 1000)

    book = openpyxl.Workbook()
    for row in (list(frame), *frame.to_numpy().tolist()):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(path := tested.scratch / "hidden.xlsx")
    yield from totals("a hidden row", path)
    told = str(value_at(tested.tree_of(run(tested.plan, path)), "endpoints.os.warnings"))
    yield Finding("a hidden row raises a warning", True, "rows that are hidden" in told)
