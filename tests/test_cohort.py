"""Who is analysed, who is counted out, and what is refused."""

import numpy as np
import pytest

import pgmm_service
from pgmm_service import DataError
from tests.support import AGE, SITE, fit, plan, trial

ADAM = {"time": "time", "unit": "days", "censor": "cnsr"}


def changed(column, value, rows=(3,), **columns):
    data = trial(60).assign(**columns).astype({column: object})
    data.loc[list(rows), column] = value
    return data


def refusal(data, *analyses, **replaced):
    with pytest.raises(DataError) as caught:
        pgmm_service.run(plan(*analyses, **replaced), data)
    return str(caught.value)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("time", -1, "'time' is negative"),
        ("time", None, "'time' is missing"),
        ("time", "NA", "'time' is missing"),
        ("time", "12 days", "'time' is not numeric ('12 days')"),
        ("time", np.inf, "'time' is not numeric"),
        ("time", "1_0", "'time' is not numeric"),
        ("event", None, "'event' is missing"),
        ("event", 0.5, "'event' is fractional"),
        ("event", "dead", "'event' is not numeric"),
        ("arm", None, "'arm' is missing"),
        ("arm", "NaN", "'arm' is missing"),
        ("event", "NULL", "'event' is missing"),
        ("arm", "01", "differ only by case, spaces"),
        ("age", ".", "'age' is missing"),
        ("site", "NA", "'site' is missing"),
        ("site", "East", "differ only by case, spaces"),
    ],
)
def test_a_bad_cell_is_refused_by_column_and_subject(column, value, message):
    found = refusal(changed(column, value), {"method": "cox", "covariates": [AGE, SITE]})
    assert message in found
    assert "subject 'S003'" in found


@pytest.mark.parametrize("value", [-1, 0.5, None])
def test_a_bad_censoring_flag(value):
    found = refusal(changed("cnsr", value, cnsr=lambda d: 1 - d.event), endpoint=ADAM)
    assert "'cnsr'" in found
    assert "'S003'" in found


def test_any_positive_integer_is_censoring():
    data = trial().assign(cnsr=lambda d: (1 - d.event) * (1 + d.index % 3))
    assert pgmm_service.run(plan(endpoint=ADAM), data).analyses[0].effect == fit(data, "cox").effect


@pytest.mark.parametrize(
    "spelling", ["placebo", "Placebo ", "Pla cebo", "Placebo.", "Placebo\u200b"]
)
def test_a_misspelt_arm_never_drops_subjects(spelling):
    data = changed("arm", spelling, arm=lambda d: d.arm.map({0: "Placebo", 1: "Drug"}))
    assert "'S003'" in refusal(data, arms={"control": "Placebo", "experimental": "Drug"})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed("id", "S004"), "duplicate rows after filtering, for subject 'S004'"),
        (changed("id", "4.0", id=range(60)), "duplicate rows after filtering, for subject '4'"),
        (changed("id", None), "is empty in data row 4"),
        (
            trial().assign(arm=lambda d: d.arm + 1),
            "arm '0' in column 'arm', which has '1', '2'",
        ),
        (trial().assign(event=0), "there are no events"),
        (trial().assign(age=3), "'age' is constant"),
        (trial().assign(site="east"), "'site' is constant"),
        (trial().assign(age=lambda d: 2 * d.arm), "'age' is collinear with 'treatment'"),
        (trial().assign(site=lambda d: d.id), "200 levels, above the limit"),
        (trial().rename(columns={"time": "tim"}), "did you mean 'tim'?"),
        (trial().iloc[:0], "has no rows"),
        ([1, 2], "must be a path or a pandas DataFrame"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_data_that_cannot_support_the_plan(data, message):
    assert message in refusal(data, {"method": "cox", "covariates": [AGE, SITE]})


def test_the_errors_of_all_analyses_come_at_once():
    late, adjusted = {"method": "gee", "time_points": [99]}, {"method": "cox", "covariates": [AGE]}
    found = refusal(changed("age", None), late, adjusted, adjusted)
    assert "analysis a0: time point 99 is past the last follow-up" in found
    assert "analysis a1, analysis a2: column 'age' is missing" in found


def test_everyone_left_out_is_counted_by_reason():
    data = trial(100).assign(itt="Y", param="OS", cnsr=lambda d: 1 - d.event)
    data.loc[:1, "itt"], data.loc[2:4, "param"], data.loc[5:8, "arm"] = "N", "PFS", 2
    data.loc[8:13, "age"] = np.nan
    analysis = {"method": "cox", "covariates": [AGE], "missing": "complete_case"}
    stated = plan(
        analysis, data={"where": {"itt": "Y"}}, endpoint=ADAM | {"where": {"param": "OS"}}
    )
    results = pgmm_service.run(stated, data)
    assert [(each.reason, each.count) for each in results.analyses[0].excluded] == [
        ("Outside the analysis population", 2),
        ("No record for this endpoint", 3),
        ("In another arm", 4),
        ("Missing age", 5),
    ]
    assert results.analyses[0].effect == fit(data[14:], "cox", covariates=[AGE]).effect
    assert "no record for this endpoint" in results.endpoints[0].warnings[0].message


def test_event_values_that_the_plan_may_not_have_meant():
    data = trial(90).assign(event=["Dead", "Progression", "Alive"] * 30)
    endpoint = {"time": "time", "unit": "days"}
    misspelt = {"event": {"column": "event", "values": ["Dead", "Progresion"]}}
    assert "did you mean 'Progression'?" in refusal(data, endpoint=endpoint | misspelt)
    absent = {"event": {"column": "event", "values": ["Dead", "PD"]}}
    first, second = pgmm_service.run(plan(endpoint=endpoint | absent), data).endpoints[0].warnings
    assert "event value 'PD'" in first.message
    assert "'Alive', 'Progression' is taken as censoring" in second.message


def test_a_label_too_rare_to_be_an_arm_is_warned_of():
    found = pgmm_service.run(plan(), changed("arm", "Plcebo")).endpoints[0]
    assert "'Plcebo'" in found.warnings[0].message


@pytest.mark.parametrize("method", ["cox", "gee", "pem"])
def test_a_time_of_zero_is_valid(method):
    result = fit(changed("time", 0, rows=range(5)), method)
    assert (result.status, result.n) == ("ok", 60)
