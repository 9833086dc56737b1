"""Whatever is edited in a run folder, with its log and manifest rebuilt, `verify` must notice."""

import io
import json
import shutil
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from pydantic import ValidationError
from pypdf import PdfWriter
from pypdf.annotations import FreeText

import pgmm_service
from pgmm_service import Results
from pgmm_service.record import installation, integrity
from pgmm_service.record.agreement import compare
from pgmm_service.record.draws import npz, read_arrays
from pgmm_service.record.folder import read_run
from pgmm_service.record.monte_carlo import sampled_values
from pgmm_service.sampling import embedded
from pgmm_service.workflows import run as workflow
from pgmm_service.workflows.verification import rerun
from pgmm_service.workflows.verification.derived import check_derived
from pgmm_service.workflows.verification.recompute import recompute
from pgmm_service.workflows.verification.reports import check_pages
from pgmm_service.workflows.verification.sources import plan_on_its_data
from pgmm_service.workflows.verification.verdict import Verdict
from pgmm_service.workflows.verification.waivers import (
    of_another_platform,
    of_another_release,
    searched,
)
from tests.support import ROOT, RULE, call, case, forge, plan, trial, write_study

SHORT = {
    "sampler": {"chains": 2, "warmup": 150, "draws": 1000},
    "convergence": {"rhat_max": 1.05, "ess_min": 100},
    "decisions": [RULE | {"probability": 0.7}],
}
ROBUST = {
    "family": "robust",
    "vague_weight": 0.3,
    "informative": {"family": "normal", "mean": -0.3, "sd": 0.3},
}
ANALYSES = (
    {"method": "pem", "intervals": 2, "priors": {"treatment": ROBUST}} | SHORT,
    {"method": "bayes_gmm", "time_points": [0.5, 1]} | SHORT,
    {"method": "gee", "time_points": [0.5, 1], "wcm": "ar1"},
)
OTHER_RUN = ROOT / "tests" / "fixtures" / "format-1b" / "run"


def made_with(**changed):
    return installation.this_installation().model_copy(update=changed)


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    """A locked run from another processor, whose chains took other paths."""
    folder, sample = tmp_path_factory.mktemp("elsewhere"), embedded.sample
    data = trial(120).assign(time=lambda d: np.ceil(d.time * 2).clip(upper=4) / 2)
    path = write_study(folder, data, *ANALYSES, subject_tables=True)
    assert call("lock", path, "--by", "A tester") == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(embedded, "sample", lambda job, _: sample(replace(job, seed=job.seed + 1)))
        patch.setattr(workflow, "this_installation", lambda: made_with(processor="Another"))
        assert pgmm_service.run(path, out=folder / "run").ok
    return folder / "run"


@pytest.fixture
def run(elsewhere, tmp_path):
    return shutil.copytree(elsewhere, tmp_path / "run")


def recomputed(stored, verdict):
    return recompute(stored, plan_on_its_data(stored, None, None, verdict), None, verdict)


def judged(stored, again=None):
    """All of a rerun but the rendering."""
    verdict = Verdict()
    again = again or recomputed(stored, verdict)
    rerun.judge_results(stored, again, verdict)
    rerun.judge_files(stored, again, verdict)
    return verdict


def leaves(tree, place=()):
    """Where each value is. An empty list is a leaf too."""
    if tree and isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield from leaves(tree[key], (*place, key))
    else:
        yield place


def edits(value):
    """Small changes to a value, of which the schema may allow only some."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1 if isinstance(value, int) else value * 1.0001 + 1e-8]
    if isinstance(value, str):
        return [value + "x", "above", "failed", "event", "censored", "information"]
    return [0.5, 1, "x"] if value is None else [[0.5], ["x"], [{"code": "x", "message": "x"}]]


def edited(results):
    """Each leaf's place, with the results that differ in that leaf alone."""
    tree = json.loads(results.to_json())
    for place in leaves(tree):
        holder = tree
        for key in place[:-1]:
            holder = holder[key]
        value = holder[place[-1]]
        for holder[place[-1]] in (each for each in edits(value) if each != value):
            try:
                yield place, Results.model_validate(tree)
                break
            except ValidationError:
                continue
        holder[place[-1]] = value


