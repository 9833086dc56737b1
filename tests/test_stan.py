"""The Stan programs against the paper's literal formulas."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
import stanli
from scipy import stats

from pgmm_service.stats import bayes_gmm
from pgmm_service.stats.estimands import HAZARD_RATIO
from pgmm_service.stats.mean_model import compress
from pgmm_service.stats.moments import select_moments
from pgmm_service.stats.priors import Distribution, stan_priors
from pgmm_service.stats.times import choose_time_points
from tests.support import ROOT, RULE, fit, trial

K = 4
LEVELS = [-1.7, -0.9, -0.4, 0.1]


def literal_log_likelihood(x, y, basis, extra, theta):
    """-U' Sigma^-1 U / 2, subject by subject."""
    n, scores = len(y), []
    for row, values in zip(x, y, strict=True):
        design = mpmath.matrix(np.hstack([np.eye(K), np.tile(row, (K, 1))]).tolist())
        hazard = (design * mpmath.matrix(theta)).apply(mpmath.exp)
        residual = mpmath.matrix(values.tolist()) - (-hazard).apply(mpmath.exp)
        derivative = mpmath.diag([-h * mpmath.exp(-h) for h in hazard]) * design
        second = derivative.T * mpmath.matrix(basis.tolist()) * residual
        scores.append([*(derivative.T * residual), *(second[int(e)] for e in extra)])
    scores = mpmath.matrix(scores)
    mean = scores.T * mpmath.ones(n, 1) / n
    sigma = scores.T * scores / n**2 - mean * mean.T / n
    return -(mean.T * mpmath.lu_solve(sigma, mean))[0] / 2


@pytest.mark.parametrize("wcm", ["independence", "exchangeable", "ar1"])
@pytest.mark.parametrize("slopes", [[-0.5], [1e-5], [2.0], [-0.4, 0.6]], ids=str)
def test_log_density_and_gradient_in_extended_precision(wcm, slopes):
    data = trial(50, seed=3)
    time, event = data.time.to_numpy(), data.event.to_numpy(bool)
    x = np.column_stack([data.arm - 0.5, (data.age - 55) / 15])[:, : len(slopes)]
    y = HAZARD_RATIO.pseudo_values(time, event, choose_time_points(time, event, K))
    moments = select_moments(compress(HAZARD_RATIO, x, y), wcm)
    theta = np.array(LEVELS + slopes)
    identity = np.eye(len(theta))
    flat = stan_priors([Distribution(None, 0, 1e100)] * len(theta), identity)
    model = stanli.Model(
        stan_file=ROOT / "stan" / "bayes_gmm.stan",
        data=bayes_gmm.stan_data(moments) | flat | {"origin": 0 * theta, "whitening": identity},
    )
    with mpmath.workdps(60):
        point, step = mpmath.matrix(theta.tolist()), mpmath.mpf("1e-20")
        value, *moved = (
            literal_log_likelihood(
                x, y, moments.basis, moments.extra, point + step * mpmath.matrix(d)
            )
            for d in [[0] * len(theta), *identity.tolist()]
        )
        gradient = [float((each - value) / step) for each in moved]

    found, found_gradient = model.log_prob_grad(theta)
    assert found == pytest.approx(float(value), rel=1e-8)
    assert found_gradient == pytest.approx(gradient, rel=1e-4, abs=1e-4)
    assert bayes_gmm.log_pseudo_likelihood(moments, theta) == pytest.approx(float(value), rel=1e-8)


def test_starting_values_are_least_squares_on_the_clipped_values():
    random = np.random.default_rng(2)
    x, y = random.normal(size=(30, 2)), random.uniform(-0.2, 1.2, (30, K))
    design = np.hstack([np.tile(np.eye(K), (30, 1)), np.repeat(x, K, axis=0)])
    wanted = np.linalg.lstsq(design, np.log(-np.log(np.clip(y, 0.05, 0.95))).ravel())[0]
    assert bayes_gmm.starting_values(HAZARD_RATIO, x, y, 0.05) == pytest.approx(wanted)


def test_further_chains_get_further_starting_values():
    epsilon = bayes_gmm.default_epsilon(32)
    assert epsilon[:3] == (0.01, 0.05, 0.1)
    assert len(set(epsilon)) == 32


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ({"family": "normal", "mean": 0.2, "sd": 0.2}, stats.norm(0.2, 0.2)),
        ({"family": "cauchy", "location": 0.1, "scale": 0.1}, stats.cauchy(0.1, 0.1)),
        ({"family": "student_t", "df": 4, "location": 0.3, "scale": 0.2}, stats.t(4, 0.3, 0.2)),
    ],
    ids=["normal", "cauchy", "student_t"],
)
def test_piecewise_exponential_against_quadrature(prior, density):
    data = trial(120, -0.6).assign(time=lambda d: np.ceil(d.time * 10))
    priors = {"treatment": prior, "hazard": {"shape": 2, "rate": 15}}
    result = fit(data, "pem", priors=priors, intervals=4, decisions=[RULE])

    edges = [0, *np.quantile(data.time, [0.25, 0.5, 0.75]), np.inf]
    grid, x = np.linspace(-3, 3, 6000), (data.arm - data.arm.mean()).to_numpy()
    log_density = density.logpdf(grid) + grid * (x @ data.event)
    hazards = []
    for low, high in pairwise(edges):
        shape = 2 + data.event[(data.time > low) & (data.time <= high)].sum()
        rate = 15 + np.exp(np.outer(grid, x)) @ (data.time.clip(low, high) - low).to_numpy()
        log_density -= shape * np.log(rate)
        hazards.append(shape / rate)
    weight = np.exp(log_density - log_density.max())
    weight /= weight.sum()

    rule = result.decisions[0]
    assert result.effect.estimate == pytest.approx(weight @ grid, abs=4 * result.effect.mcse)
    assert rule.probability == pytest.approx(weight[grid < 0].sum(), abs=4 * rule.mcse)
    assert rule.prior_probability == pytest.approx(density.cdf(0))
    found = [each.estimate for each in result.baseline.hazards]
    assert found == pytest.approx(np.array(hazards) @ weight, rel=0.01)
