"""Runs the simulation study of Orsini et al., and compares every figure of their tables.

From the project's root: .venv/bin/python validation/reproduce_paper.py FOLDER
FOLDER gets one simulation a table. Those already there are kept, and an interrupted one resumes.
Writes validation/paper_comparison.csv, and exits with 1 if a figure is too far from the paper's
and its cause is not one that trace_differences.py shows.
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
TRACED = {
    ("1", "100", "0.2", "cox", "rmse"): "chance; pgmm gives 0.245 on the paper's own trials",
    ("1", "100", "0.2", "pem", "rmse"): "chance; pgmm gives 0.264 on the paper's own trials",
    ("S2a", "500", "0.1", "bayes_gmm", "ase"): "the paper's row is that of a N(0, 1) prior",
}


def results_of(table, folder):
    name = f"paper_table_{table}"
    spec = HERE.parent / "specs" / "simulations" / f"{name}.yaml"
    if not (folder / name).exists() and pgmm(["simulate", str(spec), f"--out={folder / name}"]):
        raise SystemExit(f"table {table} could not be simulated")
    return SimulationResults.model_validate_json((folder / name / "results.json").read_bytes())


def main(folder):
    compared, distances, untraced = [], [], 0
    for row in paper.paper_rows(HERE / "references" / "paper_tables.csv"):
        cell = paper.cell_for(row, results_of(row["table"].rstrip("ab").lower(), folder))
        line = {key: row[key] for key in KEYS} | {"fitted": cell.fitted, "failed": cell.failed}
        causes = []
        for each in paper.figures(row, cell):
            line[f"{each.name}_paper"] = f"{each.paper:.4g}"
            line[f"{each.name}_pgmm"] = f"{each.ours:.5f}"
            line[f"{each.name}_errors_apart"] = f"{each.errors_apart + 0.0:.2f}"
            distances.append(abs(each.errors_apart))
            if distances[-1] > MAX_ERRORS:
                place = (row["table"], row["n"], row["censoring"], row["method"], each.name)
                causes.append(f"{each.name}: {TRACED.get(place, 'NOT TRACED')}")
                untraced += place not in TRACED
                print("Too far:", *place[:-1], causes[-1])
        compared.append(line | {"cause": "; ".join(causes)})
    with (HERE / "paper_comparison.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(compared[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(compared)
    within = sum(each <= MAX_ERRORS for each in distances)
    print(f"{within} of {len(distances)} figures are within {MAX_ERRORS} errors.")
    return int(untraced > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