def test_a_run_from_another_processor_verifies_and_says_what_was_not_checked(elsewhere, capsys):
    assert call("verify", elsewhere, "--rerun") == 0
    said = capsys.readouterr().out
    assert "Recomputed: equal within Monte Carlo error, on another platform." in said
    assert "report.pdf has the same bytes" in said
    assert "Not checked: the counts of divergent transitions" in said
    assert call("verify", elsewhere) == 0
    assert "Not checked: the results against the data" in capsys.readouterr().out


def test_an_edit_of_any_one_leaf_of_the_results_is_found(elsewhere):
    stored = read_run(elsewhere)
    again = recomputed(stored, Verdict())
    assert set(again.resampled) == {"a0", "a1"}
    assert not judged(stored, again).wrong
    passed, tried = [], 0
    for place, results in edited(stored.results):
        verdict, tried = Verdict(), tried + 1
        rerun.judge_results(replace(stored, results=results), again, verdict)
        passed += [place] * (not verdict.wrong)
    assert (passed, tried > 2000) == ([], True)


def test_a_point_that_stands_twice_in_a_posteriors_grid_is_no_difference(elsewhere):
    stored = read_run(elsewhere)
    tree = json.loads(stored.results.to_json())
    for curve in tree["analyses"][1]["posterior"].values():
        if isinstance(curve, list):
            curve.insert(20, curve[20])
    assert not judged(replace(stored, results=Results.model_validate(tree))).wrong


def test_a_run_from_this_very_installation_must_have_the_same_draws(elsewhere):
    stored = read_run(elsewhere)
    here = stored.provenance.model_copy(update={"installation": made_with()})
    assert "very installation" in judged(replace(stored, provenance=here)).wrong["draws/a1.npz"]


def test_a_forged_hazard_ratio_and_verdict_are_named(run, capsys):
    def changed(content):
        tree = json.loads(content)
        tree["analyses"][1]["natural"]["estimate"] = 1.1
        rule = tree["analyses"][1]["decisions"][0]
        rule |= {"met": not rule["met"], "borderline": True}
        return Results.model_validate(tree).to_json()

    forge(run, "results.json", changed)
    assert call("verify", run, "--rerun") == 1
    said = capsys.readouterr().err
    assert "a1.natural.estimate: stored 1.1, recomputed" in said
    assert "the verdict of rule benefit does not follow from its probability" in said


def shifted(content, by=0.05):
    return npz({name: values + by for name, values in np.load(io.BytesIO(content)).items()})


def annotated(content):
    writer, file = PdfWriter(io.BytesIO(content), incremental=True), io.BytesIO()
    writer.add_annotation(0, FreeText(text="NOT MET", rect=(0, 0, 595, 842)))
    writer.write(file)
    return file.getvalue()


def swapped(old, new):
    def change(content):
        assert old in content
        return content.replace(old, new, 1)

    return change


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("results.csv", swapped(b"Subjects,120", b"Subjects,121"), "does not follow from"),
        ("results.json", swapped(b'"n": 120', b'"n": "many"'), "results.json: analyses.0.n"),
        ("plan.yaml", swapped(b"0.7", b"0.6"), "does not give the plan of these results"),
        ("plan.yaml", lambda text: text + b"# A comment", "not as provenance.json records it"),
        ("plan.resolved.json", swapped(b"0.7", b"0.6"), "not the plan of these results"),
        ("plan.yaml.lock", swapped(b"A tester", b"Another"), "was altered"),
        ("provenance.json", swapped(b"A tester", b"Another"), "its lock stamp is not that of"),
        ("provenance.json", swapped(b'"seed": 7', b'"seed": 8'), "its seeds are not those"),
        ("stan/pem.stan", swapped(b"target +=", b"target -="), "not as provenance.json records"),
        ("report.pdf", annotated, "has an annotation on page 1"),
        ("report.pdf", annotated, "was changed after it was rendered"),
        ("draws/a1.npz", shifted, "disagrees with results.json on the treatment effect"),
        ("draws/a1.npz", lambda _: b"PK", "draws/a1.npz: cannot be read"),
        ("report.pdf", lambda _: (OTHER_RUN / "report.pdf").read_bytes(), "its first page is not"),
        (
            "report-open.pdf",
            lambda _: (OTHER_RUN / "report-open.pdf").read_bytes(),
            "its attachment does not follow",
        ),
    ],
)
def test_each_file_is_checked_against_its_source(run, capsys, name, change, message):
    forge(run, name, change)
    assert call("verify", run) == 1
    assert message in capsys.readouterr().err


