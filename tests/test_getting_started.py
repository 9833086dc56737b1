"""`pgmm init`, `pgmm check` and `pgmm schema`."""

import json

import jsonschema
import pandas as pd
import pytest
from ruamel.yaml import YAML

import pgmm_service
from pgmm_service import PlanError
from pgmm_service.cli.main import main
from tests.support import AGE, EXAMPLES, ROOT, trial, write_study
from tests.test_adam import ADSL, ADTTE, OS


def starter(path, capsys):
    assert main(["init", str(path)]) == 0
    plan = path.with_name("starter.yaml")
    plan.write_text(capsys.readouterr().out, "utf-8")
    return plan


def test_the_starter_plan_of_adam_data_runs(tmp_path, capsys):
    ADSL.rename(columns={"id": "USUBJID"}).to_csv(tmp_path / "adsl.csv", index=False)
    ADTTE.rename(columns={"id": "USUBJID"}).assign(AVALU="MONTHS").to_csv(tmp_path / "adtte.csv")
    path = starter(tmp_path / "adtte.csv", capsys)
    plan = pgmm_service.load_plan(path)
    assert (plan.arms.control, plan.data.where) == ("Placebo", {"ITTFL": ("Y",)})
    assert (plan.endpoints["main"].unit, plan.endpoints["main"].where) == (
        "months",
        {"PARAMCD": ("OS",)},
    )
    assert "control: Placebo  # CONFIRM" in path.read_text()
    assert pgmm_service.run(plan).ok


def test_labels_in_a_starter_plan_stay_text(tmp_path, capsys):
    labels = {0: "null", 1: 'é: {x} # "y"\nseed: 2'}
    trial().assign(arm=lambda d: d.arm.map(labels)).to_csv(tmp_path / "trial.csv", index=False)
    plan = pgmm_service.load_plan(starter(tmp_path / "trial.csv", capsys))
    assert {plan.arms.control, plan.arms.experimental} == set(labels.values())


def test_what_init_cannot_recognise_is_left_to_choose(tmp_path, capsys):
    trial().rename(columns=lambda name: f"x_{name}").to_csv(tmp_path / "trial.csv", index=False)
    path = starter(tmp_path / "trial.csv", capsys)
    assert "x_time" in path.read_text()
    assert main(["check", str(path)]) == 2
    heading, *errors = capsys.readouterr().err.splitlines()
    assert "has 6 errors" in heading
    assert all("is a placeholder from pgmm init; replace it with" in line for line in errors)


def adam_starter(tmp_path, capsys, **columns):
    data = OS.rename(columns={"id": "USUBJID"}).assign(**{"TRTP": ADSL.TRT01P} | columns)
    data.to_csv(tmp_path / "adtte.csv", index=False)
    return starter(tmp_path / "adtte.csv", capsys)


@pytest.mark.parametrize(
    ("columns", "unit", "sure"),
    [
        ({"PARAM": "Time to 12-week confirmed progression", "AVALU": "MONTHS"}, "months", True),
        ({"PARAM": "Survival (days)", "AVALU": ["", "h"] * 75}, "hours", True),
        ({"PARAM": "Time to 12-week confirmed progression (months)"}, "months", False),
        ({"PARAM": "Time to relapse in Week 2 responders"}, "days", False),
    ],
)
def test_init_believes_avalu_over_wording(tmp_path, capsys, columns, unit, sure):
    path = adam_starter(tmp_path, capsys, **columns)
    assert pgmm_service.load_plan(path).endpoints["main"].unit == unit
    assert (f"unit: {unit}  # CONFIRM" not in path.read_text()) == sure


@pytest.mark.parametrize("avalu", ["mg/dL", ["DAYS", "WEEKS"] * 75])
def test_init_chooses_no_unit_that_avalu_does_not_give(tmp_path, capsys, avalu):
    with pytest.raises(PlanError, match=r"1 error:\n.*unit: CHOOSE is a placeholder"):
        pgmm_service.load_plan(adam_starter(tmp_path, capsys, AVALU=avalu))


