"""The suite knows which figures and passages it compared, and cannot be talked into more."""

import dataclasses
import json

import pytest

from pgmm_service.estimands.registry import ESTIMANDS
from pgmm_service.qualification.compare import findings, judge
from pgmm_service.qualification.coverage import figure_coverage, wording_coverage
from pgmm_service.qualification.fields import ResultsTree, figure_names, figures_with_values
from pgmm_service.qualification.passages import passage_names
from pgmm_service.qualification.reading import passage
from pgmm_service.qualification.runner import run_cases
from pgmm_service.qualification.suite import load_suite
from pgmm_service.record.results import Results
from pgmm_service.record.validation import CaseResult, Check, Exemption, Validation
from pgmm_service.record.values import Interval, optional
from tests.support import ROOT

SUITE = load_suite(ROOT / "validation")
AT_RISK = "endpoints.arms.at_risk"


def case_of(checks, evidence="derived"):
    stated = {"id": "one", "title": "", "requirements": (), "plan": "", "engine": "", "error": None}
    return CaseResult(**stated, evidence=evidence, passed=True, checks=tuple(checks))


def at_risk(expected, observed, evidence="derived", tree=ResultsTree):
    results = tree(endpoints=[{"id": "os", "arms": [{"at_risk": [observed]}]}])
    found = findings(results, "endpoints.os.arms.0.at_risk", [expected], "exact")
    return case_of((judge(each, SUITE.tolerances) for each in found), evidence)


def faults(cases, exemptions=None, with_values=()):
    return {e.name: e.fault for e in figure_coverage(cases, exemptions or {}, with_values)}


def test_a_field_added_to_the_results_is_a_new_figure():
    class Later(Results):
        note: str
        flag: bool | None = optional()
        by_region: dict[str, tuple[Interval, ...]]

    added = set(figure_names(Later)) - set(figure_names())
    assert added == {"flag", *(f"by_region.*.{key}" for key in Interval.model_fields)}


def test_every_number_in_a_stored_run_is_a_known_figure():
    stored = json.loads((ROOT / "tests/fixtures/format-1/run/results.json").read_bytes())
    found = figures_with_values(stored)
    assert AT_RISK in found
    assert found <= set(figure_names())


def test_a_comparison_is_evidence_for_its_own_figure_alone():
    assert [name for name, fault in faults([at_risk(7, 7)]).items() if not fault] == [AT_RISK]


@pytest.mark.parametrize(
    "case",
    [
        at_risk(7, 8),
        at_risk(0, 0),
        at_risk(None, None),
        at_risk(7, 7, "snapshot"),
        at_risk(7, 7, "consistency"),
        at_risk(7, 7, tree=dict),
    ],
)
def test_what_is_no_evidence(case):
    assert faults([case])[AT_RISK] == "has no independent evidence"


@pytest.mark.parametrize(
    ("name", "cases", "with_values", "fault"),
    [
        (AT_RISK, [], (), None),
        (AT_RISK, [], (AT_RISK,), "is exempt as always empty, but had a value"),
        (AT_RISK, [at_risk(7, 7)], (), "is exempt, but has evidence"),
        ("gone", [], (), "is exempt, but is no figure of the results"),
    ],
)
def test_an_exemption_holds_only_while_it_is_true(name, cases, with_values, fault):
    exemptions = {name: Exemption(reason="A reason.", always_empty=True)}
    assert faults(cases, exemptions, with_values)[name] == fault


def test_the_figures_that_a_case_fills_in_are_noted():
    cases, seen = tuple(case for case in SUITE.cases if case.id == "derived-cox"), set()
    list(run_cases(dataclasses.replace(SUITE, cases=cases), 1, seen))
    assert AT_RISK in seen
    assert "analyses.effect.mcse" not in seen


def test_a_new_estimand_has_gaps_until_its_passages_are_read(monkeypatch):
    same = {"quantity": "", "expected": "x", "observed": "x", "tolerance": "", "allowed": None}
    names = [name for estimand in ESTIMANDS for name in passage_names(estimand)]
    cases = [case_of(Check(**same, passed=True, covers=name) for name in names)]
    assert not any(each.fault for each in wording_coverage(cases))
    monkeypatch.setitem(ESTIMANDS, "later", ESTIMANDS["rmst_ratio"])
    assert [each.name for each in wording_coverage(cases) if each.fault] == passage_names("later")


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("It is 0.31 years longer, of 1,352.", True),
        ("It is 0.305 years lon ger, of 1,352.", True),
        ("It is 0.30 years longer, of 1,352.", False),
        ("It is 0 years longer, of 1,352.", False),
        ("It is −0.31 years longer, of 1,352.", False),
        ("It is 0.31 years shorter, of 1,352.", False),
        ("It is 0.31 days longer, of 1,352.", False),
        ("It is NE years longer, of 1,352.", False),
        ("", False),
    ],
)
def test_a_passage_needs_its_words_and_its_rounded_numbers(text, right):
    filling = {"change": 0.3051, "word": "longer", "total": 1352.2}
    found = passage("sentence", text, "It is {change} years {word}, of {total}.", filling)
    assert judge(found, SUITE.tolerances).passed is right


def test_an_earlier_validation_record_still_opens():
    found = Validation.model_validate_json(
        (ROOT / "tests/fixtures/validation-1/validation.json").read_bytes()
    )
    assert (found.passed, found.gaps, found.cases[0].checks[0].covers) == (True, [], None)
