"""Every value in validation/references, within the tolerance that its README gives."""

import json
import math

import numpy as np
import pytest

from pgmm_service.stats.pseudo import survival_pseudo_values
from tests.support import REFERENCES, RULE, fit, reference_data

PAPER_PRIORS = {"coding": "raw", "default": {"family": "normal", "mean": 0, "sd": math.sqrt(10)}}
SETS = [("paper_trial", "unadjusted"), ("colon_death", "unadjusted"), ("colon_death", "adjusted")]


def expected(name):
    return json.loads((REFERENCES / f"{name}.json").read_text())


def cases(method, nested=True):
    for name, adjustment in SETS:
        values = expected(name)[adjustment]
        covariates = [{"column": column, "type": "numeric"} for column in values["covariates"]]
        for variant, wanted in values[method].items() if nested else [("", values[method])]:
            yield pytest.param(
                reference_data(name),
                covariates,
                variant,
                wanted,
                id=f"{name}-{adjustment}-{variant}",
            )


def parametrized(method, nested=True):
    return pytest.mark.parametrize(
        ("data", "covariates", "variant", "wanted"), list(cases(method, nested))
    )


def assert_effect(result, wanted, tolerance):
    assert result.effect.estimate == pytest.approx(wanted["estimate"], abs=tolerance)
    assert result.effect.se == pytest.approx(wanted["se"], abs=tolerance)


def assert_posterior(result, wanted):
    """0.003 plus four Monte Carlo errors, each figure with its own error."""
    effect = result.effect
    assert_effect(result, wanted, 0.003 + 4 * math.hypot(effect.mcse, wanted["mcse"]))
    if "lower" in wanted:
        # A normal 2.5% quantile has 2.67 times the error of a mean.
        own = effect.se / math.sqrt(result.diagnostics.ess_tail_min)
        tolerance = 0.003 + 4 * 2.67 * math.hypot(own, wanted["mcse"])
        assert effect.lower == pytest.approx(wanted["lower"], abs=tolerance)
        assert effect.upper == pytest.approx(wanted["upper"], abs=tolerance)
    if "p_below_1" in wanted:
        rule = result.decisions[0]
        assert rule.probability == pytest.approx(wanted["p_below_1"], abs=0.003 + 4 * rule.mcse)


def test_pseudo_observations_match_the_r_package_pseudo():
    data, points = (
        reference_data("paper_trial"),
        expected("paper_trial")["unadjusted"]["time_points"],
    )
    values = survival_pseudo_values(
        data.time.to_numpy(), data.event.to_numpy(bool), np.array(points)
    )
    assert values == pytest.approx(
        reference_data("paper_trial_pseudo").to_numpy()[:, 1:], abs=1e-11
    )


@pytest.mark.parametrize(("name", "adjustment"), SETS[:2])
def test_counts_and_time_points(name, adjustment):
    wanted, result = expected(name)[adjustment], fit(reference_data(name), "gee")
    assert (result.n, result.events) == (wanted["n"], wanted["events"])
    assert result.time_points == pytest.approx(wanted["time_points"], rel=1e-13)


@parametrized("cox")
def test_cox(data, covariates, variant, wanted):
    assert_effect(fit(data, "cox", covariates=covariates, ties=variant), wanted, 1e-6)


@parametrized("gee")
def test_gee(data, covariates, variant, wanted):
    result = fit(data, "gee", covariates=covariates, wcm=variant)
    assert_effect(result, wanted, 1e-6)
    assert result.working_correlation.alpha == pytest.approx(wanted["alpha"], abs=1e-6)
    jackknife = fit(data, "gee", covariates=covariates, wcm=variant, variance="jackknife")
    assert jackknife.effect.se == pytest.approx(wanted["se_jackknife"], abs=1e-6)


@parametrized("gmm")
def test_gmm(data, covariates, variant, wanted):
    result = fit(data, "gmm", covariates=covariates, wcm=variant)
    assert_effect(result, wanted, 1e-5)
    assert result.gmm.q == pytest.approx(wanted["q"], abs=1e-5)
    assert result.gmm.moment_rank == wanted["moment_rank"]
    if variant != "independence":
        assert result.gmm.overidentification.df == wanted["moment_rank"] - len(result.coefficients)


@parametrized("bayes_gmm")
def test_bayes_gmm(data, covariates, variant, wanted):
    keys = {"covariates": covariates, "wcm": variant, "priors": PAPER_PRIORS, "decisions": [RULE]}
    assert_posterior(fit(data, "bayes_gmm", **keys), wanted)


@parametrized("pem", nested=False)
def test_pem(data, covariates, variant, wanted):
    assert_posterior(fit(data, "pem", covariates=covariates, decisions=[RULE]), wanted)


def test_pem_with_the_prior_of_spbayessurv():
    data, wanted = reference_data("paper_trial"), expected("paper_trial")["unadjusted"]
    hazard = {"shape": data.event.sum() / data.time.sum(), "rate": 1}
    result = fit(data, "pem", priors={"hazard": hazard})
    assert_posterior(result, wanted["pem_spbayessurv"])
    assert len(result.baseline.hazards) == wanted["pem_spbayessurv"]["intervals"]


@pytest.mark.parametrize(("variance", "key"), [("sandwich", "se"), ("jackknife", "se_jackknife")])
def test_every_published_gee_coefficient(variance, key):
    wanted = expected("published")["paper_trial"]["gee_independence"]
    found = fit(reference_data("paper_trial"), "gee", variance=variance).coefficients
    assert [each.estimate for each in found] == pytest.approx(wanted["estimate"], abs=1e-6)
    assert [each.se for each in found] == pytest.approx(wanted[key], abs=1e-6)


@pytest.mark.parametrize("wcm", ["independence", "exchangeable", "ar1"])
def test_published_posteriors(wcm):
    wanted = expected("published")["paper_trial"]["bayes_gmm"][wcm]
    result = fit(reference_data("paper_trial"), "bayes_gmm", wcm=wcm, priors=PAPER_PRIORS)
    assert_posterior(result, wanted)


def test_the_lowest_of_several_minima_is_taken_and_the_other_is_told():
    covariates = [{"column": column, "type": "numeric"} for column in ("age", "sex", "node4")]
    result = fit(reference_data("colon_death"), "gmm", covariates=covariates, wcm="exchangeable")
    assert [round(q, 1) for q in (result.gmm.q, result.gmm.other_minima[0].q)] == [14.9, 16.3]
    assert "several minima" in " ".join(warning.message for warning in result.warnings)
