"""A simulation's figures against the tables of Orsini et al."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pgmm_service.record.simulation import Cell, SimulationResults

PAPER_REPLICATES = 1000
# The paper's column, our measure, and half of the last place that the paper prints.
FIGURES = (
    ("bias", "bias", 0.00005),
    ("ase", "average_se", 0.0005),
    ("rmse", "rmse", 0.0005),
    ("coverage", "coverage", 0.0005),
)

Row = dict[str, str]


@dataclass(frozen=True)
class ComparedFigure:
    """One figure of both studies, with the Monte Carlo error of their difference."""

    name: str
    paper: float
    ours: float
    error: float
    rounding: float

    @property
    def errors_apart(self) -> float:
        """The part of the difference that rounding cannot explain, in those errors."""
        difference = self.ours - self.paper
        return math.copysign(max(abs(difference) - self.rounding, 0), difference) / self.error


def paper_rows(path: Path) -> list[Row]:
    """The rows of `paper_tables.csv`."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cell_for(row: Row, results: SimulationResults) -> Cell | None:
    """The cell with a row's scenario, method, time points and working correlation."""
    settings = {
        each.id: tuple(str(getattr(each, key, "")) for key in ("method", "time_points", "wcm"))
        for each in results.analyses
    }
    wanted = int(row["n"]), float(row["censoring"]), float(row["log_hr"])
    cells = (
        cell
        for each in results.scenarios
        if (each.scenario.n, each.scenario.censoring_rate, each.scenario.log_hazard_ratio) == wanted
        for cell in each.cells
        if settings[cell.analysis] == (row["method"], row["time_points"], row["wcm"])
    )
    return next(cells, None)


def figures(row: Row, cell: Cell) -> Iterator[ComparedFigure]:
    """The paper prints no errors, so its replicates are taken to vary as ours do."""
    for column, name, rounding in FIGURES:
        paper, ours = float(row[column]), getattr(cell.performance, name)
        variance = ours.mcse**2 * cell.fitted
        if column == "coverage":
            paper /= 100
            both = (paper * PAPER_REPLICATES + ours.count) / (PAPER_REPLICATES + cell.fitted)
            variance = both * (1 - both)
        error = math.sqrt(variance * (1 / cell.fitted + 1 / PAPER_REPLICATES))
        yield ComparedFigure(column, paper, ours.value, error, rounding)
