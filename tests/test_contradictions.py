"""A plan against its data: a contradiction is refused, and a doubt is told."""

import json
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgmm_service
from pgmm_service import DataError
from pgmm_service.cli.main import main
from pgmm_service.data.loading import load
from pgmm_service.data.outcome import read_outcome
from pgmm_service.qualification.writers import WRITERS, write
from tests.support import fit, plan, trial, write_study
from tests.test_report import pages

BASE = trial(60).assign(time=lambda d: np.ceil(d.time * 50))
DATA = BASE[["id", "arm"]].assign(AVAL=BASE.time, CNSR=1 - BASE.event)
ADAM = {"time": "AVAL", "unit": "days", "censor": "CNSR"}
DATES = pd.Timestamp("2020-03-01") + pd.to_timedelta(BASE.time, "D")
DESCRIBED = np.where(BASE.event, "Death", "Last known alive")


def status(column, *values, **others):
    return {"censor": None, "event": {"column": column, "values": values} | others}


def run(data=DATA, **keys):
    return pgmm_service.run(plan(endpoint=ADAM | keys), data)


def told(results):
    return [each.message for each in results.endpoints[0].warnings if each.code == "data"]


def doubts(data=DATA, **keys):
    return told(run(data, **keys))


def doubt(data=DATA, **keys):
    (only,) = doubts(data, **keys)
    return only


def refusal(data=DATA, **keys):
    with pytest.raises(DataError) as caught:
        run(data, **keys)
    return str(caught.value)


@pytest.fixture(scope="module")
def right():
    return fit(BASE, "cox").effect


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("days", ["DAYS", "Day", "d", "day(s)", "Study Days", "Tage"]),
        ("hours", ["HOURS", "h", "hrs."]),
        ("weeks", ["WEEK", "wk"]),
        ("months", ["MONTH", "mo", "mois"]),
        ("days", ["", "NA"]),
    ],
)
def test_ordinary_spellings_of_the_plans_unit(unit, spellings):
    assert doubts(DATA.assign(AVALU=spellings * (60 // len(spellings))), unit=unit) == []


@pytest.mark.parametrize(
    ("avalu", "message"),
    [
        ("MONTHS", "AVAL is in days, and AVALU says 'MONTHS'; set 'unit: months'"),
        (["DAYS"] * 59 + ["WEEKS"], "AVALU mixes units ('DAYS', 'WEEKS')"),
        ("mg/dL", "AVALU has 'mg/dL', which is none of hours, days"),
        ("min", "AVALU has 'min', which is none of"),
    ],
)
def test_avalu_that_contradicts_the_plan(avalu, message):
    assert message in refusal(DATA.assign(AVALU=avalu))


def test_avalu_describes_only_aval_and_only_the_endpoints_records(right):
    data = DATA.assign(AVALU="MONTHS", PARAM="OS (months)", ADY=DATA.AVAL, PARAMCD="OS")
    endpoints = {"os": ADAM | {"time": "ADY"}, "other": ADAM | {"unit": "months"}}
    results = pgmm_service.run(plan(endpoints=endpoints), data)
    assert (results.analyses[0].effect, told(results)) == (right, [])
    both = pd.concat([data, data.assign(PARAMCD="PFS", AVALU="DAYS")])
    assert doubts(both, where={"PARAMCD": "PFS"}) == []


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"AVALU": ["DAYS", ""] * 30}, {}, "AVALU is missing in some records"),
        ({"PARAM": "Survival (Months)"}, {}, "is in days, and PARAM says months"),
        ({"osMonths": DATA.AVAL}, {"time": "osMonths"}, "its name says months"),
        ({}, {"unit": "years"}, "In years, the longest time in column AVAL is over 50 years"),
        ({"AVAL": [22_000, *DATA.AVAL[1:]]}, {}, "that no time is a date"),
        ({"AVAL": DATA.AVAL * 80 + 8000}, {}, "may hold dates stored as numbers"),
        ({"ANL01FL": ["Y", ""] * 30}, {}, "Records that ANL01FL does not flag"),
    ],
)
def test_doubts_about_the_times(columns, keys, message):
    assert message in doubt(DATA.assign(**columns), **keys)


