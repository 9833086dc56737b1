"""Plants one fault at a time in a copy of the product, and shows which case catches it.

From the project's root: .venv/bin/python validation/plant_faults.py [WORD ...]
With words, only the faults whose names contain one. Exits with 1 if any fault survives.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STATS, METHODS, DATA = (f"pgmm_service/{name}/" for name in ("stats", "methods", "data"))
SHARED, BAYESIAN = METHODS + "shared/", METHODS + "bayesian/"
STAN = "stan/bayes_gmm.stan"

# The derivative of Kaplan-Meier in a subject's weight, in place of leaving the subject out.
INFINITESIMAL = """values[:, k] = survival[passed] * (1 + n * (
                np.r_[0, np.cumsum(
                    (d := np.bincount(index := curve.index, event)) / (r := curve.at_risk)
                    / np.maximum(r - d, 1))][np.minimum(index + 1, passed)]
                - (event & (index < passed)) / np.maximum(r - d, 1)[index]))"""

# Each is a file, text that stands in it exactly once, and what replaces that text.
FAULTS = {
    "Efron swapped for Breslow": (STATS + "cox.py", 'ties == "efron"', 'ties == "breslow"'),
    "Variance read as SD": (
        BAYESIAN + "priors.py",
        "prior.mean, prior.sd)",
        "prior.mean, prior.sd**2)",
    ),
    "Variance read as SD, in Stan alone": (
        STAN,
        "normal(prior_location[p], prior_scale[p])",
        "normal(prior_location[p], square(prior_scale[p]))",
    ),
    "The infinitesimal jackknife": (
        STATS + "pseudo.py",
        "values[:, k] = survival[passed] * (1 - (n - 1) * np.expm1(log_ratio))",
        INFINITESIMAL,
    ),
    "The centring term dropped": (STAN, "fmax(1 - q / n, 1e-12)", "1"),
    "A ridge on C, in Stan": (STAN, "= dot_self(column);", "= dot_self(column) + 1e-8;"),
    "A ridge on C, in GMM": (
        STATS + "moments.py",
        "orthogonal, triangle = np.linalg.qr(self.scores(residual, slope))",
        "orthogonal, triangle = np.linalg.qr(np.vstack([self.scores(residual, slope), "
        "1e-2 * np.eye(self.rank)])); orthogonal = orthogonal[: len(residual)]",
    ),
    "A reversed tail": (
        "pgmm_service/decisions/claims.py",
        "effects < self.cut if self.below",
        "effects < self.cut if not self.below",
    ),
    "A reversed CNSR": (DATA + "selection.py", "np.equal(censor, 0)", "np.not_equal(censor, 0)"),
    "A time point shifted past an event": (
        STATS + "pseudo.py",
        'time_points, side="right")',
        'time_points, side="left")',
    ),
    "Quantiles of all times": (STATS + "times.py", "quantiles(time[event],", "quantiles(time,"),
    "The arms swapped": (
        DATA + "selection.py",
        "among([arms.experimental])",
        "among([arms.control])",
    ),
    "Strata ignored": (METHODS + "cox.py", "cohort.strata,", "0 * cohort.strata,"),
    "The jackknife factor dropped": (STATS + "gee.py", "factor * changes.T", "changes.T"),
    "AR-1 alpha from lag 1 alone": (
        STATS + "gee.py",
        "products[lag > 0] / scale, lag[lag > 0]",
        "products[lag == 1] / scale, lag[lag == 1]",
    ),
    "A real moment dropped": (STATS + "moments.py", "order[:count]", "order[: count - 1]"),
    "The interval level ignored": (STATS + "normal.py", "isf((1 - level) / 2)", "isf(0.025)"),
    "A 90% credible interval": (
        SHARED + "summaries.py",
        "[(1 - level) / 2, (1 + level) / 2]",
        "[1 - level, level]",
    ),
    "The raw coding for the centred": (
        METHODS + "bayes_gmm.py",
        'raw=priors.coding == "raw"',
        "raw=True",
    ),
    "Intervals closed on the left": (
        STATS + "pem.py",
        "searchsorted(cuts, time[event])",
        'searchsorted(cuts, time[event], "right")',
    ),
    "Divergences not counted": (
        "pgmm_service/sampling/embedded.py",
        "int(fit.divergences.sum())",
        "0",
    ),
    "The R-hat limit loosened": (
        "pgmm_service/plan/sampler.py",
        "NUMBER] = 1.01",
        "NUMBER] = 1.05",
    ),
    "One seed for every analysis": (
        BAYESIAN + "seeds.py",
        "{plan_seed}/{analysis}/",
        "{plan_seed}/",
    ),
    "Subjects left in the file's order": (
        DATA + "cohort.py",
        "*regressors.T, outcomes.event, outcomes.time)",
        "outcomes.time)",
    ),
    "The trend test on S(t), not S(t-)": (
        STATS + "cox.py",
        "just_before=True",
        "just_before=False",
    ),
    "Plain limits for a median": (STATS + "curves.py", 'method="log-log"', 'method="linear"'),
    "A competing event taken as censoring": (
        STATS + "pseudo.py",
        "_LeaveOneOut(time, event | competing)",
        "_LeaveOneOut(time, event)",
    ),
    "A restricted mean that runs past tau": (
        STATS + "pseudo.py",
        "np.minimum(curve.times, tau), tau]",
        "curve.times, curve.times[-1]]",
    ),
    "Pseudo-observations pooled despite the plan": (
        SHARED + "pseudo_regression.py",
        "(not self.analysis.pools_arms))",
        "False)",
    ),
    "A difference in time left as a share of tau": (
        SHARED + "pseudo_regression.py",
        "self.estimand.unit * task.design",
        "task.design",
    ),
    "The time lost counted from entry": (
        "pgmm_service/estimands/rmtl.py",
        "np.maximum(tau - time, 0)",
        "time * (time < tau)",
    ),
    "An arm's time lost observed without its competing events": (
        "pgmm_service/estimands/rmtl.py",
        "outcomes.competing, _lost_by(time))",
        "outcomes.competing & False, _lost_by(time))",
    ),
    "The true time lost taken as tau less the RMST": (
        "pgmm_service/estimands/rmtl.py",
        "model.area_under_incidence(arm, time)",
        "time - model.restricted_mean(arm, time)",
    ),
    "A mixture's weights not updated": (BAYESIAN + "mixture.py", " + evidences)", ")"),
    "A discount applied to the SD": (
        "pgmm_service/plan/borrowing.py",
        "math.sqrt(1 - self.discount)",
        "(1 - self.discount)",
    ),
    "Censoring solved in the control arm alone": (
        "pgmm_service/simulation/scenario_model.py",
        "weights=sizes",
        "weights=[1, 0]",
    ),
    "The report reverses the direction": (
        "pgmm_service/report/wording.py",
        "words[0] if ratio < 1",
        "words[0] if ratio > 1",
    ),
    "The report reverses a verdict": (
        "pgmm_service/report/closed/headlines.py",
        '"met" if outcome.met else "not met"',
        '"not met" if outcome.met else "met"',
    ),
}

# Only a wrong value counts: a crash or a changed snapshot would prove little.
FIRST_CATCH = """
from pathlib import Path
import pgmm_service
from pgmm_service.qualification.runner import run_cases
from pgmm_service.qualification.suite import load_suite
assert Path(pgmm_service.__file__).is_relative_to(Path.cwd())
for case in run_cases(load_suite(Path("validation").absolute()).for_engines(["embedded"]), 1):
    wrong = [check for check in case.checks if not check.passed]
    if wrong and case.evidence != "snapshot":
        print(case.id)
        break
"""


def first_catch(fault):
    """The id of the first case that finds a wrong value, or ''."""
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name).resolve()
        for folder in ("pgmm_service", "stan", "templates", "validation"):
            shutil.copytree(ROOT / folder, copy / folder)
        if fault:
            path, old, new = copy / fault[0], *fault[1:]
            text = path.read_text("utf-8")
            if text.count(old) != 1:
                raise SystemExit(f"{fault[0]} does not hold {old!r} exactly once")
            path.write_text(text.replace(old, new), "utf-8")
        command = [sys.executable, "-W", "ignore", "-c", FIRST_CATCH]
        environment = os.environ | {"PYTHONPATH": str(copy)}
        return subprocess.check_output(command, cwd=copy, env=environment, text=True).strip()


def main(words):
    if case := first_catch(None):
        raise SystemExit(f"{case} fails with no fault planted")
    print("| Fault | First case to catch it |\n|---|---|")
    survivors = 0
    for name, fault in FAULTS.items():
        if not words or any(word in name for word in words):
            case = first_catch(fault)
            survivors += not case
            print(f"| {name} | {f'`{case}`' if case else 'SURVIVED'} |", flush=True)
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
