"""Priors that borrow. The validation suite holds their posteriors against quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import pgmm_service
from pgmm_service import PlanError
from pgmm_service.sampling.diagnostics import mean_error
from pgmm_service.stats.mixtures import NormalMixture, log_evidence
from tests.support import AGE, RULE, fit, plan, trial, warning_codes, write_study

PUBLISHED = {"family": "published", "estimate": 0.8, "lower": 0.64, "upper": 1}
LONGER = {"warmup": 300, "draws": 2500}


def parts(prior, **keys):
    return plan({"method": "bayes_gmm", "priors": {"treatment": prior}} | keys).analyses[0].borrowed


def robust(informative, **keys):
    return {"family": "robust", "informative": informative, "vague_weight": 0.2} | keys


def mixture(*columns):
    return NormalMixture(*np.array(columns, dtype=float))


def test_a_published_interval_is_the_priors_own_and_a_discount_takes_information():
    (full,), (quarter,) = parts(PUBLISHED), parts(PUBLISHED | {"discount": 0.75})
    assert np.exp(stats.norm.interval(0.95, full.mean, full.sd)) == pytest.approx([0.64, 1])
    assert (quarter.mean, quarter.sd) == pytest.approx((full.mean, 2 * full.sd))


def test_tail_priors_give_their_stated_probability():
    (sceptic,) = parts({"family": "sceptical", "effect": 0.7, "probability": 0.1})
    assert (sceptic.mean, stats.norm.cdf(math.log(0.7), 0, sceptic.sd)) == pytest.approx((0, 0.1))
    stated = {"family": "enthusiastic", "effect": 2, "boundary": -1}
    (fan,) = parts(stated, estimand="rmst_difference", tau=24)
    assert (fan.mean, stats.norm.cdf(-1, 2, fan.sd)) == pytest.approx((2, 0.05))


def test_the_vague_part_does_not_take_the_very_wide_default_of_pem():
    stated = plan({"method": "pem", "priors": {"treatment": robust(PUBLISHED)}}).analyses[0]
    assert [(part.weight, part.vague) for part in stated.borrowed] == [(0.8, False), (0.2, True)]
    assert stated.borrowed[1].sd == stated.priors.treatment.vague.sd == 2


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (PUBLISHED | {"estimate": 0.6}, "must lie between 'lower' and 'upper'"),
        (PUBLISHED | {"estimate": 0.66}, "far from the middle of its interval on the log scale"),
        (PUBLISHED | {"estimate": -0.2, "lower": -0.4, "upper": 0}, "must be greater than 0"),
        (PUBLISHED | {"discount": 1}, "discount"),
        ({"family": "sceptical", "effect": 1}, "must differ from 1"),
        ({"family": "mixture", "components": [PUBLISHED | {"weight": 0.7}]}, "add up to 0.7"),
        (robust(PUBLISHED, vague={"family": "normal", "sd": 0.1}), "must be the widest"),
        (robust(PUBLISHED | {"uper": 1}), "informative.uper: unknown key; did you mean 'upper'"),
    ],
)
def test_a_prior_that_cannot_be_meant(tmp_path, prior, message):
    path = write_study(tmp_path, trial(), {"method": "pem", "priors": {"treatment": prior}})
    with pytest.raises(PlanError, match=message):
        pgmm_service.load_plan(path)


def test_information_is_the_expected_curvature_of_the_log_prior():
    assert mixture([1], [0.3], [0.2]).information() == pytest.approx(25)
    prior, step = mixture([0.8, 0.2], [-0.3, 0], [0.1, 2]), 1e-4

    def weighted(x):
        return -np.diff(prior.logpdf(x + step * np.arange(-1, 2)), 2)[0] / step**2 * prior.pdf(x)

    wanted = integrate.quad(weighted, -15, 15, points=[-1, -0.3, 0.4])[0]
    assert prior.information() == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("z", [0, 0.5, -2, 9, 60])
def test_the_conflict_with_one_normal_is_the_two_sided_z_test(z):
    found = mixture([1], [0.3], [0.3]).surprise(0.3 + 0.5 * z, 0.4)
    assert found == pytest.approx(2 * stats.norm.sf(abs(z)), rel=1e-6)


def test_an_estimate_between_two_parts_is_in_conflict():
    found = mixture([0.5, 0.5], [-1, 1], [0.15, 0.15]).surprise(0, 0.2)
    draws = np.random.default_rng(1).normal(1, 0.25, 1_000_000)
    predictive = mixture([0.5, 0.5], [-1, 1], [0.25, 0.25])
    assert found == pytest.approx(np.mean(predictive.pdf(draws) <= predictive.pdf(0)), rel=0.6)
    assert found < 1e-4


def test_the_evidence_and_its_error_are_honest():
    random, target, scores = np.random.default_rng(2), stats.multivariate_t([0, 1], df=6), []
    for _ in range(60):
        draws = target.rvs((2, 400), random)
        value, terms, variance = log_evidence(draws, lambda x: target.logpdf(x) + 7, random)
        scores.append((value - 7) / math.sqrt(variance + mean_error(terms) ** 2))
    assert abs(np.mean(scores)) < 0.5
    assert 0.7 < np.std(scores) < 1.3


@pytest.mark.parametrize("keys", [{}, {"wcm": "ar1"}, {"covariates": [AGE], "time_points": 2}])
def test_posterior_weights_are_near_their_normal_approximation(keys):
    """Under a nearly normal likelihood, each part's evidence is a normal density."""
    data, wide = trial(300), {"family": "normal", "sd": 3}
    plain = fit(data, "bayes_gmm", sampler=LONGER, priors={"treatment": wide}, **keys).effect
    priors = {"treatment": robust(PUBLISHED, vague=wide)}
    found = fit(data, "bayes_gmm", sampler=LONGER, priors=priors, **keys).borrowing
    weights = np.array(
        [
            p.weight * stats.norm.pdf(plain.estimate, p.mean, math.hypot(p.sd, plain.se))
            for p in found.parts
        ]
    )
    assert found.parts[1].posterior_weight == pytest.approx(weights[1] / weights.sum(), rel=0.15)
    assert found.without.effect.estimate == pytest.approx(plain.estimate, abs=0.15 * plain.se)


def test_a_robust_prior_gives_way_to_data_far_from_it():
    far = {"family": "published", "estimate": 20, "lower": 19, "upper": 21}
    result = fit(trial(), "bayes_gmm", priors={"treatment": robust(far)}, decisions=[RULE])
    assert "prior_data_conflict" in warning_codes(result)
    assert result.borrowing.parts[0].posterior_weight < 1e-6
    assert result.effect.estimate == result.borrowing.without.effect.estimate


def test_the_tipping_point_is_where_the_verdict_turns():
    def result(discount):
        priors = {"treatment": PUBLISHED | {"estimate": 0.6, "lower": 0.5, "upper": 0.72}}
        priors["treatment"]["discount"] = discount
        return fit(trial(log_hr=0), "pem", priors=priors, decisions=[RULE])

    planned = result(0)
    assert "borrowing_decides" in warning_codes(planned)
    assert planned.borrowing.worth_in_events == pytest.approx(
        4 / (math.log(1.44) / 3.92) ** 2, 1e-3
    )
    (point,) = planned.borrowing.tipping[0].points
    there = result(1 - point).decisions[0]
    assert there.probability == pytest.approx(0.975, abs=4 * 2**0.5 * there.mcse)
