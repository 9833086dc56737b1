"""The suite's quick cases pass, and it is able to fail. `.ci/run` runs the whole of it."""

import dataclasses
import json
import re
import runpy

import pytest

import pgmm_service
from pgmm_service.cli import validate as command
from pgmm_service.cli.main import main
from pgmm_service.qualification import coverage
from pgmm_service.qualification.compare import Finding, findings, judge
from pgmm_service.qualification.reading import page_texts
from pgmm_service.qualification.runner import run_cases
from pgmm_service.qualification.suite import load_suite
from pgmm_service.record.installation import stamp_on_record, this_installation
from tests.support import ROOT, plan, trial

SUITE = load_suite(ROOT / "validation")
CHEAP = next(case for case in SUITE.cases if case.id == "derived-cox")


@pytest.fixture(autouse=True)
def fresh_record(tmp_path, monkeypatch):
    monkeypatch.setenv("PGMM_HOME", str(tmp_path / "state"))


def first_page_of_a_report(out):
    pgmm_service.run(plan(), trial(), out)
    return page_texts(out / "report.pdf", 1)[0]


def is_quick(case):
    stated = (ROOT / "validation" / "plans" / f"{case.plan}.yaml").read_text()
    sampled = re.search("bayes_gmm|pem|replicates", stated) and case.id != "derived-posterior"
    return not sampled and case.oracle in (None, "leave_one_out", "leave_one_out_all", "formats")


def test_the_quick_cases_pass_and_reports_then_say_so(tmp_path, monkeypatch, capsys):
    cases = tuple(filter(is_quick, SUITE.cases))
    proven = {
        name for case in cases if case.evidence != "consistency" for name in case.requirements
    }
    cases = tuple(case for case in cases if proven.issuperset(case.requirements))
    quick = dataclasses.replace(
        SUITE, cases=cases, requirements={name: SUITE.requirements[name] for name in sorted(proven)}
    )
    monkeypatch.setattr(command, "load_suite", lambda _: quick)
    for name in ("figure_coverage", "wording_coverage"):
        monkeypatch.setattr(coverage, name, lambda *_: ())
    assert "no passing validation on record" in first_page_of_a_report(tmp_path / "before")
    assert main(["validate", "--out", str(tmp_path / "v")]) == 0, capsys.readouterr().err
    found = json.loads((tmp_path / "v" / "validation.json").read_bytes())
    assert found["passed"]
    assert len(found["cases"]) > 30
    text = " ".join(page_texts(tmp_path / "v" / "validation.pdf", 4))
    assert all(
        part in text
        for part in (
            "Approved by",
            "at the lock file's version",
            "cmdstan: not installed",
            *proven,
        )
    )
    assert "installation passed its validation" in first_page_of_a_report(tmp_path / "after")
    other = this_installation().model_copy(update={"fingerprint": "another"})
    assert stamp_on_record(other) is None


@pytest.mark.parametrize(
    ("change", "requirements", "message"),
    [
        ({"plan": "eight"}, CHEAP.requirements, "case derived-cox failed"),
        ({}, (*CHEAP.requirements, "R99"), "requirement R99 has no case"),
        ({"evidence": "snapshot"}, CHEAP.requirements, "requirement R02 is not met"),
        ({"evidence": "consistency"}, CHEAP.requirements, "requirement R02 is not met"),
        ({}, CHEAP.requirements, "endpoints.arms.at_risk has no independent evidence"),
        ({}, CHEAP.requirements, "rmst_ratio: rule below was not read right"),
    ],
)
def test_a_mismatch_or_an_unproven_requirement_fails(
    tmp_path, monkeypatch, capsys, change, requirements, message
):
    cases = (CHEAP.model_copy(update=change),)
    suite = dataclasses.replace(
        SUITE, cases=cases, requirements=dict.fromkeys(requirements, "Text")
    )
    monkeypatch.setattr(command, "load_suite", lambda _: suite)
    # One case leaves gaps of both kinds, and each failure must be enough alone.
    for name, gap in (("figure_coverage", "evidence"), ("wording_coverage", "not read")):
        if gap not in message:
            monkeypatch.setattr(coverage, name, lambda *_: ())
    assert main(["validate", "--out", str(tmp_path / "v")]) == 1
    assert message in capsys.readouterr().err
    assert "FAILED" in page_texts(tmp_path / "v" / "validation.pdf", 1)[0]
    assert stamp_on_record(this_installation()).passed is False


@pytest.mark.parametrize("change", [{"expect": ()}, {"plan": "absent"}, {"refusal": ("anything",)}])
def test_a_case_that_compares_nothing_or_cannot_run_fails(change):
    (found,) = run_cases(dataclasses.replace(SUITE, cases=(CHEAP.model_copy(update=change),)), 1)
    assert not found.passed


@pytest.mark.parametrize(
    ("expected", "observed"),
    [
        (1.0, 1.0000011),
        (1.0, float("nan")),
        (float("nan"), float("nan")),
        (None, 0),
        (True, 1),
        (0, None),
    ],
)
def test_what_does_not_agree(expected, observed):
    assert not judge(Finding("x", expected, observed, "software"), SUITE.tolerances).passed


@pytest.mark.parametrize("expected", [{"a": [1, 2]}, {"b": None}])
def test_a_missing_or_surplus_value_is_a_mismatch(expected):
    checks = [
        judge(each, SUITE.tolerances) for each in findings({"a": [1, 2, 3]}, "", expected, "exact")
    ]
    assert [check.passed for check in checks] == [False]


def test_every_planted_fault_still_has_its_place():
    faults = runpy.run_path(str(ROOT / "validation" / "plant_faults.py"))["FAULTS"]
    counts = {name: (ROOT / f["file"]).read_text().count(f["old"]) for name, f in faults.items()}
    assert counts == dict.fromkeys(faults, 1)
    assert {fault["case"] for fault in faults.values()} <= {case.id for case in SUITE.cases}


@pytest.mark.slow
def test_a_skewed_posterior_and_a_changed_plan_pass_with_another_seed():
    """At this seed a limit is over five errors out, if the posterior is taken to be normal."""
    cases = tuple(case for case in SUITE.cases if case.id in ("quadrature", "tampering"))
    assert [case.passed for case in run_cases(dataclasses.replace(SUITE, cases=cases), 2)] == [
        True
    ] * 2
