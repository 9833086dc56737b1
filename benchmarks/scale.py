"""Time and memory of a whole run, all five methods and the PDF, as the trial grows.

Run from the project's root, on an idle machine: .venv/bin/python -m benchmarks.scale
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.speed import command
from tests.support import trial, write_study


def write(folder, n):
    return write_study(folder, trial(n), "bayes_gmm", "pem", "cox", "gee", "gmm")


def main():
    print("| Subjects | Time | Peak memory | PDF | results.json |\n|---|---|---|---|---|")
    for n in (10_000, 100_000, 500_000, 1_000_000):
        with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as elsewhere:
            # A child inherits its parent's peak memory, so the data are made in another process.
            out, path = Path(name) / "run", elsewhere.submit(write, Path(name), n).result()
            seconds, memory = command("run", path, "--out", out)
            pdf, results = ((out / f).stat().st_size / 1000 for f in ("report.pdf", "results.json"))
        print(
            f"| {n:,} | {seconds:.0f} s | {memory:.0f} MB | {pdf:.0f} kB | {results:.0f} kB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
