"""Restricted means, landmark differences and competing risks, from the kernels to the plan."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pgmm_service
from pgmm_service import PlanError
from pgmm_service.cli.main import main
from pgmm_service.qualification import literal
from pgmm_service.stats import incidence, pseudo
from tests.support import AGE, QUICK, ROOT, SITE, fit, plan, trial, warning_codes, write_study

RMST = {"estimand": "rmst_difference", "tau": 3}
RISKS = {"time": "time", "unit": "years", "event": {"column": "event", "values": "1"}}
RISKS["event"]["competing"] = "2"
ONE_TIME = [
    RMST,
    {"estimand": "rmst_ratio", "tau": 3},
    {"estimand": "survival_difference", "at": 1},
    {"estimand": "cumulative_incidence_difference", "at": 1},
]
SUBJECTS = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 2)), min_size=1, max_size=9)


def with_competing(n=300):
    data = trial(n)
    return data.assign(event=data.event * (1 + (data.age % 3 == 0)))


@given(SUBJECTS)
def test_the_kernels_equal_leaving_each_subject_out(subjects):
    frame = pd.DataFrame(subjects, columns=["time", "event"], dtype=float)
    time, status, points = frame.time.to_numpy(), frame.event.to_numpy(), np.arange(1, 14) / 2
    assert pseudo.incidence_pseudo_values(time, status == 1, status == 2, points) == pytest.approx(
        literal.pseudo_values(frame, points, "incidence"), abs=1e-12
    )
    either = frame.assign(event=1 * (status > 0))
    assert pseudo.restricted_mean_pseudo_values(time, status > 0, points) == pytest.approx(
        literal.pseudo_values(either, points, "restricted_mean"), abs=1e-12
    )


@given(SUBJECTS, st.floats(-2, 2))
def test_a_weighted_incidence_has_its_jackknife_and_its_influence(subjects, slope):
    time, status = np.array(subjects, dtype=float).T
    n = len(time)

    def weight(at):
        return 1 + slope * at

    def total(shares):
        free, found = 1.0, 0.0
        for at in np.unique(time[shares > 0]):
            at_risk = shares[time >= at].sum()
            found += weight(at) * free * shares[(time == at) & (status == 1)].sum() / at_risk
            free *= 1 - shares[(time == at) & (status > 0)].sum() / at_risk
        return found

    whole, arrays = total(np.ones(n)), (time, status == 1, status == 2)
    jackknife = [n * whole - (n - 1) * total(1 - one) for one in np.eye(n)]
    values = pseudo.weighted_incidence_pseudo_values(*arrays, [weight])
    assert values[:, 0] == pytest.approx(jackknife, abs=1e-10)
    influence = [(total(1 + 1e-6 * one) - total(1 - 1e-6 * one)) / 2e-6 for one in np.eye(n)]
    wanted = whole, np.linalg.norm(influence)
    assert incidence.weighted_incidence(*arrays, weight) == pytest.approx(wanted, abs=1e-7)


def test_without_censoring_a_million_pseudo_values_are_the_outcomes_themselves():
    random = np.random.default_rng(1)
    time, own = random.exponential(size=1_000_000), random.random(1_000_000) < 0.6
    means = pseudo.restricted_mean_pseudo_values(time, own | ~own, np.array([2.0]))[:, 0]
    assert np.abs(means - np.minimum(time, 2)).max() < 1e-6
    shares = pseudo.incidence_pseudo_values(time, own, ~own, np.array([1.0]))[:, 0]
    assert np.abs(shares - (own & (time <= 1))).max() < 1e-6


def test_incidence_limits_hold_the_estimate():
    data = with_competing()
    curve = incidence.aalen_johansen(
        data.time.to_numpy(), (data.event == 1).to_numpy(), (data.event == 2).to_numpy()
    )
    (lower, upper), inside = curve.limits(), curve.value > 0
    assert np.all((lower < curve.value)[inside] & (curve.value < upper)[inside])
    assert upper[-50] - lower[-50] == pytest.approx(2 * 1.96 * curve.variance[-50] ** 0.5, rel=0.02)


@pytest.mark.parametrize("estimand", ["rmst_difference", "rmst_ratio"])
def test_days_and_years_give_the_same_probability(estimand):
    def probability(days):
        data, threshold = trial(), 0.6 * days if estimand == "rmst_difference" else 1.6
        rule = {"id": "gain", "above": threshold, "probability": 0.9}
        keys = {"estimand": estimand, "tau": 3 * days, "decisions": [rule], "covariates": [SITE]}
        return fit(data.assign(time=data.time * days), "bayes_gmm", **keys).decisions[0]

    years, days = probability(1), probability(365.25)
    assert 0.2 < years.probability < 0.9
    assert days.prior_probability == pytest.approx(years.prior_probability)
    assert days.probability == pytest.approx(years.probability, abs=4 * 2**0.5 * years.mcse)


@pytest.mark.parametrize("keys", ONE_TIME, ids=lambda keys: keys["estimand"])
def test_the_three_methods_agree_with_covariates(keys):
    gee, gmm, bayes = (
        fit(trial(400), method, covariates=[AGE, SITE], **keys, **extra)
        for method, extra in (("gee", {}), ("gmm", {}), ("bayes_gmm", {"sampler": QUICK}))
    )
    assert gmm.effect == gee.effect
    pairs = [(bayes.effect, gee.effect)]
    pairs += [(b.fitted, g.fitted) for b, g in zip(bayes.arms, gee.arms, strict=True)]
    # Only in large samples: under the log link, importance sampling also finds a gap of 0.25 SE.
    for sampled, solved in pairs:
        assert sampled.estimate == pytest.approx(solved.estimate, abs=0.4 * solved.se)
        assert sampled.se == pytest.approx(solved.se, rel=0.08)


@pytest.mark.parametrize("keys", ONE_TIME, ids=lambda keys: keys["estimand"])
def test_within_arms_each_arm_has_its_own_curves_value(keys):
    result = fit(trial(), "gee", pseudo_by_arm=True, **keys)
    control, experimental = (arm.observed.estimate for arm in result.arms)
    assert [arm.fitted.estimate for arm in result.arms] == pytest.approx([control, experimental])
    wanted = experimental / control if "ratio" in keys["estimand"] else experimental - control
    assert result.natural.estimate == pytest.approx(wanted)


def test_competing_events_decide_which_hazard_ratio_is_meant():
    data = with_competing()
    results = pgmm_service.run(plan("cox", "gee", "gmm", endpoint=RISKS), data)
    assert [each.estimand[:5] for each in results.analyses] == ["cause", "subdi", "subdi"]
    assert [(each.id, each.reference) for each in results.comparisons] == [("a2", "a1")]
    assert results.analyses[0].effect == fit(data.replace({"event": {2: 0}}), "cox").effect
    for code, arm in enumerate(results.endpoints[0].arms):
        counts = data[data.arm == code].event.value_counts()
        assert (arm.censored, arm.events, arm.competing.events) == tuple(counts[[0, 1, 2]])
        total = arm.competing.of_interest.incidence[-1] + arm.competing.competing.incidence[-1]
        assert total == pytest.approx(1 - arm.curve.survival[-1], abs=1e-6)


def test_the_subdistribution_ratio_is_near_that_of_cmprsk():
    """Fine and Gray's is another estimator of the same quantity."""
    folder = ROOT / "validation"
    theirs = json.loads((folder / "outside/transplant.json").read_text())["fine_gray"]
    ours = pgmm_service.run(folder / "plans/transplant.yaml").analysis("subdistribution").effect
    assert abs(ours.estimate - theirs["estimate"]) < theirs["se"] < ours.se < 1.3 * theirs["se"]


