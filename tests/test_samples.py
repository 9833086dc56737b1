"""Third-party trial files against R's survival 3.5-3, and against SAS as CAMIS prints it.

The files may not be committed. PGMM_SAMPLES names the folder that has them.
"""

import os
from pathlib import Path

import pyreadstat
import pytest

import pgmm_service
from pgmm_service import DataError
from tests.support import plan

SAMPLES = Path(os.environ.get("PGMM_SAMPLES", "absent")).absolute()
pytestmark = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="PGMM_SAMPLES does not name the folder of third-party files"
)

ADAM = {"time": "AVAL", "unit": "days", "censor": "CNSR"}
PILOT_ARMS = {"column": "TRTP", "control": "Placebo", "experimental": "Xanomeline High Dose"}
BRESLOW = {"method": "cox", "ties": "breslow"}
WHAS = {
    "arms": {"column": "AFB", "control": "1", "experimental": "0"},
    "endpoint": {"time": "LENFOL", "unit": "days", "event": {"column": "FSTAT", "values": "1"}},
}


def pilot(adtte, adsl, *analyses):
    data = {"subject": "USUBJID", "subject_level": str(SAMPLES / adsl), "where": {"ITTFL": "Y"}}
    return pgmm_service.run(
        plan(*analyses, data=data, arms=PILOT_ARMS, endpoint=ADAM), SAMPLES / adtte
    )


@pytest.mark.parametrize(
    "name",
    [
        "cdisc_pilot/{}.xpt",
        "datasetjson_1_0/{}.json",
        *(f"datasetjson_1_1/{{}}.{suffix}" for suffix in ("json", "ndjson", "dsjc", "xpt")),
    ],
)
def test_the_cdisc_pilot_in_every_format(name):
    covariates = [{"column": "AGE", "type": "numeric"}, {"column": "SEX", "type": "categorical"}]
    analyses = "cox", BRESLOW, {"method": "gee", "covariates": covariates}
    results = pilot(name.format("adtte"), name.format("adsl"), *analyses)
    estimates = [each.effect.estimate for each in results.analyses[:2]]
    assert estimates == pytest.approx([1.593353, 1.584777], abs=1e-6)
    assert [(arm.events, arm.n) for arm in results.endpoints[0].arms] == [(29, 86), (61, 84)]
    assert (
        results.analyses
        == pilot("cdisc_pilot/adtte.xpt", "cdisc_pilot/adsl.xpt", *analyses).analyses
    )


def test_the_pilots_one_missing_bmi():
    files = "cdisc_pilot/adtte.xpt", "cdisc_pilot/adsl.xpt"
    analysis = {
        "method": "cox",
        "arms": {"experimental": "Xanomeline Low Dose"},
        "covariates": [{"column": "BMIBL", "type": "numeric"}],
    }
    with pytest.raises(DataError, match="'BMIBL' is missing, for subject '01-"):
        pilot(*files, analysis)
    assert pilot(*files, analysis | {"missing": "complete_case"}).analyses[0].n == 86 + 84 - 1


def test_whas500_cox_equals_sas():
    effect = (
        pgmm_service.run(plan(BRESLOW, **WHAS), SAMPLES / "camis/whas500.sas7bdat")
        .analyses[0]
        .effect
    )
    assert (effect.estimate, effect.se) == pytest.approx((-0.53899, 0.16544), abs=1e-4)


def test_whas500_medians_and_log_rank_equal_sas():
    data = pyreadstat.read_sas7bdat(SAMPLES / "camis/whas500.sas7bdat")[0]
    data["LENFOL"] = (data.LENFOL / 365.25).round(2)
    found = pgmm_service.run(plan(**WHAS), data).endpoints[0]
    medians = [tuple(arm.median.model_dump().values()) for arm in found.arms]
    assert medians == [(2.37, 1.15, 3.77), (5.91, 4.31, None)]
    assert found.log_rank.statistic == pytest.approx(10.8943, abs=1e-4)


def test_stratified_cox_on_bmt_equals_sas():
    data = pyreadstat.read_sas7bdat(SAMPLES / "camis/bmt.sas7bdat")[0]
    data = data.assign(arm=1 * (data.Group == 2), third=data.Group == 3, late=data.WaitTime > 200)
    analysis = BRESLOW | {
        "covariates": [{"column": "third", "type": "categorical"}],
        "strata": "late",
    }
    endpoint = {"time": "T", "unit": "days", "event": {"column": "Status", "values": "1"}}
    results = pgmm_service.run(plan(analysis, data={"subject": "<row>"}, endpoint=endpoint), data)
    found = [
        value for each in results.analyses[0].coefficients for value in (each.estimate, each.se)
    ]
    assert found == pytest.approx([-0.94534, 0.45076, 0.61620, 0.36361], abs=1e-4)


def test_four_arms_with_symbols_in_their_names():
    pairs = [
        ("tablemab x 52 weeks", "vismab x 52 weeks"),
        ("tablemab + vismab 52 weeks", "tablemab x 12 week -> vismab 34 weeks"),
    ]
    analyses = [{"method": "cox", "arms": {"control": a, "experimental": b}} for a, b in pairs]
    stated = plan(*analyses, data={"subject": "USUBJID"}, arms={"column": "TRT01P"}, endpoint=ADAM)
    found = pgmm_service.run(stated, SAMPLES / "vissig/psi-vissig-adtte.csv").analyses
    assert (sum(each.n for each in found), sum(each.events for each in found)) == (2199, 755)


def test_an_arm_without_deaths_fails_clearly():
    stated = plan(
        data={"subject": "USUBJID"},
        arms=PILOT_ARMS | {"column": "ARM"},
        endpoint=ADAM | {"where": {"PARAMCD": "OS"}},
    )
    result = pgmm_service.run(stated, SAMPLES / "pharmaverseadam/adtte_onco.csv").analyses[0]
    assert (result.status, result.message[:19]) == ("failed", "monotone likelihood")


def test_restricted_means_on_the_lung_trial_equal_sas():
    data = next((SAMPLES / "camis").glob("lung_cancer*"))
    analysis = {"method": "gee", "estimand": "rmst_difference", "tau": 350, "pseudo_by_arm": True}
    stated = plan(
        analysis,
        data={"subject": "<row>"},
        arms={"column": "trt01pn", "control": "1", "experimental": "2"},
        endpoint={"time": "time", "unit": "days", "censor": "cnsr"},
    )
    arms = pgmm_service.run(stated, data).analyses[0].arms
    found = [value for arm in arms for value in (arm.observed.estimate, arm.observed.se)]
    assert found == pytest.approx([248.2156, 9.2343, 272.9520, 11.9889], abs=5e-5)
    assert [arm.fitted.estimate for arm in arms] == pytest.approx([248.2156, 272.9520], abs=5e-5)


def test_cumulative_incidence_on_bmt_equals_sas():
    analysis = {"method": "gee", "estimand": "cumulative_incidence_difference", "at": 3 * 365.25}
    event = {"column": "Status", "values": "1", "competing": "2"}
    stated = plan(
        analysis,
        data={"subject": "<row>"},
        arms={"column": "Group", "control": "1", "experimental": "2"},
        endpoint={"time": "T", "unit": "days", "event": event},
    )
    found = pgmm_service.run(stated, SAMPLES / "camis/bmt.sas7bdat").analyses[0].arms[1].observed
    assert (found.estimate, found.se) == pytest.approx((0.1667, 0.0514), abs=5e-5)
