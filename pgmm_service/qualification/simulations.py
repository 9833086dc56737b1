"""Oracles on a simulation, which is run as a user's command is."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pgmm_service.qualification import paper
from pgmm_service.qualification.compare import Finding, findings
from pgmm_service.qualification.excerpts import excerpt
from pgmm_service.qualification.passages import expected_words
from pgmm_service.qualification.plan_under_test import PlanUnderTest
from pgmm_service.qualification.reading import page_texts, passage
from pgmm_service.record.simulation import REPLICATES
from pgmm_service.report.simulated.summary import summary
from pgmm_service.report.simulated.view import SimulationView
from pgmm_service.report.tables import ReportTable


def paper_table(tested: PlanUnderTest) -> Iterator[Finding]:
    """The rows of the paper's table 1 that the spec has."""
    rows = paper.paper_rows(tested.path.parent.parent / "references" / "paper_tables.csv")
    pairs = [(row, paper.cell_for(row, tested.simulation)) for row in rows if row["table"] == "1"]
    yield Finding("rows compared", 10, sum(cell is not None for _, cell in pairs))
    for row, cell in pairs:
        for each in paper.figures(row, cell) if cell else ():
            quantity = f"n = {row['n']}, {row['method']}: {each.name}"
            yield Finding(quantity, each.paper, each.ours, "paper_table", each.error)
    yield Finding(
        "censoring limit", 8.543879, tested.simulation.scenarios[0].censoring_limit, "printed"
    )


def summaries(tested: PlanUnderTest) -> Iterator[Finding]:
    """Every summary, made again by pandas from the replicates."""
    tree = tested.simulation.model_dump(mode="json")
    replicates = pd.read_parquet(tested.simulation_folder / REPLICATES)
    for index, scenario in enumerate(tested.simulation.scenarios):
        for place, cell in enumerate(scenario.cells):
            own = replicates[
                (replicates["scenario"] == scenario.number)
                & (replicates["analysis"] == cell.analysis)
                & ~replicates["fresh"]
            ]
            ok, truth = own[own["status"] == "ok"], cell.truth or 0
            errors = ok["estimate"] - truth
            expected: dict[str, Any] = {
                "failed": tested.simulation.replicates - len(ok),
                "performance": {
                    "bias": {"value": errors.mean(), "mcse": errors.sem()},
                    "average_se": {"value": ok["se"].mean(), "mcse": ok["se"].sem()},
                    "rmse": {"value": np.sqrt((errors**2).mean())},
                    "coverage": {"value": ((ok["lower"] < truth) & (ok["upper"] > truth)).mean()},
                    "width": {"value": (ok["upper"] - ok["lower"]).mean()},
                    "box": {"median": ok["estimate"].median()},
                },
                "rules": [
                    {"success": {"value": (own[f"probability_{r.id}"] > r.required).mean()}}
                    for r in cell.rules
                ],
            }
            if cell.truth is None:
                expected["performance"] |= dict.fromkeys(("bias", "rmse", "coverage"))
            yield from findings(tree, f"scenarios.{index}.cells.{place}", expected, "algebra")


def time_lost(tested: PlanUnderTest) -> Iterator[Finding]:
    """With constant hazards a and b of the two causes, the time lost has a closed form."""
    cell = next(filter(None, (each.cell("time_lost") for each in tested.simulation.scenarios)))
    control, experimental = (
        a / (a + b) * (2 + math.expm1(-2 * (a + b)) / (a + b)) for a, b in ((0.8, 0.5), (0.4, 0.75))
    )
    truth = experimental - control
    yield Finding("true difference in the time lost", truth, cell.truth, "algebra")
    yield Finding("fits with no result", 0, cell.failed)
    if cell.performance:
        mean = cell.performance.mean
        yield Finding("mean estimate", truth, mean.value, "monte_carlo", mean.mcse)


def dropout_by_arm(tested: PlanUnderTest) -> Iterator[Finding]:
    """In the last scenario, pseudo-observations within arms are unbiased, and pooled ones not."""
    pooled, by_arm = tested.simulation.scenarios[-1].cells
    truth = math.exp(-0.8 * 0.25 * 2) - math.exp(-0.8 * 2)
    yield Finding("true difference in survival", truth, by_arm.truth, "algebra")
    if pooled.performance and by_arm.performance:
        mean, biased = by_arm.performance.mean, pooled.performance.mean
        yield Finding("mean estimate within arms", truth, mean.value, "monte_carlo", mean.mcse)
        yield Finding(
            "pooled is over 5 errors off", True, abs(biased.value - truth) > 5 * biased.mcse
        )
    yield Finding("fits with no result", 0, pooled.failed + by_arm.failed)


def good_and_bad(tested: PlanUnderTest) -> Iterator[Finding]:
    """The spec's event is a good one. For a bad one, the same trials show power instead."""
    words, fits = (
        expected_words(tested)["simulated"],
        pd.read_parquet(tested.simulation_folder / REPLICATES),
    )
    own = fits[fits["analysis"] == "time_lost"]
    shares = {"above": 100 * (own["lower"] > 0).mean(), "below": 100 * (own["upper"] < 0).mean()}
    good = page_texts(tested.simulation_folder / "report.pdf", 1)[0]
    yield passage("a good event is told of", good, words["told"], {})
    yield passage("a good event", good, words["good"], shares)
    blocks = summary(
        SimulationView(tested.simulation.model_copy(update={"favourable": None})), None
    )
    tables = (each for each in blocks if isinstance(each, ReportTable))
    yield passage(
        "a bad event", excerpt(tested.scratch, lambda: islice(tables, 1)), words["bad"], shares
    )
