"""Times the product against its targets, and prints a Markdown table.

Run from the project's root, on an idle machine: .venv/bin/python -m benchmarks.speed
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from statsmodels.duration.hazard_regression import PHReg
from threadpoolctl import threadpool_limits

from pgmm_service.data.loading import load
from pgmm_service.engine.analysis import analyse
from pgmm_service.engine.prepare import prepare
from pgmm_service.methods.base import Resources
from pgmm_service.stats.cox import CoxModel
from tests.support import ROOT, plan, reference_data, trial

PAPER = {
    "sampler": {"chains": 3, "warmup": 1000, "draws": 5000, "thin": 5},
    "priors": {"coding": "raw", "default": {"family": "normal", "sd": math.sqrt(10)}},
}
ADJUSTED = {"covariates": [{"column": c, "type": "numeric"} for c in ("age", "sex", "node4")]}


def row(work, measured, target=""):
    print(f"| {work} | {measured} | {target} |", flush=True)


def sampling_seconds(data, repeats, **keys):
    stated = plan({"method": "bayes_gmm"} | keys)
    prepared = prepare(stated, load(stated, data).records)
    (task,), (contrast,) = prepared.tasks, prepared.contrasts
    outcomes = [analyse(task, contrast, Resources(seed)) for seed in range(repeats)]
    statuses = {outcome.result.status for outcome in outcomes} - {"ok"}
    median = statistics.median(outcome.timing.sampling for outcome in outcomes)
    return " ".join([f"{median:.2f} s", *statuses])


def command(*arguments):
    """Seconds and peak megabytes of one `pgmm` process."""
    began = time.perf_counter()
    program = Path(sys.executable).with_name("pgmm")
    process = subprocess.Popen([program, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"pgmm {arguments[0]} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def cox_against_statsmodels(n):
    data = trial(n)
    times, event, x = data.time.to_numpy(), data.event.to_numpy(bool), data[["arm"]].to_numpy(float)
    began = time.perf_counter()
    CoxModel(times, event, x, np.zeros(n, int), "efron").fit(["treatment"])
    middle = time.perf_counter()
    PHReg(times, x, event, ties="efron").fit()
    return f"{middle - began:.4f} s, against {time.perf_counter() - middle:.2f} s"


def main():
    print("| Work | Measured | Target |\n|---|---|---|")
    row(
        "`pgmm --help`",
        f"{statistics.median(command('--help')[0] for _ in range(5)):.2f} s",
        "0.5 s",
    )
    with tempfile.TemporaryDirectory() as folder:
        runs = [
            command("run", ROOT / "specs/colon.yaml", "--out", f"{folder}/{i}") for i in range(3)
        ]
    seconds, memory = map(statistics.median, zip(*runs, strict=True))
    row("The colon example, with its PDF", f"{seconds:.1f} s, {memory:.0f} MB", "30 s, 1 GB")

    paper, colon = reference_data("paper_trial"), reference_data("colon_death")
    for wcm in ("independence", "exchangeable", "ar1"):
        for name, data in (("`paper_trial`", paper), ("n = 50,000", trial(50_000))):
            measured = sampling_seconds(data, 7, wcm=wcm, **PAPER)
            row(f"Sampling, the paper's schedule, {name}, {wcm}", measured, "2 s")
    for wcm, repeats, target in (
        ("independence", 3, "15 s"),
        ("ar1", 1, ""),
        ("exchangeable", 1, ""),
    ):
        measured = sampling_seconds(colon, repeats, wcm=wcm, **ADJUSTED)
        row(f"Sampling, default schedule, adjusted `colon_death`, {wcm}", measured, target)
    for n in (500, 50_000):
        row(f"Cox against statsmodels' PHReg, n = {n:,}", cox_against_statsmodels(n))


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
