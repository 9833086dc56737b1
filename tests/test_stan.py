"""The Stan program where the validation suite's literal formulas cannot go, and its starts."""

from dataclasses import replace

import numpy as np
import pytest

from pgmm_service.data.loading import load
from pgmm_service.engine.prepare import prepare
from pgmm_service.methods.bayes_gmm import BayesGmm
from pgmm_service.methods.bayesian import density
from pgmm_service.plan.sampler import GmmSampler
from pgmm_service.sampling import embedded
from pgmm_service.sampling.embedded import log_density
from pgmm_service.stats import bayes_gmm
from pgmm_service.stats.links import CLOGLOG
from tests.support import AGE, RULE, SITE, fit, plan, reference_data, trial

K = 4


@pytest.mark.parametrize("wcm", ["exchangeable", "ar1"])
def test_the_density_is_continuous_and_its_gradient_bounded_at_a_null_effect(wcm):
    stated = plan({"method": "bayes_gmm", "wcm": wcm})
    task = prepare(stated, load(stated, reference_data("colon_death")).records).tasks[0]
    model = BayesGmm(task, task.analysis).stan_model
    thetas = np.tile(model.estimate, (5, 1))
    thetas[:, -1] = [1e-5, 0, 1e-13, -1e-9, -2e-6]
    points = np.linalg.solve(model.root, (thetas - model.estimate).T).T
    values, gradients = zip(*log_density(model.path, model.inputs(), points), strict=True)
    assert values == pytest.approx([values[0]] * 5, abs=1e-3)
    assert np.abs(gradients).max() < 10


def test_starting_values_are_least_squares_on_the_clipped_values():
    random = np.random.default_rng(2)
    x, y = random.normal(size=(30, 2)), random.uniform(-0.2, 1.2, (30, K))
    design = np.hstack([np.tile(np.eye(K), (30, 1)), np.repeat(x, K, axis=0)])
    wanted = np.linalg.lstsq(design, np.log(-np.log(np.clip(y, 0.05, 0.95))).ravel())[0]
    assert bayes_gmm.starting_values(CLOGLOG, x, y, 0.05) == pytest.approx(wanted)


def test_further_chains_get_further_starting_values():
    epsilon = GmmSampler(chains=32).start_epsilon
    assert epsilon[:3] == (0.01, 0.05, 0.1)
    assert len(set(epsilon)) == 32


SHORT = {"sampler": {"chains": 2, "warmup": 150, "draws": 300}, "decisions": [RULE]}


@pytest.mark.parametrize(
    ("method", "keys", "wrong"),
    [
        ("pem", {"covariates": [AGE]}, lambda data: {"event_sum": data["event_sum"] + 0.01}),
        ("bayes_gmm", {}, lambda data: {"prior_scale": 1.01 * np.array(data["prior_scale"])}),
        ("bayes_gmm", {"wcm": "ar1"}, lambda data: {"n": data["n"] + 5}),
    ],
)
def test_an_engine_that_samples_a_slightly_wrong_density_fails_the_analysis(
    monkeypatch, method, keys, wrong
):
    sample = embedded.sample
    monkeypatch.setattr(
        embedded, "sample", lambda job, _: sample(replace(job, data=job.data | wrong(job.data)))
    )
    result = fit(trial(), method, **SHORT, **keys)
    assert (result.status, result.effect, result.decisions[0].met) == ("failed", None, None)
    assert "Stan's log density differs from NumPy's" in result.message


def test_a_density_that_is_wrong_only_in_a_far_tail_fails_the_analysis(monkeypatch):
    sample = embedded.sample

    def wrong_tail(job, _):
        chains, reported = sample(job)
        effect = chains.variables["theta"][:, :, 0]
        return chains, reported - 3 * (effect >= effect.max())

    monkeypatch.setattr(embedded, "sample", wrong_tail)
    assert fit(trial(), "pem", **SHORT).status == "failed"


def test_a_wrong_density_in_the_run_without_borrowing_fails_the_analysis_too(monkeypatch):
    sample = embedded.sample

    def wrong_if_vague(job, _):
        chains, reported = sample(job)
        return chains, reported * (1.01 if job.data["prior_scale"][0] > 1 else 1)

    monkeypatch.setattr(embedded, "sample", wrong_if_vague)
    priors = {"treatment": {"family": "normal", "mean": -0.3, "sd": 0.2}}
    assert fit(trial(), "pem", priors=priors, sampler={"draws": 1000}).status == "failed"


def test_rounding_on_the_plateau_is_not_taken_for_a_wrong_density(monkeypatch):
    def status():
        keys = {"estimand": "rmst_ratio", "tau": 1, "covariates": [AGE, SITE], **SHORT}
        return fit(trial(30, 0, 3), "bayes_gmm", **keys | {"decisions": []}).status

    monkeypatch.setattr(density, "DENSITY_TOLERANCE", 1e-10)
    assert status() == "not_converged"
    monkeypatch.setattr(bayes_gmm, "rounding_bounds", lambda _, points: np.zeros(len(points)))
    assert status() == "failed"
