"""Simulated trials against the exact distributions of their scenarios."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from pgmm_service.errors import DataError
from pgmm_service.plan.scenario import Scenario
from pgmm_service.simulation import samples
from pgmm_service.simulation.calibration import required_probability
from pgmm_service.simulation.replicates import Batch, fit_batch
from pgmm_service.simulation.scenario_model import ScenarioModel
from pgmm_service.simulation.trials import draw_trial
from pgmm_service.simulation.truth import truth_of
from tests.support import plan

WEIBULL = {"family": "weibull", "shape": 0.6, "scale": 1}
PIECES = {"family": "piecewise_exponential", "cuts": [0.5, 2], "hazards": [0.2, 1, 0.4]}
AGE = {"column": "age", "family": "normal", "mean": 60, "sd": 10, "log_hazard_ratio": 0.08}
LEVELS = {"low": {"share": 0.7}, "high": {"share": 0.3, "log_hazard_ratio": 0.9}}
STAGE = {"column": "stage", "family": "categorical", "levels": LEVELS}
KINDS = {
    "weibull": {},
    "delayed pieces": {"survival": PIECES, "delay": 0.8, "allocation": 2},
    "covariates": {"covariates": [AGE, STAGE], "delay": 0.3},
    "cause-specific": {"competing": {"hazard": 0.5, "hazard_ratio": 2}, "covariates": [AGE]},
    "fine-gray": {"competing": {"hazard": 0.5, "eventual_incidence": 0.6}, "survival": PIECES},
}


def scenario_model(**keys):
    stated = {"n": 100_000, "log_hazard_ratio": -0.5, "survival": WEIBULL, "censoring_rate": 0}
    return ScenarioModel(Scenario.model_validate(stated | keys))


def draw(model, index=0):
    return draw_trial(model, model.censoring_limit(), 1, index)[0]


def test_the_papers_censoring_limit():
    limit = scenario_model(log_hazard_ratio=-0.3, censoring_rate=0.2).censoring_limit()
    assert limit == pytest.approx(8.543879, abs=1e-6)


def test_integrals_equal_closed_forms():
    weibull = scenario_model(survival={"family": "weibull", "shape": 0.6, "median": 2})
    assert weibull.incidence(False, 2) == pytest.approx(0.5)
    wanted = special.gamma(1 + 1 / 0.6) * special.gammainc(1 / 0.6, 3**0.6)
    assert scenario_model().restricted_mean(False, 3) == pytest.approx(wanted, rel=1e-10)
    constant = {"family": "piecewise_exponential", "hazards": [0.3]}
    risks = scenario_model(survival=constant, competing={"hazard": 0.5})
    assert risks.incidence(False, 2) == pytest.approx(0.3 / 0.8 * (1 - math.exp(-1.6)), rel=1e-10)
    area = 0.3 / 0.8 * (2 - (1 - math.exp(-1.6)) / 0.8)
    assert risks.area_under_incidence(False, 2) == pytest.approx(area, rel=1e-10)
    frail = scenario_model(covariates=[AGE | {"log_hazard_ratio": 0.2}])
    spared = integrate.quad(lambda z: math.exp(-math.exp(2 * z)) * stats.norm.pdf(z), -9, 9)[0]
    assert 1 - frail.incidence(False, 1) == pytest.approx(spared, rel=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_trials_follow_their_scenario(kind):
    model = scenario_model(**KINDS[kind])
    found = draw(model)
    assert ((~found.arm).sum(), found.arm.sum()) == model.scenario.sizes
    for arm in (False, True):
        time, event = found.outcomes.time[found.arm == arm], found.outcomes.event[found.arm == arm]
        for at in (0.4, 1, 3):
            for values, exact in (
                (event & (time <= at), model.incidence(arm, at)),
                (np.minimum(time, at), model.restricted_mean(arm, at)),
                (event * np.maximum(at - time, 0), model.area_under_incidence(arm, at)),
            ):
                assert abs(values.mean() - exact) < 4.5 * stats.sem(values)
    censored = draw(scenario_model(**KINDS[kind], censoring_rate=0.35)).outcomes.censored
    assert censored.mean() == pytest.approx(0.35, abs=0.007)


def test_an_effect_waits_for_its_delay():
    model = scenario_model(delay=1)
    assert model.incidence(True, 1) == model.incidence(False, 1)
    assert model.incidence(True, 2) == pytest.approx(1 - math.exp(-1 - (2**0.6 - 1) / math.e**0.5))


def test_accrual_with_a_cut_off_in_time_or_in_events():
    slow = {"survival": {"family": "piecewise_exponential", "hazards": [1e-9]}}
    found = draw(scenario_model(**slow, censoring_rate=None, accrual={"duration": 2, "cutoff": 5}))
    assert stats.kstest(found.outcomes.time, stats.uniform(3, 2).cdf).pvalue > 0.001
    driven = {"n": 200, "censoring_rate": None, "accrual": {"duration": 8, "events": 50}}
    for index in range(30):
        stopped = draw(scenario_model(**driven), index)
        assert stopped.events == 50 < len(stopped) < 200
    with pytest.raises(DataError, match="never reaches its 50 events"):
        draw(scenario_model(**driven, dropout={"control": 1e4, "experimental": 1e4}))


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("covariates", {"estimand": "rmst_ratio", "tau": 2}),
        ("delayed pieces", {"estimand": "survival_difference", "at": 2}),
        ("cause-specific", {"estimand": "cumulative_incidence_difference", "at": 1}),
        ("cause-specific", {"method": "cox", "covariates": [{"column": "AGE", "type": "numeric"}]}),
        ("fine-gray", {}),
    ],
)
def test_a_large_trial_finds_the_truth(kind, keys):
    model = scenario_model(**KINDS[kind], censoring_rate=0.2)
    analyses = plan({"method": "gee"} | keys).analyses
    batch = Batch(1, model.scenario, model.censoring_limit(), analyses, 1, range(1), False, ())
    (row,), truth = fit_batch(batch).to_pylist(), truth_of(model, analyses[0])
    assert truth.caveat is None
    assert abs(row["estimate"] - truth.value) < 4 * row["se"] < abs(truth.value)


def test_a_hazard_ratio_that_the_scenario_lacks_is_not_invented():
    cox, gee = plan("cox", "gee").analyses
    assert truth_of(scenario_model(**KINDS["fine-gray"]), cox).value is None
    assert truth_of(scenario_model(**KINDS["cause-specific"]), gee).value is None
    caveat = truth_of(scenario_model(**KINDS["covariates"]), cox).caveat
    assert "after the delay" in caveat
    assert "conditional on age, stage" in caveat
    keys = {
        "estimand": "rmst_ratio",
        "tau": 2,
        "covariates": [{"column": "age", "type": "numeric"}],
    }
    (ratio,) = plan({"method": "gee"} | keys).analyses
    assert "weighted average" in truth_of(scenario_model(**KINDS["covariates"]), ratio).caveat


@settings(max_examples=25)
@given(st.lists(st.floats(-1e9, 1e9) | st.sampled_from([0.0, -0.0, 1.0]), min_size=2, max_size=30))
def test_summaries_by_blocks_equal_numpys(values):
    for share in (0, 0.25, 1):
        found = samples.quantile(np.sort(values), share)
        assert found == pytest.approx(np.quantile(values, share), abs=1e-6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samples, "BLOCK", 7)
        mean = samples.mean_of(np.array(values))
    error = np.std(values, ddof=1) / len(values) ** 0.5
    assert (mean.value, mean.mcse) == pytest.approx((np.mean(values), error), abs=1e-6)


def test_a_calibrated_probability_holds_its_error_on_average():
    random = np.random.default_rng(3)
    errors = [1 - required_probability([random.random(99)], 0.1) for _ in range(200)]
    assert np.mean(errors) == pytest.approx(0.1, abs=4 * stats.sem(errors))
    failed = np.r_[np.full(90, np.nan), np.linspace(0.91234, 0.99234, 9)]
    assert required_probability([failed], 0.3) == 0.9724