def test_a_file_that_pgmm_does_not_write_is_named(run, capsys):
    integrity.amend(run, {"report-final.pdf": b"%PDF"}, "report", "A forger", "")
    assert call("verify", run) == 1
    assert "report-final.pdf: pgmm writes no such file" in capsys.readouterr().err


def test_what_only_the_data_can_show_is_found_by_a_rerun(run):
    forge(run, "subjects/a2.csv", swapped(b"S000,", b"S000,1"))
    shutil.copy(run / "draws/a1.npz", run / "draws/a2.npz")
    (run / "chains/a0.npz").unlink()
    assert {"subjects/a2.csv", "draws/a2.npz", "results.json"} <= set(judged(read_run(run)).wrong)


def test_results_that_follow_from_forged_draws_are_found(run):
    """Every figure agrees with the draws, but the draws are not of the planned posterior."""
    chains = read_arrays(run / "chains/a0.npz")
    name = next(key for key in chains if key.endswith("hazard"))
    forge(
        run,
        "chains/a0.npz",
        lambda _: npz(chains | {name: chains[name] * np.array([1.2, 3])[:, None, None]}),
    )
    forge(run, "draws/a1.npz", lambda content: shifted(content, 0.1))
    stored = read_run(run)
    again = recomputed(stored, Verdict())
    verdict = Verdict()
    rerun.judge_results(replace(stored, results=again.results), again, verdict)
    assert "a0: the run with seed" in verdict.wrong["results.json"]
    assert "a1.effect.estimate: stored" in verdict.wrong["results.json"]


def test_pages_that_say_something_else_are_found(run):
    true = {"report.pdf": (run / "report.pdf").read_bytes()}
    forged = PdfWriter(run / "report.pdf")
    forged.pages[0].merge_page(forged.pages[-1])
    forged.write(run / "report.pdf")

    def pages(made_by):
        check_pages(run, made_by, true, verdict := Verdict())
        return verdict

    assert (
        "not what the folder renders: page 1 says"
        in pages(made_with(processor="Another")).wrong["report.pdf"]
    )
    other_release = pages(made_with(code_sha256="0"))
    assert (other_release.wrong, other_release.told) == ({}, [])
    assert "the pages of report.pdf" in other_release.unchecked[0]


def test_a_report_with_the_same_text_in_other_bytes(run):
    true = {"report-open.pdf": (run / "report-open.pdf").read_bytes()}
    PdfWriter(io.BytesIO(true["report-open.pdf"])).write(run / "report-open.pdf")
    check_pages(run, made_with(processor="Another"), true, verdict := Verdict())
    assert (verdict.wrong, len(verdict.unchecked)) == ({}, 1)
    check_pages(run, made_with(), true, verdict)
    assert "other bytes" in verdict.wrong["report-open.pdf"]


