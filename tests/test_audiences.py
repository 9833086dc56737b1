"""The open report, masked and blind runs, and the files for other tools."""

import json
import shutil

import arviz_base
import jsonschema
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import pgmm_service
from pgmm_service.cli.main import main
from pgmm_service.qualification.blinding import everything_in
from pgmm_service.qualification.reading import page_texts
from pgmm_service.record.signatures import signed_mismatches
from pgmm_service.workflows import run as workflow
from tests.support import QUICK, ROOT, RULE, SITE, plan, trial

DATA = trial(150).assign(arm=["Placebo", "=Drug()", "Lowdose"] * 50)
SHUFFLED = DATA.assign(arm=np.random.default_rng(1).permutation(DATA.arm))
BAYES = {
    "id": "drug",
    "label": "Drug or placebo",
    "method": "pem",
    "sampler": QUICK,
    "decisions": [RULE],
    "covariates": [SITE],
}
ARMS = {"control": "Placebo", "experimental": "=Drug()"}
PLAN = plan(BAYES, "gee", arms=ARMS, data={"where": {"arm": list(DATA.arm[:3])}})


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workflow, "now", iter(f"2026-01-01T00:00:0{i}Z" for i in range(9)).__next__)
        pgmm_service.run(PLAN, DATA, folder / "plain")
        pgmm_service.run(PLAN, SHUFFLED, folder / "masked", mask_arms=True)
    return folder / "plain", folder / "masked"


def test_the_open_report_has_the_same_bytes_with_three_arms_permuted(runs):
    one, other = (folder / "report-open.pdf" for folder in runs)
    assert one.read_bytes() == other.read_bytes()
    content = everything_in(one)
    assert f"Events {DATA.event.sum()} " in content
    assert not any(
        word in content.lower() for word in ("placebo", "drug", "hazard", "benefit", "verdict")
    )


def test_reports_declare_pdf_a_and_carry_the_results_and_the_plan(runs):
    for name in ("report.pdf", "report-open.pdf"):
        reader = PdfReader(runs[0] / name)
        assert reader.xmp_metadata.pdfaid_part == "3"
        assert "/OutputIntents" in reader.root_object
    attached = PdfReader(runs[0] / "report.pdf").attachments
    for name in ("results.json", "plan.resolved.json"):
        assert attached[name] == [(runs[0] / name).read_bytes()]


def test_a_masked_report_names_no_arm(runs):
    content = everything_in(runs[1] / "report.pdf")
    assert all(f"At risk: Arm {letter}" in content for letter in "AB")
    assert not any(w in content.lower() for w in ("placebo", "drug", "lowdose", "xperimental arm"))


def test_a_masked_report_binds_a_file_that_it_does_not_name(runs, tmp_path):
    folder, pdf = shutil.copytree(runs[1], tmp_path / "run"), (runs[1] / "report.pdf").read_bytes()
    assert not signed_mismatches(folder, pdf)
    (folder / "draws/drug.npz").rename(folder / "draws/other.npz")
    assert "draws/other.npz" in signed_mismatches(folder, pdf)
    (folder / "draws/other.npz").unlink()
    (folder / "draws/drug.npz").write_bytes(b"other draws")
    assert "draws/drug.npz" in signed_mismatches(folder, pdf)


def test_a_blind_run_owes_nothing_to_the_true_arms_and_is_marked(tmp_path):
    blind = pgmm_service.run(PLAN, DATA, tmp_path / "run", blind=True)
    assert blind == pgmm_service.run(PLAN, SHUFFLED[::-1], blind=True)
    assert blind.analyses[1].effect != pgmm_service.run(PLAN, DATA).analyses[1].effect
    for name in ("report.pdf", "report-open.pdf"):
        assert all("DRY RUN" in page for page in page_texts(tmp_path / "run" / name))
    assert pd.read_csv(tmp_path / "run" / "results.csv").warning.str.startswith("DRY RUN").all()


def test_subjects_are_listed_only_if_the_plan_asks(runs, tmp_path):
    assert not any(b"S001" in path.read_bytes() for path in runs[0].rglob("*.[jcy]*"))
    data = trial(20).assign(event=1, id=lambda d: d.id.replace("S000", "@first"))
    pgmm_service.run(
        plan({"method": "gee", "time_points": [0.5]}, subject_tables=True), data, tmp_path / "run"
    )
    table = pd.read_csv(tmp_path / "run" / "subjects" / "a0.csv")
    assert table.subject.tolist() == ["'@first", *data.id[1:]]
    assert table.pseudo_1.to_numpy() == pytest.approx(1.0 * (data.time > 0.5), abs=1e-12)


def test_the_long_table_agrees_with_the_results_and_holds_no_formula(runs):
    table = pd.read_csv(runs[0] / "results.csv", keep_default_na=False)
    stats = (
        table[table.group3_level == "drug"]
        .set_index(["variable", "variable_level", "stat_name"])
        .stat
    )
    analysis = json.loads((runs[0] / "results.json").read_bytes())["analyses"][0]
    assert stats.index.is_unique
    assert float(stats["effect", "", "estimate"]) == pytest.approx(
        analysis["effect"]["estimate"], abs=1e-15
    )
    assert float(stats["decision", "benefit", "met"]) == analysis["decisions"][0]["met"]
    assert "'=Drug()" in set(table.group3_level)


def test_arviz_opens_the_draws_in_the_documented_line(runs):
    with np.load(runs[0] / "draws" / "drug.npz") as stored:
        draws = arviz_base.convert_to_dataset(dict(stored))
    assert dict(draws["treatment"].sizes) == {"chain": 3, "draw": 1000}


def test_results_follow_the_stored_schema_which_is_current(runs, capsys):
    stored = (ROOT / "specs" / "results.schema.json").read_text()
    assert main(["schema", "--results"]) == 0
    assert capsys.readouterr().out == stored
    jsonschema.validate(json.loads((runs[0] / "results.json").read_bytes()), json.loads(stored))
