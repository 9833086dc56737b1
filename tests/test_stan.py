"""The Stan program where the validation suite's literal formulas cannot go, and its starts."""

import numpy as np
import pytest

from pgmm_service.data.loading import load
from pgmm_service.engine.prepare import prepare
from pgmm_service.methods.bayes_gmm import BayesGmm
from pgmm_service.plan.sampler import GmmSampler
from pgmm_service.sampling.embedded import log_density
from pgmm_service.stats import bayes_gmm
from pgmm_service.stats.links import CLOGLOG
from tests.support import plan, reference_data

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
