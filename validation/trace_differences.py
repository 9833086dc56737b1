"""Fits the very trials of Orsini et al., for the rows where reproduce_paper.py finds a difference.

Needs R. From the project's root: .venv/bin/python validation/trace_differences.py
"""

import io
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pgmm_service.data.cohort import Subjects
from pgmm_service.engine.runner import run_task
from pgmm_service.engine.task import cohort_of, task_of
from pgmm_service.estimands import HAZARD_RATIO
from pgmm_service.plan.arms import Arms
from pgmm_service.simulation.loader import load_spec
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.simulation.trials import Trial

HERE = Path(__file__).resolve().parent
ARMS = Arms(column="arm", control="0", experimental="1")
# Subjects, censoring, log hazard ratio, and an analysis of paper_table_1.yaml.
ROWS = ((100, 0.2, -0.3, "cox"), (100, 0.2, -0.3, "pem"), (500, 0.1, -0.1, "bayes_gmm_sd1"))


def effects(scenario, analysis):
    stated = scenario.n, scenario.log_hazard_ratio, ScenarioModel(scenario).censoring_limit()
    text = subprocess.check_output(["Rscript", HERE / "outside/paper_trials.R", *map(str, stated)])
    for seed, rows in pd.read_csv(io.BytesIO(text)).groupby("trial"):
        arm, event = rows.arm.to_numpy(bool), rows.event.to_numpy(bool)
        ids, competing = rows.index.to_numpy(object), np.zeros_like(event)
        trial = Trial(Subjects(ids, arm, rows.time.to_numpy(), event, competing), {}, seed)
        cohort = cohort_of(trial.subjects, trial.adjustment(analysis))
        task = task_of(analysis, HAZARD_RATIO, ARMS, cohort)
        yield run_task(task, seed, brief=True).result.effect.model_dump()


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
