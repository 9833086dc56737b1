"""Priors, decision rules and convergence gates."""

import math

import numpy as np
import pytest
from scipy import stats

import pgmm_service
from pgmm_service.decisions.evidence import EffectDraws, Evidence
from pgmm_service.decisions.rules import decide
from pgmm_service.estimands.hazard_ratios import HAZARD_RATIO
from pgmm_service.methods.bayesian.gates import missed_limits
from pgmm_service.plan.decisions import Decision
from pgmm_service.plan.sampler import Convergence
from pgmm_service.record.results import Diagnostics
from tests.support import AGE, QUICK, RULE, fit, plan, trial, warning_codes

UNIT_NORMAL = {"family": "normal", "sd": 1}
TOO_SHORT = {"warmup": 100, "draws": 40}


def verdict(draws, **rule):
    posterior = None if draws is None else EffectDraws.of(draws)
    evidence = Evidence(prior=stats.norm(0.1, 2), posterior=posterior)
    return decide([Decision(id="rule", **rule)], HAZARD_RATIO, evidence)[0]


@pytest.fixture(scope="module")
def draws():
    return np.random.default_rng(1).normal(-0.3, 0.2, (4, 5000))


def test_each_tail_with_its_error_and_its_prior_probability(draws):
    below, above = (verdict(draws, **{side: 0.9}, probability=0.8) for side in ("below", "above"))
    wanted = stats.norm.cdf(math.log(0.9), -0.3, 0.2)
    assert below.probability == pytest.approx(wanted, abs=4 * below.mcse)
    assert below.mcse == pytest.approx(math.sqrt(wanted * (1 - wanted) / draws.size), rel=0.1)
    assert above.probability == pytest.approx(1 - below.probability)
    assert (below.met, above.met) == (True, False)
    assert above.prior_probability == pytest.approx(stats.norm.sf(math.log(0.9), 0.1, 2))


@pytest.mark.parametrize(
    ("errors", "met", "borderline"),
    [(-2.1, True, False), (-1.9, True, True), (0, False, True), (2.1, False, False)],
)
def test_borderline_is_within_two_errors(draws, errors, met, borderline):
    first = verdict(draws, below=0.9, probability=0.5)
    rule = verdict(draws, below=0.9, probability=first.probability + errors * first.mcse)
    assert (rule.met, rule.borderline) == (met, borderline)


def test_unanimous_draws_still_have_an_error(draws):
    rule = verdict(draws, below=100.0, probability=0.99999)
    assert (rule.probability, rule.borderline) == (1, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, ""),
        ({"rhat_max": 1.0101}, "R-hat 1.0101 is above 1.01"),
        ({"ess_bulk_min": 399.9}, "the effective sample size 399 is under 400"),
        ({"ess_tail_min": 399.9}, "the effective sample size 399 is under 400"),
        ({"divergences": 1}, "1 divergent transition"),
        ({"rhat_max": None}, "a chain did not move"),
    ],
)
def test_each_limit_at_its_edge(change, message):
    edge = {"rhat_max": 1.01, "ess_bulk_min": 400, "ess_tail_min": 400, "divergences": 0}
    found = Diagnostics(**edge | change, tree_depth_hits=0, kept_draws=1000, terms=())
    assert "; ".join(missed_limits(found, Convergence())) == message


@pytest.mark.parametrize("method", ["bayes_gmm", "pem"])
def test_short_chains_give_no_estimate_and_no_verdict(method):
    result = fit(trial(), method, sampler=TOO_SHORT, decisions=[RULE])
    assert (result.status, result.effect, result.posterior) == ("not_converged", None, None)
    assert (result.decisions[0].met, result.decisions[0].probability) == (None, None)
    assert "effective sample size" in result.message


def test_divergences_count_even_when_thinned_away():
    sampler = {"warmup": 200, "draws": 400, "target_acceptance": 0.1}
    every, thinned = (fit(trial(), "bayes_gmm", sampler=sampler | {"thin": t}) for t in (1, 10))
    assert thinned.diagnostics.divergences == every.diagnostics.divergences > 0
    assert (thinned.status, thinned.diagnostics.kept_draws) == ("not_converged", 120)