@pytest.mark.parametrize("param", ["12-week progression", "Relapse in Week 2", "Death at 6 months"])
def test_a_horizon_is_not_a_unit(param):
    assert doubts(DATA.assign(PARAM=param)) == []
    assert doubts(DATA.assign(os_5_years=DATA.AVAL), time="os_5_years") == []


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.dt.date,
        DATES.dt.tz_localize("UTC"),
        DATES.dt.to_period("M"),
        *(DATES.dt.strftime(form) for form in ("%d%b%Y", "%d/%m/%Y", "%d.%m.%y", "%b %d, %Y")),
    ],
)
def test_a_date_is_not_a_length_of_time(dates):
    assert "column 'AVAL' holds dates" in refusal(DATA.assign(AVAL=dates))


@pytest.mark.parametrize("name", ["v5.xpt", "book.xlsx", "table.parquet", "plain.csv"])
def test_a_date_in_a_file(tmp_path, name):
    assert "holds dates" in refusal(write(DATA.assign(AVAL=DATES), tmp_path, name))


@pytest.mark.parametrize(
    "counts",
    [
        *((DATES - pd.Timestamp(origin)).dt.days for origin in ("1960", "1970", "1899-12-30")),
        (DATES - pd.Timestamp("1960")).dt.total_seconds(),
        DATES.dt.strftime("%Y%m%d"),
    ],
    ids=["SAS", "R", "Excel", "seconds", "digits"],
)
def test_numbers_that_can_only_be_dates(counts):
    assert "seems to hold dates stored as numbers" in refusal(DATA.assign(AVAL=counts))


def test_in_hours_only_a_name_makes_a_day_count_certain():
    data = DATA.assign(AVAL=DATA.AVAL + 22_000, ADT=DATA.AVAL + 22_000)
    assert "may hold dates" in doubt(data, unit="hours")
    assert "seems to hold dates" in refusal(data, unit="hours", time="ADT")