def test_init_points_out_the_analysis_flag_and_bare_codes(tmp_path, capsys):
    path = adam_starter(tmp_path, capsys, ANL01FL=["Y", "Y", ""] * 50, TRTP=[1, 2] * 75)
    endpoint = pgmm_service.load_plan(path).endpoints["main"]
    assert (endpoint.where["ANL01FL"], endpoint.favourable) == (("Y",), False)
    assert "bare codes" in path.read_text()
    text = adam_starter(tmp_path, capsys, ANL01FL="Y").read_text()
    assert "The file has ANL01FL, which is not needed" in text
    assert "bare codes" not in text


def test_init_reads_a_logical_event_and_stored_lengths_of_time(tmp_path, capsys):
    data = trial().assign(event=lambda d: d.event == 1, time=lambda d: pd.to_timedelta(d.time, "D"))
    data.to_parquet(tmp_path / "trial.parquet")
    assert main(["check", str(starter(tmp_path / "trial.parquet", capsys))]) == 0
    assert "converted to days" in capsys.readouterr().out


def test_check_prints_the_same_whoever_is_in_which_arm(tmp_path, capsys):
    outputs = []
    for arms in ([0, 1, 2, 2], [1, 1, 1, 0]):
        path = write_study(tmp_path, trial().assign(arm=arms * 50), "bayes_gmm", "cox")
        assert main(["check", str(path)]) == 0
        outputs.append(capsys.readouterr())
    assert outputs[0] == outputs[1]
    assert "200 subjects" in outputs[0].out


def test_check_finds_all_the_errors_and_discloses_no_arm(tmp_path, capsys):
    data = trial().assign(arm=lambda d: d.arm.map({0: "A", 1: "B"}), age=lambda d: d.age * 1.0)
    data.loc[1, "arm"], data.loc[2, "time"], data.loc[3, "event"], data.loc[4, "age"] = (
        "b",
        -1,
        None,
        None,
    )
    arms = {"control": "A", "experimental": "B"}
    path = write_study(tmp_path, data, {"method": "cox", "covariates": [AGE]}, arms=arms)
    assert main(["check", str(path)]) == 2
    message = capsys.readouterr().err
    assert all(part in message for part in ("4 errors", "'B', 'b'", "S002", "S003", "S004"))
    assert "S001" not in message


def test_with_three_arms_an_error_does_not_depend_on_who_is_in_which(tmp_path, capsys):
    low = {"method": "cox", "covariates": [AGE]}
    messages = set()
    for arms in ([0, 1, 2], [1, 1, 0, 2, 2, 0], [2, 2, 1, 0, 0, 1]):
        data = trial(60).assign(
            arm=arms * (60 // len(arms)), age=lambda d: d.age.where(d.index > 1)
        )
        path = write_study(tmp_path, data, low, low | {"arms": {"experimental": "2"}})
        assert main(["check", str(path)]) == 2
        messages.add(capsys.readouterr().err)
    assert len(messages) == 1
    assert "'S000', 'S001'" in messages.pop()


@pytest.mark.parametrize(("name", "flags"), [("plan", []), ("simulation", ["--simulation"])])
def test_the_stored_schema_is_current(capsys, name, flags):
    assert main(["schema", *flags]) == 0
    assert capsys.readouterr().out == (ROOT / "specs" / f"{name}.schema.json").read_text()


def test_an_editor_accepts_the_simulation_specs():
    schema = json.loads((ROOT / "specs" / "simulation.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    specs = [YAML(typ="safe", pure=True).load(p) for p in (ROOT / "specs/simulations").iterdir()]
    assert all(map(validator.is_valid, specs))
    assert not validator.is_valid(specs[0] | {"scenarios": [specs[0]["scenarios"][0] | {"n": "x"}]})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_editor_accepts_the_examples_and_not_a_misspelt_key(name):
    yaml = YAML(typ="safe", pure=True)
    schema, plan = (
        yaml.load(ROOT / "specs" / each) for each in ("plan.schema.json", f"{name}.yaml")
    )
    jsonschema.validate(plan, schema)
    plan["analyses"][0]["time_point"] = 5
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(plan, schema)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_written_examples_find_their_data(tmp_path, name):
    assert main(["example", str(tmp_path / "example")]) == 0
    assert main(["check", str(tmp_path / "example" / f"{name}.yaml")]) == 0
