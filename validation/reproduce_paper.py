"""Runs the simulation study of Orsini et al., and compares every figure of their tables.

From the project's root: .venv/bin/python validation/reproduce_paper.py FOLDER
FOLDER gets one simulation a table. Those already there are kept, and an interrupted one resumes.
Writes validation/paper_comparison.csv, and exits with 1 if a figure is too far from the paper's.
"""

import csv
import sys
from pathlib import Path

from pgmm_service.cli.main import main as pgmm
from pgmm_service.qualification import paper
from pgmm_service.record.simulation import SimulationResults

HERE = Path(__file__).resolve().parent
MAX_ERRORS = 3.5
KEYS = ("table", "n", "censoring", "log_hr", "method", "time_points", "wcm")


def results_of(table, folder):
    name = f"paper_table_{table}"
    spec = HERE.parent / "specs" / "simulations" / f"{name}.yaml"
    if not (folder / name).exists() and pgmm(["simulate", str(spec), f"--out={folder / name}"]):
        raise SystemExit(f"table {table} could not be simulated")
    return SimulationResults.model_validate_json((folder / name / "results.json").read_bytes())


def main(folder):
    compared, distances = [], []
    for row in paper.paper_rows(HERE / "references" / "paper_tables.csv"):
        cell = paper.cell_for(row, results_of(row["table"].rstrip("ab").lower(), folder))
        line = {key: row[key] for key in KEYS} | {"fitted": cell.fitted, "failed": cell.failed}
        for each in paper.figures(row, cell):
            line[f"{each.name}_paper"] = f"{each.paper:.4g}"
            line[f"{each.name}_pgmm"] = f"{each.ours:.5f}"
            line[f"{each.name}_errors_apart"] = f"{each.errors_apart + 0.0:.2f}"
            distances.append(abs(each.errors_apart))
            if distances[-1] > MAX_ERRORS:
                print("Too far:", *(row[key] for key in KEYS), each)
        compared.append(line)
    with (HERE / "paper_comparison.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(compared[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(compared)
    within = sum(each <= MAX_ERRORS for each in distances)
    print(f"{within} of {len(distances)} figures are within {MAX_ERRORS} errors.")
    print(f"The furthest is {max(distances):.2f} errors away.")
    return int(within < len(distances))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