@pytest.mark.parametrize("keys", [*ONE_TIME, {"time_points": [0.2, 1], "pseudo_by_arm": True}])
def test_a_time_past_one_arms_follow_up_fails_in_a_run_and_passes_check(tmp_path, keys):
    data = trial()
    cut = (data.arm == 1) & (data.time > 0.9)
    data.loc[cut, ["time", "event"]] = 0.9, 0
    assert "past the follow-up of one arm, which ends at 0.9" in fit(data, "gee", **keys).message
    assert main(["check", str(write_study(tmp_path, data, {"method": "gee"} | keys))]) == 0


@pytest.mark.parametrize("level", ["first", "last"])
@pytest.mark.parametrize("keys", ONE_TIME[:3])
def test_a_level_of_one_subject_fails(keys, level):
    data = trial().assign(site="group")
    data.loc[3, "site"] = level
    assert "has one subject" in fit(data, "gee", covariates=[SITE], **keys).message


def test_a_coefficient_that_is_fitted_exactly_fails():
    data = trial().assign(age=1.0)
    data.loc[[2, 4], ["age", "time", "event"]] = 0, 0.01, 1
    assert "fit 'intercept' exactly" in fit(data, "gee", covariates=[AGE], **RMST).message


@pytest.mark.parametrize("method", ["gee", "gmm", "bayes_gmm"])
def test_a_curve_that_has_reached_zero_fails(method):
    data = trial()
    data.loc[(data.arm == 0) & (data.time > 1), ["time", "event"]] = 1, 1
    assert "curve has run out" in fit(data, method, **ONE_TIME[2]).message