def test_numbers_with_a_date_format(tmp_path):
    def transport(data, form):
        pyreadstat.write_xport(data, tmp_path / "a.xpt", variable_format={"AVAL": form})
        return tmp_path / "a.xpt"

    counts = DATA.assign(AVAL=DATA.AVAL + 22_000)
    assert "shows column AVAL as a date ('MONYY7.')" in refusal(transport(counts, "MONYY7."))
    assert "holds clock times" in refusal(transport(DATA, "TIME8."))
    assert "not in seconds" in doubt(transport(DATA, "MMSS8."))
    assert doubts(transport(DATA, "BEST12.")) == []
    for data, outcome in ((counts, refusal), (DATA, doubt)):
        path = write(data, tmp_path, "nested.json")
        path.write_text(path.read_text().replace('"AVAL",', '"AVAL", "displayFormat": "DATE9.",'))
        assert "shows column AVAL as a date ('DATE9.')" in outcome(path)


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, 10**9), min_size=2, max_size=5),
    st.sampled_from([("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)]),
    st.sampled_from([("hours", 24 * 365.25), ("days", 365.25), ("months", 12), ("years", 1)]),
    st.booleans(),
)
def test_a_timedelta_is_converted_exactly(counts, tick, unit, as_objects):
    lengths = pd.Series(np.array(counts, f"timedelta64[{tick[0]}]"))
    data = DATA[: len(counts)].assign(
        AVAL=lengths.astype(object) if as_objects else lengths, CNSR=0
    )
    stated = plan(endpoint=ADAM | {"unit": unit[0]})
    time = read_outcome(load(stated, data).records, stated.endpoints["os"]).time
    years = [Fraction(count, tick[1] * 31_557_600) for count in counts]
    assert time.tolist() == [float(each * Fraction(unit[1])) for each in years]


def test_stored_lengths_of_time_give_the_results_of_their_numbers(tmp_path):
    data = DATA.assign(AVAL=pd.to_timedelta(DATA.AVAL, "D"), AVALU="HOURS")
    book = openpyxl.Workbook()
    for row in [list(data), *data.to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    for source in (data, write(data, tmp_path, "table.parquet"), tmp_path / "book.xlsx"):
        assert run(source) == run(DATA)
    assert "missing, for subject 'S000'" in refusal(data.assign(AVAL=data.AVAL.shift()))
    assert "not among numbers" in refusal(data.assign(AVAL=[3, *data.AVAL[1:]]))


def test_hours_are_shown_in_days():
    assert plan(endpoint=ADAM | {"display_unit": "hours"}).endpoints["os"].display_factor == 24
    found = run(DATA.assign(AVAL=DATA.AVAL * 24), unit="hours", display_unit="days").endpoints[0]
    assert found.risk_times == pytest.approx([24 * t for t in run().endpoints[0].risk_times])


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({}, status("CNSR", "1", censored="0"), "use 'censor: CNSR'"),
        ({"CNSR": DATA.CNSR * (1 + DATA.arm)}, status("cnsr", "1", "2"), "in ADaM 0 is the event"),
        ({"CNSR": DATA.CNSR == 1}, status("CNSR", "true"), "in ADaM 0 is the event"),
        ({"CNSR": DATA.CNSR.map({0: "N", 1: "Y"})}, status("CNSR", "Y"), "in ADaM 0 is the event"),
        ({"EVENT": BASE.event}, {"censor": "EVENT"}, "use 'event: {column: EVENT, values: [1]}'"),
        ({"DEATH": BASE.event == 1}, {"censor": "DEATH"}, "that name suggests an event flag"),
        ({"DTHFL": BASE.event}, {"censor": "DTHFL"}, "that name suggests an event flag"),
        ({"EVNTDESC": np.where(BASE.event, "Censored", "Death")}, {}, "EVNTDESC describes as cens"),
    ],
)
def test_events_and_censoring_exchanged(columns, keys, message):
    assert message in refusal(DATA.assign(**columns), **keys)


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"cens": BASE.event}, status("cens", "1"), "suggests a censoring flag"),
        ({"OS_CNSR": DATA.CNSR}, status("OS_CNSR", "1"), "suggests a censoring flag"),
        ({"status": BASE.event}, {"censor": "status"}, "suggests an event flag"),
        ({"pfs_event": BASE.event}, {"censor": "pfs_event"}, "suggests an event flag"),
        ({"death": BASE.event}, status("death", "0"), "suggests an event flag"),
        ({"CNSR": [0, 1, 2] * 20}, status("CNSR", "2", censored=["0", "1"]), "in ADaM 0 is"),
        ({"CNSR": BASE.event, "EVNTDESC": DESCRIBED}, {}, "EVNTDESC describes as censoring"),
        ({"CNSR": BASE.event, "EVNTDESC": DESCRIBED}, status("CNSR", "1"), "EVNTDESC agrees"),
    ],
)
def test_doubts_about_the_events(columns, keys, message):
    assert message in doubt(DATA.assign(**columns), **keys)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"EVNTDESC": DESCRIBED}, {}),
        ({"EVNTDESC": np.where(BASE.event, "Discharged alive", "Death")}, {}),
        ({}, status("CNSR", "0")),
        ({"death_censored": DATA.CNSR == 1}, {"censor": "death_censored"}),
        ({"event_free": DATA.CNSR}, {"censor": "event_free"}),
        ({"uncensored": BASE.event}, status("uncensored", "1")),
        ({"censor": BASE.event, "EVNTDESC": DESCRIBED}, status("censor", "1")),
        ({"DIED": np.where(BASE.event, "TRUE", "FALSE")}, status("DIED", "true", censored="false")),
        ({"DIED": BASE.event == 1}, status("DIED", "TRUE")),
        ({"DIED": BASE.event == 1}, status("DIED", "1")),
        ({"DIED": BASE.event}, status("DIED", "true")),
        ({"DTHFL": np.where(BASE.event, "Y", "")}, status("DTHFL", "Y", censored="")),
    ],
)
def test_right_plans_run_without_a_doubt(right, columns, keys):
    results = run(DATA.assign(**columns), **keys)
    assert (results.analyses[0].effect, told(results)) == (right, [])


@pytest.mark.parametrize(("event", "competing"), [("0", "2"), ("2", "0")])
def test_cnsr_may_code_a_competing_event(event, competing):
    endpoint = ADAM | status("CNSR", event, competing=competing)
    stated = plan({"method": "cox", "estimand": "cause_specific_hazard_ratio"}, endpoint=endpoint)
    found = pgmm_service.run(stated, DATA.assign(CNSR=[0, 1, 2] * 20)).endpoints[0]
    assert found.events == 20
    assert not [each for each in found.warnings if each.code == "data"]