def test_an_earlier_release_without_every_run_is_held_to_monte_carlo_error(run):
    (run / "chains/a0.npz").unlink()
    stored = read_run(run)
    earlier = stored.provenance.model_copy(update={"installation": made_with(code_sha256="0")})
    stored = replace(stored, provenance=earlier)
    again = recomputed(stored, Verdict())
    verdict = judged(stored, again)
    assert not verdict.wrong
    assert "did not store every run" in verdict.unchecked[0]
    for place, by in (
        (("effect", "estimate"), 0.1),
        (("borrowing", "without", "effect", "upper"), 0.3),
        (("borrowing", "without", "natural", "upper"), 0.01),
        (("borrowing", "without", "decisions", 0, "probability"), -0.2),
    ):
        tree = json.loads(stored.results.to_json())
        reduce(getitem, place[:-1], tree["analyses"][0])[place[-1]] += by
        forged = replace(stored, results=Results.model_validate(tree))
        check_derived(forged, verdict := judged(forged, again))
        assert "results.json" in verdict.wrong


def test_chains_that_were_lengthened_on_one_side_alone_allow_for_the_shorter_ones(elsewhere):
    result = read_run(elsewhere).results.analysis("a1")
    longer = result.attempts[0].model_copy(update={"draws": 15 * result.attempts[0].draws})
    retried = result.model_copy(update={"attempts": (*result.attempts, longer)})
    assert next(sampled_values(result, retried))[3] == pytest.approx(4 * result.effect.mcse)


def test_a_stored_masked_folder_with_every_run_of_the_sampler_is_still_replayed(monkeypatch):
    old, sample = OTHER_RUN.parent.with_name("format-1c"), embedded.sample
    monkeypatch.setattr(embedded, "sample", lambda job, _: sample(replace(job, seed=job.seed + 1)))
    assert call("verify", old / "run") == 0
    stored, verdict = read_run(old / "run"), Verdict()
    elsewhere = stored.provenance.installation.model_copy(update={"processor": "Another"})
    stored = replace(
        stored, provenance=stored.provenance.model_copy(update={"installation": elsewhere})
    )
    again = recompute(
        stored, plan_on_its_data(stored, old / "trial.csv", None, verdict), None, verdict
    )
    assert (list(again.resampled), again.not_kept) == (["active_vs_placebo"], [])
    assert verdict.wrong | judged(stored, again).wrong == {}


def test_earlier_results_are_judged_on_the_fields_that_they_have():
    adjusted = {"method": "cox", "covariates": [{"column": "RACE", "type": "categorical"}]}
    now = pgmm_service.run(plan("gee", adjusted), case("rare_level"))

    def earlier(**changed):
        tree = json.loads(now.to_json())
        for analysis in tree["analyses"]:
            del analysis["events_used"]
        tree["endpoints"][0]["warnings"], tree["comparisons"] = [], []
        tree["analyses"][1] |= {"status": "failed", "effect": None, "coefficients": []}
        tree["analyses"][0] |= changed
        stored = Results.model_validate(tree)
        return compare(stored, now, list(of_another_release(stored, now, [])), may_lack=True)

    assert (earlier().differences, earlier().added) == ([], ["events_used"])
    lost = {"excluded": [{"reason": "lost", "count": 1}]}
    for changed in (
        {"events": 1},
        {"status": "failed"},
        {"events_used": 1},
        {"natural": None},
        lost,
    ):
        assert earlier(**changed).differences


def test_a_search_may_stop_a_little_elsewhere_and_find_other_higher_minima():
    now = pgmm_service.run(plan({"method": "gmm", "wcm": "exchangeable"}, "gmm"), trial())

    def stored(index, shift, minima=()):
        tree = json.loads(now.to_json())
        tree["analyses"][index]["effect"]["estimate"] += shift
        tree["analyses"][index]["gmm"]["other_minima"] = minima
        waivers = list(of_another_platform(now))
        return compare(Results.model_validate(tree), now, waivers, searched=searched(now))

    higher = [{"q": 9.0, "estimate": 0.1}]
    assert (stored(0, 9e-6).differences, stored(0, 9e-6).waived) == ([], [])
    assert (stored(0, 0, higher).differences, len(stored(0, 0, higher).waived)) == ([], 1)
    assert all(
        each.differences for each in (stored(0, 1e-4), stored(1, 9e-6), stored(1, 0, higher))
    )
