"""`pgmm check` cannot tell who is in which arm, and nor can a dry run."""

import contextlib
import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgmm_service
from pgmm_service.cli.main import main
from pgmm_service.data.loading import load
from pgmm_service.engine.prepare import prepare
from pgmm_service.errors import DataError
from pgmm_service.estimands.registry import PSEUDO_ESTIMANDS, unsuited
from pgmm_service.plan.arm_columns import ArmColumns
from tests.support import AGE, SITE, plan, trial, write_study

SECOND = {"column": "second", "type": "categorical"}
REGION = {"column": "region", "type": "categorical"}
ARM_COLUMNS = ["arm", "armn", "TRT01A"]
MAY_REFUSE = "the run will refuse this"


def command(*words):
    """The exit status, and all that was printed."""
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(list(map(str, words)))
    out.seek(0)
    return status, out.read(), err.getvalue()


def check(folder, frame, *analyses, **keys):
    status, out, err = command("check", write_study(folder, frame, *analyses, **keys))
    return status, out + err


def three_arms():
    return trial(60).assign(arm=[0, 1, 2] * 20)


def with_cell(frame, column, rows, value):
    return frame.assign(**{column: frame[column].astype(object).mask(rows, value)})


# Each is done to the subjects of one arm, or to one of them.
UPSETS = {
    "no events": lambda d, own: with_cell(d, "event", own, 0),
    "events only here": lambda d, own: with_cell(d, "event", ~own, 0),
    "followed longest": lambda d, own: d.assign(time=d.time.mask(own, d.time * 20 + 9)),
    "followed briefly": lambda d, own: d.assign(time=d.time.mask(own, d.time / 50)),
    "level confined": lambda d, own: with_cell(d, "site", own, "south"),
    "two levels confined": lambda d, own: with_cell(
        with_cell(d, "site", own, "south"), "region", own, "far"
    ),
    "collinear with the arm": lambda d, own: d.assign(age=own * 1),
    "missing age": lambda d, own: with_cell(d, "age", own, None),
    "text for age": lambda d, own: with_cell(d, "age", own, "old"),
    "misspelt level": lambda d, own: with_cell(d, "site", own & (d.site == "east"), "East"),
    "negative time": lambda d, own: d.assign(time=d.time.mask(own, -1)),
    "missing event": lambda d, own: with_cell(d, "event", own, None),
    "outside the population": lambda d, own: with_cell(d, "ITTFL", own, "N"),
    "no arm": lambda d, own: with_cell(d, "arm", own, None),
    "misspelt arm": lambda d, own: with_cell(d, "arm", own, "01"),
    "screen failures": lambda d, own: with_cell(with_cell(d, "arm", own, None), "ITTFL", own, "N"),
}


@st.composite
def analyses(draw, arms, competing):
    keys = {"method": draw(st.sampled_from(["cox", "pem", "gee", "gmm", "bayes_gmm"]))}
    strata = draw(st.sampled_from([[], [], ["region"], ["second"]]))
    if keys["method"] == "cox":
        keys["strata"] = strata
    elif keys["method"] != "pem":
        keys |= {"pseudo_strata": strata or None, "pseudo_by_arm": draw(st.booleans())}
        suited = [name for name in PSEUDO_ESTIMANDS if not unsuited(name, competing)]
        keys["estimand"] = draw(st.sampled_from(suited))
        time, key = (
            draw(st.sampled_from([0.3, 1, 2, 7])),
            PSEUDO_ESTIMANDS[keys["estimand"]].time_key,
        )
        keys[key] = draw(st.sampled_from([3, [0.1, time]])) if key == "time_points" else time
    pool = [str(each) for each in range(1, arms)]
    own = [None, {"experimental": pool[-1]}, {"experimental": pool}, {"column": "second"}]
    keys["arms"] = draw(st.sampled_from(own))
    covariates = draw(st.sampled_from([[], [AGE], [SITE], [AGE, SITE, REGION], [SECOND]]))
    if keys["arms"] == own[-1]:
        keys = {key: value for key, value in keys.items() if value != ["second"]}
        covariates = [SECOND | {"column": "arm"} if c == SECOND else c for c in covariates]
    keys["covariates"] = [each for each in covariates if each["column"] not in strata]
    return keys | {"missing": draw(st.sampled_from(["error", "complete_case"]))}