@pytest.mark.parametrize(
    ("values", "keys", "message"),
    [
        (["TRUE", "1", "0"], status("x", "true"), "upper and lower case"),
        (["1", "2", "2"], status("x", "true"), "there are no events"),
        (["TRUE", "FALSE", ""], status("x", "true"), "'x' is missing"),
        (["TRUE", "FALSE", ""], {"censor": "x"}, "'x' is missing"),
        (["1", "0", "0"], status("x", "true", censored=["0", "1"]), "both an event and 'censored'"),
        (["Y", "", ""], status("x", "Y"), """'censored: [""]'"""),
    ],
)
def test_logical_values_are_not_guessed(values, keys, message):
    assert message in refusal(DATA.assign(x=values * 20), **keys)


def test_a_reason_overrules_a_contradiction_in_plain_sight(tmp_path, right):
    data = DATA.assign(CNSR=BASE.event, PARAM="Survival (weeks)")
    keys = status("CNSR", "1") | {
        "despite": {"cnsr": "Exported with 1 as death.", "PARAM": "Stale."}
    }
    assert "despite: {CNSR: REASON}" in refusal(data, **keys | {"despite": {"AVALU": "Stale."}})
    results = pgmm_service.run(plan(endpoint=ADAM | keys), data, tmp_path / "run")
    assert (results.analyses[0].effect, len(told(results))) == (right, 1)
    text = pages(tmp_path / "run")
    assert "The plan overrules this: “Exported with 1 as death.”" in text[0]
    assert "Despite column PARAM Stale." in " ".join(text)


@pytest.mark.parametrize(("avalu", "exit_status"), [("", 0), ("WEEKS", 2)])
def test_check_tells_the_same_whoever_is_in_which_arm(tmp_path, capsys, avalu, exit_status):
    data = DATA.assign(AVALU=["DAYS", avalu] * 30, status=BASE.event)
    outputs = set()
    for arms in ([0, 1, 2], [2, 2, 0, 1, 1, 1]):
        frame = data.assign(arm=arms * (60 // len(arms)))
        path = write_study(tmp_path, frame, endpoint=ADAM | {"censor": "status"})
        assert main(["check", str(path)]) == exit_status
        outputs.add("".join(capsys.readouterr()))
    (output,) = outputs
    assert "AVALU" in output
    assert exit_status or "suggests an event flag" in output


@pytest.mark.parametrize("name", WRITERS)
def test_a_filter_on_a_blank_and_avalu_in_every_format(tmp_path, right, name):
    data = pd.concat([DATA.assign(DTYPE=None), DATA[:5].assign(DTYPE="LOCF")]).assign(AVALU="d")
    path = write(data.reset_index(drop=True), tmp_path, name)
    assert run(path, where={"DTYPE": ""}).analyses[0].effect == right
    assert "AVALU says 'd'" in refusal(path, where={"DTYPE": ""}, unit="weeks")


def test_na_is_not_taken_for_a_blank_in_silence():
    assert "'NA' is not a blank unless" in refusal(DATA.assign(DTYPE="NA"), where={"DTYPE": ""})
    data = DATA.assign(DTYPE=["NA"] + [""] * 59)
    assert "'NA' is not a blank unless" in doubts(data, where={"DTYPE": ""})[0]
    assert doubts(data, where={"DTYPE": ["", "NA"]}) == []


def test_those_whom_a_filter_leaves_out_are_not_said_to_have_no_record():
    data = DATA.assign(PARAMCD=["PFS"] * 3 + ["OS"] * 57, STAGE=["early", "late", "late"] * 20)
    found = run(data, where={"STAGE": "late", "PARAMCD": "OS"}).endpoints[0]
    assert json.loads(found.model_dump_json())["excluded"] == [
        {"reason": "No record for this endpoint", "count": 3},
        {"reason": "Outside the endpoint's filter on STAGE", "count": 19},
    ]
    assert [each.message for each in found.warnings if each.code == "data"] == [
        "Subjects of the compared arms with no record for this endpoint, who are left out: 3.",
        "Subjects of the compared arms whom the endpoint's filter on STAGE leaves out: 19.",
    ]


def test_duplicates_point_to_the_analysis_flag():
    data = pd.concat([DATA.assign(ANL01FL="Y"), DATA[:2].assign(ANL01FL="")])
    assert "may need where: {ANL01FL: Y}" in refusal(data)
    assert doubts(data, where={"ANL01FL": "Y"}) == []