def test_a_time_past_a_stratums_follow_up_fails():
    data = trial()
    data.loc[(data.site == "east") & (data.time > 2), ["time", "event"]] = 2, 0
    assert fit(data, "gee", **RMST).status == "ok"
    assert "a group of 'pseudo_strata'" in fit(data, "gee", pseudo_strata="site", **RMST).message


def test_an_arm_with_no_event_by_the_time_fails():
    data = trial()
    data.loc[data.arm == 1, "time"] += 1.5
    result = fit(data, "gee", estimand="survival_difference", at=1)
    assert (result.status, result.arms) == ("failed", None)
    assert "one arm has no event by 'at'" in result.message


def test_warnings_follow_what_the_analyses_assume():
    data = trial(600)
    data.loc[data.arm == 1, "time"] = data.time**0.4
    data.loc[(data.arm == 1) & (data.age > 60), "event"] = 0

    def codes(**keys):
        stated = plan({"method": "gee"} | keys)
        return warning_codes(pgmm_service.run(stated, data).endpoints[0])

    landmark = {"estimand": "survival_difference", "at": 1}
    assert codes() == {"non_proportional_hazards", "censoring_by_arm"}
    assert codes(**landmark) == {"censoring_by_arm"}
    assert codes(**landmark, pseudo_by_arm=True) == set()


def test_default_priors_follow_the_scale_and_survive_a_change_of_tau():
    def default_sd(stated):
        return stated.analyses[0].priors.default.sd

    found = [default_sd(plan({"method": "bayes_gmm"} | keys)) for keys in ONE_TIME]
    assert found == [3, math.sqrt(10), 1, 1]
    stated = plan({"method": "bayes_gmm", "priors": {"coding": "raw"}} | RMST)
    later = stated.analyses[0].model_copy(update={"tau": 5.0})
    rechecked = pgmm_service.plan.loader.recheck(stated.model_copy(update={"analyses": (later,)}))
    assert default_sd(rechecked) == 5


def rule(**side):
    return {"method": "bayes_gmm", "decisions": [{"id": "r", "probability": 0.9} | side]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"estimand": "rmst_ratio"}, r"analyses\[0\].tau: rmst_ratio needs this time"),
        ({"estimand": "survival_difference", "tau": 1}, "does not use this key; it takes 'at'"),
        ({"at": 1}, "hazard_ratio does not use this key; it takes 'time_points'"),
        (RMST | {"time_points": 5}, "has the one time 'tau'"),
        (RMST | {"wcm": "ar1"}, "ar1 needs at least two time points"),
        (RMST | {"method": "cox"}, "cannot estimate rmst_difference, which is for gee"),
        ({"estimand": "subdistribution_hazard_ratio"}, "needs competing events"),
        ({"pseudo_strata": "arm"}, "'pseudo_by_arm: true' works within arms"),
        (rule(above=5) | ONE_TIME[2], "lies between -1 and 1, as a proportion; 5 does not"),
        (rule(above=90) | RMST, "lies between -3 and 3, in the data's unit"),
        (rule(above=0) | ONE_TIME[1], "must be greater than 0"),
    ],
)
def test_a_plan_that_does_not_suit_its_estimand(tmp_path, keys, message):
    with pytest.raises(PlanError, match=message):
        pgmm_service.load_plan(write_study(tmp_path, trial(), {"method": "gee"} | keys))


def test_survival_has_no_meaning_with_competing_events(tmp_path):
    path = write_study(tmp_path, with_competing(), {"method": "gee"} | RMST, endpoint=RISKS)
    with pytest.raises(PlanError, match="has no meaning with competing events"):
        pgmm_service.load_plan(path)
