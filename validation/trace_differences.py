"""Fits the very trials of Orsini et al., for the rows where reproduce_paper.py finds a difference.

Needs R. From the project's root: .venv/bin/python validation/trace_differences.py
"""

import io
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pgmm_service.data.cohort import cohort_of
from pgmm_service.data.trial import Trial
from pgmm_service.engine.analysis import fit_and_decide
from pgmm_service.methods.task import task_of
from pgmm_service.simulation.loader import load_spec
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.stats.outcomes import Outcomes

HERE = Path(__file__).resolve().parent
# Subjects, censoring, log hazard ratio, and an analysis of paper_table_1.yaml.
ROWS = ((100, 0.2, -0.3, "cox"), (100, 0.2, -0.3, "pem"), (500, 0.1, -0.1, "bayes_gmm_sd1"))


def effects(scenario, analysis):
    stated = scenario.n, scenario.log_hazard_ratio, ScenarioModel(scenario).censoring_limit()
    text = subprocess.check_output(["Rscript", HERE / "outside/paper_trials.R", *map(str, stated)])
    for seed, rows in pd.read_csv(io.BytesIO(text)).groupby("trial"):
        arm, event = rows.arm.to_numpy(bool), rows.event.to_numpy(bool)
        outcomes = Outcomes.of(rows.time.to_numpy(), event, np.zeros_like(event))
        trial = Trial.randomised(rows.index.to_numpy(object), arm, outcomes)
        task = task_of(analysis, cohort_of(trial, analysis), competing=False)
        yield fit_and_decide(task, seed).evidence.effect.model_dump()


def main():
    study = load_spec(HERE.parent / "specs/simulations/paper_table_1.yaml")
    print("| Subjects | Analysis | Bias | Average SE | RMSE | Coverage |\n" + "|---" * 6 + "|")
    for n, rate, truth, name in ROWS:
        changes = {"n": n, "censoring_rate": rate, "log_hazard_ratio": truth}
        scenario = study.settings[0].scenario.model_copy(update=changes)
        found = pd.DataFrame(effects(scenario, next(a for a in study.analyses if a.id == name)))
        errors, covered = found.estimate - truth, (found.lower < truth) & (truth < found.upper)
        figures = errors.mean(), found.se.mean(), np.sqrt(np.mean(errors**2)), covered.mean()
        print(f"| {n} | {name} |", *(f"{each:.4f} |" for each in figures), flush=True)


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main()
