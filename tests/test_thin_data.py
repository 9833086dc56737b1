"""Thin levels, short follow-up and tied times: each is named, and takes no other analysis."""

import numpy as np
import pytest

import pgmm_service
from pgmm_service import DataError
from pgmm_service.cli.main import main
from pgmm_service.data.levels import _one_slip_apart
from tests.support import QUICK, SITE, case, fit, plan, trial, warning, warning_codes, write_study

RACE = {"column": "RACE", "type": "categorical"}


def with_site(*levels, event=1):
    data = trial()
    rows = data.index[data.event == event][: len(levels)]
    data.loc[rows, "site"] = levels
    return data


def told(result):
    return " ".join(each.message for each in result.warnings)


@pytest.mark.parametrize("reference", [{}, {"reference": "OTHER"}])
def test_a_level_without_events_leaves_coxs_treatment_effect(reference):
    result = fit(case("rare_level"), "cox", covariates=[RACE | reference])
    assert (round(result.effect.estimate, 6), round(result.effect.se, 6)) == (-0.507234, 0.197985)
    assert (result.n, len(result.coefficients)) == (200, case("rare_level").RACE.nunique() - 1)
    assert "RACE is 'OTHER'" in warning(result, "eventless_level")
    assert not any("OTHER" in each.term for each in result.coefficients)


@pytest.mark.parametrize("sign", [1, -1])
def test_so_does_a_numeric_flag_without_events(sign):
    data = trial().assign(flag=lambda d: sign * (d.event == 0) * (d.age > 60))
    result = fit(data, "cox", covariates=[{"column": "flag", "type": "numeric"}, SITE])
    assert result.coefficients == fit(data[data.flag == 0], "cox", covariates=[SITE]).coefficients
    assert "flag is not 0" in warning(result, "eventless_level")


def test_an_arm_without_events_still_fails_cox():
    data = with_site("south", event=0).assign(event=lambda d: d.event * d.arm)
    assert "'treatment' is infinite" in fit(data, "cox", covariates=[SITE]).message


@pytest.mark.parametrize("method", ["gee", "gmm", "bayes_gmm"])
def test_pseudo_observations_name_the_level_that_fails_them(method):
    eventless = fit(with_site("south", "south", event=0), method, covariates=[SITE])
    assert "the level 'south' of 'site' has no event" in eventless.message
    lone = trial()
    lone.loc[lone.time.idxmin(), "site"] = "south"
    assert (
        "the level 'south' of 'site' has one subject"
        in fit(lone, method, covariates=[SITE]).message
    )


@pytest.mark.parametrize("keys", [{}, {"estimand": "rmst_difference", "tau": 2}])
@pytest.mark.parametrize("others", [0, 0.01])
def test_no_sandwich_rests_on_one_subject(keys, others):
    data = trial().assign(dose=lambda d: others * (d.age % 2) + (d.index == 7))
    result = fit(data, "gee", covariates=[{"column": "dose", "type": "numeric"}], **keys)
    assert "one subject alone decides the coefficient of 'dose'" in result.message


def test_a_samplers_failure_names_the_coefficient():
    data = with_site(*["south"] * 4, event=0)
    data.loc[data.time.idxmin(), "site"] = "south"
    sampler = {"warmup": 200, "draws": 200, "max_tree_depth": 6}
    result = fit(data, "bayes_gmm", covariates=[SITE], sampler=sampler)
    assert "the draws of 'site: south vs east'" in result.message
    assert fit(trial(), "pem", sampler={"draws": 20}).message.endswith("'treatment' mixed worst")


def test_a_logical_reference_level_is_found_however_it_is_spelt():
    old = {"column": "old", "type": "categorical", "reference": "true"}
    result = fit(trial().assign(old=lambda d: d.age > 55), "cox", covariates=[old])
    assert result.coefficients[1].term == "old: False vs True"


def test_thin_and_misspelt_levels_are_named_by_the_run_and_by_check(tmp_path, capsys):
    data = with_site("nroth", "nroth")
    data.loc[data.index[data.event == 0][:6], "site"] = "south"
    path = write_study(tmp_path, data, {"method": "cox", "covariates": [SITE]})
    assert main(["check", str(path)]) == 0
    for text in (capsys.readouterr().out, told(pgmm_service.run(path).analyses[0])):
        assert "'nroth' is its own level, but may be 'north'" in text
        assert "the level 'nroth' has under 5 subjects" in text
        assert "the level 'south' has under 5 events" in text
    stratified = told(fit(data, "cox", strata=["site"]))
    assert ("may be 'north'" in stratified, "under 5" in stratified) == (True, False)


