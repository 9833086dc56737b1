"""The restricted mean time lost. The validation suite holds it against R's survfit."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgmm_service
from pgmm_service import PlanError
from pgmm_service.qualification.reading import page_texts
from pgmm_service.simulation.loader import load_spec
from tests.support import AGE, fit, plan, trial, write_study
from tests.test_estimands import RISKS, with_competing

RMTL = {"method": "gee", "estimand": "rmtl_difference", "tau": 3}


def result(data, endpoint=RISKS, **keys):
    return pgmm_service.run(plan(RMTL | keys, endpoint=endpoint), data).analyses[0]


@settings(max_examples=10)
@given(st.integers(0, 999), st.booleans())
def test_the_time_lost_to_each_cause_and_the_time_event_free_add_up_to_tau(seed, by_arm):
    data = trial(seed=seed).assign(time=lambda d: d.time.round(1))
    data["event"] *= 1 + (data.age % 3 == 0)
    keys = {"covariates": [AGE], "pseudo_by_arm": by_arm}
    exchanged = data.replace({"event": {1: 2, 2: 1}})
    either = data.assign(event=1 * (data.event > 0))
    parts = [result(each, **keys) for each in (data, exchanged)]
    parts.append(fit(either, "gee", estimand="rmst_difference", tau=3, **keys))
    assert sum(each.effect.estimate for each in parts) == pytest.approx(0, abs=1e-9)
    for arms in zip(*(each.arms for each in parts), strict=True):
        assert sum(arm.observed.estimate for arm in arms) == pytest.approx(3)
        assert sum(arm.fitted.estimate for arm in arms) == pytest.approx(3)


def test_where_nothing_competes_it_mirrors_the_restricted_mean():
    lost, kept = (fit(trial(), **RMTL | {"estimand": f"{n}_difference"}) for n in ("rmtl", "rmst"))
    assert (lost.effect.estimate, lost.effect.se) == pytest.approx(
        (-kept.effect.estimate, kept.effect.se)
    )
    for one, other in zip(lost.arms, kept.arms, strict=True):
        assert (one.observed.estimate, one.observed.se) == pytest.approx(
            (3 - other.observed.estimate, other.observed.se)
        )


def test_competing_events_and_events_at_tau_lose_no_time_so_an_arm_of_them_fails():
    data = with_competing()
    own = (data.arm == 1) & (data.event == 1)
    data.loc[own, "event"] = 2
    data.loc[data.index[own][0], ["time", "event"]] = 3, 1
    assert "one arm has no event by 'tau'" in result(data).message


def test_a_limit_past_an_arms_follow_up_fails():
    data = with_competing()
    data.loc[(data.arm == 1) & (data.time > 2), ["time", "event"]] = 2, 0
    assert "'tau' reaches 3, past the follow-up of one arm" in result(data).message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"estimand": "rmst_difference"}, "use cumulative_incidence_difference or rmtl_difference"),
        ({"tau": None}, "rmtl_difference needs this time"),
        ({"method": "cox"}, "cannot estimate rmtl_difference, which is for gee, gmm and bayes_gmm"),
        (
            {"method": "bayes_gmm", "decisions": [{"id": "r", "below": -90, "probability": 0.9}]},
            "lies between -3 and 3, in the data's unit",
        ),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(PlanError, match=message):
        pgmm_service.load_plan(write_study(tmp_path, trial(), RMTL | keys, endpoint=RISKS))


def test_the_report_words_it_in_both_directions(tmp_path):
    data = trial(300, -0.8)
    data["event"] *= 1 + (data.age % 3 == 0)
    primary = RMTL | {"role": "primary"}
    exchanged = primary | {"arms": {"control": "1", "experimental": "0"}}
    stated = plan(primary, exchanged, endpoint=RISKS | {"display_unit": "months"})
    found = pgmm_service.run(stated, data, tmp_path / "run").analyses[0]
    first, *rest = page_texts(tmp_path / "run" / "report.pdf")
    control, experimental = (f"{12 * arm.fitted.estimate:.2f} months" for arm in found.arms)
    saved = -12 * found.effect.estimate
    size = f"time lost to the event within 36 months is estimated to be {saved:.2f}"
    arms = "in the experimental arm than in the control arm"
    assert f"{size} months shorter {arms}: {experimental} against {control}." in first
    assert f"{size} months longer {arms}: {control} against {experimental}." in first
    assert "time lost (RMTL) below 0 favours the experimental arm" in first
    assert "shortens the time lost for that reason alone" in " ".join(rest)


def test_a_simulation_knows_its_truth_and_that_a_competing_event_alone_changes_it(tmp_path):
    scenario = {"n": 100, "hazard_ratio": 1, "censoring_rate": 0}
    scenario["survival"] = {"family": "piecewise_exponential", "hazards": [0.3]}
    scenario["competing"] = [{"hazard": 0.5}, {"hazard": 0.5, "hazard_ratio": 2}]
    spec = {"schema_version": 1, "seed": 1, "replicates": 2, "scenarios": [scenario]}
    (tmp_path / "spec.yaml").write_text(json.dumps(spec | {"analyses": [RMTL | {"id": "a"}]}))
    alike, apart = (each.truths["a"].value for each in load_spec(tmp_path / "spec.yaml").settings)
    lost = [0.3 / total * (3 + math.expm1(-3 * total) / total) for total in (0.8, 1.3)]
    assert (alike, apart) == pytest.approx((0, np.diff(lost)[0]))