def test_the_retry_runs_only_when_needed_and_is_told():
    retry = {"draws": 1500, "target_acceptance": 0.95, "start_epsilon": [0.02, 0.03, 0.2]}
    result = fit(trial(), "bayes_gmm", sampler=TOO_SHORT, retry=retry)
    first, second = result.attempts
    assert (result.status, second.missed, second.start_epsilon) == ("ok", (), (0.02, 0.03, 0.2))
    assert first.missed
    assert first.seed != second.seed
    assert "retry" in warning_codes(result)
    assert len(fit(trial(), "bayes_gmm", sampler=QUICK, retry=retry).attempts) == 1


def test_passing_only_on_relaxed_limits_is_told():
    limits = {"rhat_max": 1.1, "ess_min": 100}
    result = fit(trial(), "pem", sampler={"draws": 250}, convergence=limits)
    assert result.status == "ok"
    assert "relaxed_limits" in warning_codes(result)


@pytest.mark.parametrize("wcm", ["independence", "exchangeable", "ar1"])
@pytest.mark.parametrize("seed", range(3))
def test_trials_with_no_effect_do_not_diverge(wcm, seed):
    result = fit(trial(500, 0, seed), "bayes_gmm", wcm=wcm, sampler={"draws": 2000})
    assert (result.status, result.diagnostics.divergences) == ("ok", 0)


@pytest.mark.parametrize(("coding", "mirrors"), [("centred", True), ("raw", False)])
def test_only_the_centred_coding_treats_the_arms_alike(coding, mirrors):
    data, priors = trial(100), {"coding": coding, "default": UNIT_NORMAL}
    one, other = (
        fit(each, "bayes_gmm", priors=priors).effect
        for each in (data, data.assign(arm=1 - data.arm))
    )
    assert (abs(one.estimate + other.estimate) < 4 * math.hypot(one.mcse, other.mcse)) == mirrors


@pytest.mark.parametrize("method", ["bayes_gmm", "pem"])
@pytest.mark.parametrize("coding", ["centred", "raw"])
def test_a_numeric_prior_is_per_sd_when_centred_and_per_unit_when_raw(method, coding):
    data = trial().assign(age=lambda d: (d.age - 55) / 5)
    sharp = {"age": {"family": "normal", "mean": 0.05, "sd": 1e-4}}
    priors = {"coding": coding, "covariates": sharp}
    result = fit(data, method, covariates=[AGE], priors=priors, sampler=QUICK)
    age = next(each for each in result.coefficients if each.term == "age")
    assert age.estimate == pytest.approx(
        0.05 / (1 if coding == "raw" else data.age.std()), rel=1e-3
    )


def test_a_posterior_that_the_prior_drives_is_told_and_a_narrower_prior_cures_it():
    data = trial(50, 0, seed=7)
    assert "prior_driven" in warning_codes(fit(data, "bayes_gmm"))
    narrow = fit(data, "bayes_gmm", priors={"default": UNIT_NORMAL})
    assert warning_codes(narrow) == {"few_events", "no_result_without_borrowing"}
    assert (narrow.status, narrow.borrowing.without) == ("ok", None)
    assert dict(narrow.borrowing.data_alone) == pytest.approx(dict(fit(data, "gee").natural))


def test_the_default_piecewise_exponential_model_is_free_of_the_unit():
    data = trial()
    one, other = (fit(each, "pem").effect for each in (data, data.assign(time=data.time * 365)))
    assert other.estimate == pytest.approx(one.estimate, abs=4 * math.hypot(one.mcse, other.mcse))


def test_a_sensitivity_analysis_that_reverses_a_verdict_is_marked():
    primary = {"method": "pem", "role": "primary", "decisions": [RULE]}
    sceptical = {"method": "pem", "priors": {"treatment": {"family": "normal", "sd": 0.02}}}
    results = pgmm_service.run(plan("cox", primary, sceptical), trial(300, -0.6))
    assert results.analysis("a1").decisions[0].met
    found = [(each.id, each.reference, each.reversed_rules) for each in results.comparisons]
    assert found == [("a0", "a1", ()), ("a2", "a1", ("benefit",))]


def test_a_posterior_that_passes_its_limits_can_still_be_prior_driven(monkeypatch):
    """Its ratio is about 1.5 by the seed, so the threshold is moved clear of that."""
    monkeypatch.setattr("pgmm_service.methods.bayesian.diagnosis.PRIOR_DRIVEN_RATIO", 1.2)
    result = fit(trial(60, 0, 6), "bayes_gmm", time_points=1, convergence={"divergences_max": 5000})
    assert (result.status, "prior_driven" in warning_codes(result)) == ("ok", True)