@pytest.mark.parametrize(
    ("one", "other", "slip"),
    [
        ("Femal", "Female", True),
        ("Mael", "Male", True),
        ("Whyte", "WHITE", True),
        ("Male", "Female", False),
        ("Stage II", "Stage III", False),
        ("Stage IIIa", "Stage IIIb", False),
        ("Site 101", "Site 102", False),
        ("Group A", "Group B", False),
        ("HER2+", "HER2-", False),
        ("USA", "RSA", False),
    ],
)
def test_what_is_a_slip_of_typing(one, other, slip):
    assert _one_slip_apart(one, other) == _one_slip_apart(other, one) == slip


@pytest.mark.parametrize("covariate", [SITE, {"column": "age", "type": "numeric"}])
def test_sas_special_missing_values_are_missing(covariate):
    data = trial().astype({"age": str})
    data.loc[:2, covariate["column"]] = [".A", "._", ".z"]
    with pytest.raises(DataError, match=r"is missing.*SAS special missing"):
        fit(data, "cox", covariates=[covariate])
    kept = fit(data, "cox", covariates=[covariate], missing="complete_case")
    assert kept.coefficients == fit(data[3:], "cox", covariates=[covariate]).coefficients
    assert "'.A', '._', '.z'" in told(kept)


def test_a_plan_can_keep_them_as_levels_and_a_bare_letter_among_numbers_is_doubted():
    stated = plan({"method": "cox", "covariates": [SITE]}, data={"na_text": "label"})
    assert pgmm_service.run(stated, with_site(*[".A"] * 9)).analyses[0].n == 200
    data = trial().assign(site=lambda d: (d.age % 3).astype(str).where(d.index > 9, "U"))
    assert "'U' is taken as a level among numbers" in told(fit(data, "cox", covariates=[SITE]))


@pytest.mark.parametrize("keys", [{"estimand": "rmst_difference"}, {"estimand": "rmtl_difference"}])
@pytest.mark.parametrize("method", ["gee", "gmm"])
def test_a_curve_that_has_reached_zero_is_defined_up_to_tau(method, keys):
    data, sign = case("curve_at_zero"), 1 if "rmst" in keys["estimand"] else -1
    result = fit(data, method, tau=12, **keys)
    control, experimental = (arm.observed.estimate for arm in result.arms)
    assert sign * (experimental - control) == pytest.approx(3.271429, abs=1e-6)
    assert sign * result.effect.estimate == pytest.approx(3.23068831)
    ended = data.assign(event=np.maximum(data.event, data.time == data.time.max()))
    at_the_end, beyond = (fit(ended, method, tau=tau, **keys) for tau in (18, 40))
    assert beyond.effect.estimate == pytest.approx(at_the_end.effect.estimate)


def test_an_arm_followed_too_briefly_fails_one_analysis_and_not_the_run(tmp_path, capsys):
    data = case("curve_at_zero").assign(event=lambda d: d.event * (d.time != 11))
    late = {"method": "gee", "estimand": "rmst_difference", "tau": 12}
    path = write_study(tmp_path, data, "cox", late, subject_tables=True)
    assert main(["check", str(path)]) == 0
    assert main(["run", str(path), "--out", str(tmp_path / "run")]) == 3
    assert "past the follow-up of one arm, which ends at 11" in capsys.readouterr().err
    assert [each.status for each in pgmm_service.run(path).analyses] == ["ok", "failed"]
    assert "pseudo" not in (tmp_path / "run/subjects/a1.csv").read_text()


def test_default_time_points_that_coincide_merge(tmp_path, capsys):
    data = case("lung_visits")
    result = fit(data, "gee")
    assert "leave 4 of the 5 planned" in warning(result, "merged_time_points")
    stated = fit(data, "gee", time_points=result.time_points)
    assert (stated.effect, "merged_time_points" in warning_codes(stated)) == (result.effect, False)
    assert main(["check", str(write_study(tmp_path, data, "gee"))]) == 0
    assert "leave 4 of the 5 planned" in capsys.readouterr().out


def test_one_merged_time_point_has_nothing_to_correlate():
    data = trial().assign(time=lambda d: 2 - d.event)
    assert fit(data, "bayes_gmm", sampler=QUICK).time_points == (1,)
    assert "merge into one" in fit(data, "gee", wcm="exchangeable").message


def test_check_tells_nothing_of_a_covariate_that_is_another_analysis_arm(tmp_path, capsys):
    data = trial().assign(
        second=lambda d: 1 * (d.index < 40), event=lambda d: d.event * (d.index > 36)
    )
    adjusted = {"method": "cox", "covariates": [{"column": "second", "type": "categorical"}]}
    for others, told_of in (([], True), ([{"method": "cox", "arms": {"column": "second"}}], False)):
        assert main(["check", str(write_study(tmp_path, data, adjusted, *others))]) == 0
        assert ("under 5 events" in capsys.readouterr().out) is told_of
