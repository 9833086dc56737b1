"""Writes what lifelines' Cox model and statsmodels' GEE make of two of the trials here.

It uses nothing of pgmm. Run it in an environment of its own, since lifelines holds pandas back:

    uv run --no-project --with lifelines --with statsmodels validation/outside/regenerate.py
"""

import json
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from lifelines import CoxPHFitter, KaplanMeierFitter

FOLDER = Path(__file__).parent
TRIALS = {"veteran": (4, ["karno", "cell"], "prior"), "cgd": (5, ["age", "inheritance"], "region")}


def coefficients(estimates, errors):
    return {
        "coefficients": [{"estimate": b, "se": s} for b, s in zip(estimates, errors, strict=True)]
    }


def cox(data, x, strata):
    table = x.join(data[["time", "event", *strata]])
    exact = {"precision": 1e-12, "r_precision": 1e-16}
    fit = CoxPHFitter().fit(table, "time", "event", strata=strata or None, fit_options=exact)
    return coefficients(fit.params_, fit.standard_errors_)


def gee(data, x, size):
    points = np.quantile(data.time[data.event == 1], np.arange(1, size + 1) / (size + 1)).round(9)

    def survival(rows):
        return KaplanMeierFitter().fit(rows.time, rows.event).predict(points).to_numpy()

    n = len(data)
    values = np.array([n * survival(data) - (n - 1) * survival(data.drop(i)) for i in data.index])
    design = np.hstack(
        [
            np.ones((n * size, 1)),
            np.repeat(x.to_numpy(), size, 0),
            np.tile(np.eye(size)[:, 1:], (n, 1)),
        ]
    )
    family = sm.families.Gaussian(sm.families.links.CLogLog(), check_link=False)
    model = sm.GEE(1 - values.ravel(), design, np.repeat(data.index, size), family=family)
    fit = model.fit(start_params=np.r_[-1, np.zeros(design.shape[1] - 1)], ctol=1e-11, maxiter=500)
    return coefficients(fit.params, fit.bse)


def main():
    warnings.filterwarnings("ignore", "The CLogLog link")  # Pseudo-observations leave [0, 1].
    found = {"versions": {name: version(name) for name in ("lifelines", "statsmodels")}}
    for name, (size, covariates, stratum) in TRIALS.items():
        data = pd.read_csv(FOLDER / f"{name}.csv")
        x = pd.get_dummies(data[["arm", *covariates]], drop_first=True).astype(float)
        found[name] = {
            "cox_efron": cox(data, x, []),
            "cox_strata": cox(data, x, [stratum]),
            "gee_independence": gee(data, x, size),
        }
    (FOLDER / "python.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main()