@st.composite
def awkward_trials(draw):
    """Data with one row a subject, the analyses, the plan's other keys, and where the arms are."""
    arms, seed = draw(st.integers(2, 4)), draw(st.integers(0, 99))
    random, frame = np.random.default_rng(seed), trial(draw(st.sampled_from([12, 40])), seed=seed)
    frame = frame.assign(
        arm=frame.index % arms,
        second=random.permutation(frame.index % 2),
        region=random.choice(["near", "mid"], len(frame)),
        ITTFL="Y",
    )
    frame = frame.assign(armn=frame.arm + 10, TRT01A="T" + frame.arm.astype(str))
    event, competing = {"column": "event", "values": ["1"]}, draw(st.booleans())
    chosen = draw(st.lists(analyses(arms, competing), min_size=1, max_size=3))
    if competing:
        event["competing"] = ["2"]
        frame["event"] = frame.event.mask(frame.index % 7 == 3, 2)
    for name in draw(st.lists(st.sampled_from(sorted(UPSETS)), max_size=2)):
        own = frame.armn == 10 + draw(st.integers(0, arms - 1))
        frame = UPSETS[name](frame, own & (own.cumsum() == 1) if draw(st.booleans()) else own)
    filters = [{}, {}, {"arm": ["0", "1"]}, {"armn": ["10", "11", "12"]}, {"TRT01A": ["T0", "T1"]}]
    where = [{"ITTFL": "Y"}, {}]
    where[draw(st.integers(0, 1))] |= draw(st.sampled_from(filters))
    endpoint = {"time": "time", "unit": "years", "event": event, "where": where[1]}
    keys = {"endpoint": endpoint, "data": {"where": where[0]}}
    return frame, chosen, keys, draw(st.sampled_from(["events", "ADSL", "both"]))


def write(folder, frame, chosen, keys, place):
    if place != "events":
        frame[["id", "second", *ARM_COLUMNS]].to_csv(folder / "adsl.csv", index=False)
        keys = keys | {"data": keys["data"] | {"subject_level": "adsl.csv"}}
        frame = frame[:-1].drop(columns=["second", *ARM_COLUMNS] if place == "ADSL" else [])
    return write_study(folder, frame, *chosen, **keys)


def shuffled(frame, chosen, random):
    """An arm's twins go with it, and a factorial trial's second arm is shuffled on its own."""
    rows = random.permutation(len(frame))
    moved = {name: frame[name].to_numpy()[rows] for name in ARM_COLUMNS}
    if any(each["arms"] == {"column": "second"} for each in chosen):
        moved["second"] = random.permutation(frame.second)
    return frame.assign(**moved)


def refusal_by_a_run(path):
    stated = pgmm_service.load_plan(path)
    try:
        prepare(stated, load(stated).records)
    except DataError as error:
        return str(error)
    return ""


@settings(max_examples=50)
@given(awkward_trials(), st.integers(0, 99))
def test_check_is_blind_and_says_no_more_than_a_run_bears_out(tmp_path_factory, drawn, seed):
    (frame, *rest), folder = drawn, tmp_path_factory.mktemp("blind")
    outputs, refusals = set(), []
    for each in (frame, shuffled(frame, rest[0], np.random.default_rng(seed))):
        path = write(folder, each, *rest)
        outputs.add(command("check", path))
        refusals.append(refusal_by_a_run(path))
    ((status, out, err),) = outputs
    assert not re.search(r"internal error|plan\.yaml has", err)
    # A restricted mean past everyone's follow-up is refused, though a pair's curve may reach 0.
    if status and "past the last follow-up" not in err:
        assert all(refusals)
    if not status and MAY_REFUSE not in out:
        assert not any(re.search("for subject|for some", each) for each in refusals)


@pytest.mark.parametrize(
    ("upset", "analysis", "refusal"),
    [
        ("events only here", {}, "there are no events"),
        ("followed longest", {"method": "gee", "time_points": [0.1, 9]}, "past the last follow"),
        ("level confined", {"covariates": [SITE | {"reference": "south"}]}, "reference level"),
    ],
)
def test_what_is_true_only_of_the_compared_arms_is_left_to_the_run(
    tmp_path, upset, analysis, refusal
):
    frame = UPSETS[upset](three_arms(), three_arms().arm == 2)
    status, text = check(tmp_path, frame, {"method": "cox"} | analysis)
    assert (status, refusal in text.partition("only the run can tell")[0]) == (0, False)
    assert "only the run can tell" in text
    assert refusal in refusal_by_a_run(tmp_path / "plan.yaml")


@pytest.mark.parametrize(
    ("change", "analysis", "message"),
    [
        ({"event": 0}, {}, "there are no events"),
        ({"time": "soon"}, {}, "is not numeric"),
        ({"age": 50}, {"covariates": [AGE]}, "'age' is constant"),
        ({"age": None}, {"covariates": [AGE], "missing": "complete_case"}, "complete cases"),
        ({"x": lambda d: 2 * d.age}, {"covariates": [AGE, AGE | {"column": "x"}]}, "collinear"),
        ({}, {"covariates": [SITE | {"reference": "south"}]}, "reference level 'south'"),
        ({"second": [0, 1] * 30}, {"covariates": [SECOND | {"reference": "2"}]}, "level '2'"),
        ({}, {"method": "gee", "time_points": [1, 99]}, "past the last follow-up"),
        ({}, {"method": "gee", "time_points": [1e-9, 1]}, "no event by the first time point"),
        ({}, {"arms": {"experimental": "3"}}, "no subject has the arm '3'"),
        ({"arm": [0, 1, 2, None] * 15}, {}, "the arm column 'arm' is missing, for some subjects"),
    ],
)
def test_what_is_wrong_with_all_arms_together_is_refused(tmp_path, change, analysis, message):
    factorial = [{"method": "cox", "arms": {"column": "second"}}] * ("second" in change)
    frame = three_arms().assign(**change)
    status, text = check(tmp_path, frame, {"method": "cox"} | analysis, *factorial)
    assert (status, message in text) == (2, True)


