"""Peak memory of a simulation as its replicates grow, on the cheapest of analyses.

Run from the project's root: .venv/bin/python -m benchmarks.replicates
"""

import json
import tempfile
from pathlib import Path

from benchmarks.speed import command

SCENARIO = {
    "n": 40,
    "hazard_ratio": 1,
    "censoring_rate": 0.2,
    "survival": {"family": "weibull", "shape": 1, "scale": 1},
}


def main():
    print("| Replicates | Time | Peak memory of the largest process |\n|---|---|---|")
    for replicates in (1_000, 10_000, 100_000):
        content = {"schema_version": 1, "seed": 1, "replicates": replicates}
        content |= {"scenarios": [SCENARIO], "analyses": [{"id": "cox", "method": "cox"}]}
        with tempfile.TemporaryDirectory() as name:
            spec = Path(name) / "spec.yaml"
            spec.write_text(json.dumps(content))
            seconds, memory = command("simulate", spec, "--out", Path(name) / "out")
        print(f"| {replicates:,} | {seconds:.0f} s | {memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
