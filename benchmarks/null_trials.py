"""How often the Bayesian GMM gives no verdict in trials with no effect.

Run from the project's root: .venv/bin/python -m benchmarks.null_trials [TRIALS]
"""

import sys

from tests.support import fit, trial, warning_codes

WIDE = 10**0.5


def main(trials):
    print("| Subjects | Prior SD | Working correlation | Divergent | No verdict | Prior-driven |")
    print("|---|---|---|---|---|---|")
    for n, sd in ((500, WIDE), (200, WIDE), (100, WIDE), (100, 1), (50, WIDE), (50, 1)):
        priors = {"default": {"family": "normal", "sd": sd}}
        for wcm in ("independence", "exchangeable", "ar1"):
            fits = [
                fit(trial(n, 0, seed), "bayes_gmm", wcm=wcm, priors=priors)
                for seed in range(trials)
            ]
            divergent = sum(bool(f.diagnostics and f.diagnostics.divergences) for f in fits)
            refused = sum(f.status != "ok" for f in fits)
            driven = sum("prior_driven" in warning_codes(f) for f in fits)
            print(f"| {n} | {sd:.3g} | {wcm} | {divergent} | {refused} | {driven} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