def test_a_fault_that_may_lie_in_an_arm_left_out_is_a_warning_and_hides_no_error(tmp_path):
    frame = with_cell(three_arms(), "time", three_arms().index == 2, -1)
    status, text = check(tmp_path, frame)
    assert (status, "No errors found" in text) == (0, False)
    assert f"{MAY_REFUSE}: the time in column 'time' is negative, for subject 'S002'" in text
    assert pgmm_service.run(tmp_path / "plan.yaml").ok
    status, text = check(tmp_path, frame, {"method": "gee", "time_points": [1, 99]})
    assert (status, "past the last follow-up" in text) == (2, True)
    # Once every arm is compared, the fault is sure to be met.
    assert check(tmp_path, frame, "cox", {"method": "cox", "arms": {"experimental": "2"}})[0] == 2


@pytest.mark.parametrize(("subjects", "status"), [(20, 0), (21, 2)])
def test_a_fault_of_more_subjects_than_are_left_out_is_an_error(tmp_path, subjects, status):
    frame = with_cell(three_arms(), "age", three_arms().index < subjects, None)
    assert check(tmp_path, frame, {"method": "cox", "covariates": [AGE]})[0] == status


@pytest.mark.parametrize("column", ["arm", "armn", "TRT01PN", "TRTA"])
def test_a_filter_on_the_arms_or_their_twin_is_not_applied(tmp_path, column):
    frame = three_arms().assign(**{column: lambda d: d.arm})
    status, text = check(tmp_path, frame, data={"where": {column: ["0", "1"]}})
    assert (status, "60 subjects in all" in text) == (0, True)
    assert f"The filter on {column} picks subjects by arm, so it was not applied" in text
    assert f"The open report and a dry run do apply the filter on {column}" in text
    status, text = check(tmp_path, frame, data={"where": {column: "7"}})
    assert (status, "no row has '7'" in text) == (2, True)


def test_records_that_only_a_filter_on_the_arms_tells_apart_are_not_called_tested(tmp_path):
    frame = three_arms().assign(id=lambda d: d.id.replace("S002", "S005"))
    status, text = check(tmp_path, frame, data={"where": {"arm": ["0", "1"]}})
    assert (status, "cox, not tested on the data" in text) == (0, True)
    assert check(tmp_path, frame)[0] == 2


def test_ordinary_columns_are_not_taken_for_twins():
    telling = ArmColumns(plan(arms={"column": "rx"}))
    assert all(name in telling for name in ("RX", "rx_code", "RXN", "ACTARMCD", "TR01PG1N"))
    assert not any(name in telling for name in ("TRTSDT", "TRTDUR", "prior_rx", "FARM", "n"))


def test_arms_that_differ_between_the_files_name_no_subject(tmp_path):
    frame = three_arms()
    frame.assign(arm=frame.arm.replace(0, 9)).to_csv(tmp_path / "adsl.csv", index=False)
    status, text = check(tmp_path, frame, data={"subject_level": "adsl.csv"})
    assert (status, "'arm' differs between" in text, "S000" in text) == (2, True, False)


def test_init_is_blind(tmp_path):
    frame, texts = three_arms().assign(event=lambda d: d.event * (d.arm == 2)), set()
    for arms in (frame.arm, frame.arm[::-1].to_numpy(), np.sort(frame.arm)):
        frame.assign(arm=arms).to_csv(tmp_path / "trial.csv", index=False)
        texts.add(re.sub(r"seed: \d+", "", command("init", tmp_path / "trial.csv")[1]))
    assert len(texts) == 1
    assert "The other arms: 2" in texts.pop()


@pytest.mark.parametrize("column", ["second", "TRT01A"])
def test_a_dry_run_owes_nothing_to_a_covariate_that_holds_arms(column):
    frame = three_arms().assign(second=[0, 1] * 30, TRT01A=lambda d: d.arm)
    adjusted = {"method": "cox", "covariates": [SECOND | {"column": column}]}
    stated = plan(adjusted, {"method": "cox", "arms": {"column": "second"}})
    shuffled = frame.assign(**{column: np.random.default_rng(1).permutation(frame[column])})
    one, other = (pgmm_service.run(stated, each, blind=True) for each in (frame, shuffled))
    assert one.ok
    assert one == other


def test_a_dry_run_does_not_blame_the_subject_who_was_dealt_a_missing_arm():
    frame = with_cell(three_arms(), "arm", three_arms().index == 0, None)
    with pytest.raises(DataError, match="is missing, for some subjects"):
        pgmm_service.run(plan(), frame, blind=True)
