"""What a file hides is told, and a refusal names its likely cause."""

import json

import openpyxl
import pandas as pd
import pytest

import pgmm_service
from pgmm_service import DataError
from pgmm_service.data.loading import load
from pgmm_service.qualification.writers import write
from tests.support import AGE, SITE, plan, trial, write_study

DATA = trial(40)
CSV = DATA.to_csv(index=False)
ADJUSTED = {"method": "cox", "covariates": [AGE, SITE]}


def refusal(source, *analyses, **keys):
    with pytest.raises(DataError) as caught:
        pgmm_service.run(plan(*analyses, **keys), source)
    return str(caught.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace(",", " "), "the separator seems to be a space"),
        (CSV.replace(",", "~"), "the separator seems to be a tilde"),
        ("sep=;\n" + CSV, "seems to be a comma, and its first line says ';'"),
        ("".join(f'"{line}"\n' for line in CSV.split()), "whole lines are in quotation marks"),
        (CSV.replace(",", ";").replace(";", ",", 5), "line 2: 1 fields.* a semicolon would split"),
        ("A title, with a comma\n" * 51 + CSV, "too many title lines: its header is on line 52"),
        ("\n" * 60 + CSV, "its header is on line 61"),
        (CSV.replace("time", "time\u200b"), "invisible character U.200B"),
        (CSV.replace("S003,1,", "S003,1,1\u00a0234.5,1,50,east\nS999,1,"), "a non-breaking space"),
        (CSV.replace("S003,1,", "S003,01,"), "the difference is leading zeros"),
        (CSV.replace("\n", "\n,,years,,years,\n", 1), "a row of units"),
    ],
    ids=lambda value: value[:20] if "S0" not in value else "",
)
def test_a_text_file(tmp_path, content, cause):
    (tmp_path / "a.csv").write_text(content, "utf-8")
    with pytest.raises(DataError, match=cause):
        pgmm_service.run(plan(), tmp_path / "a.csv")


def test_a_separator_of_any_kind_can_be_declared_and_fifty_titles_are_allowed(tmp_path):
    for content in ("sep=~\n" + CSV.replace(",", "~"), "A title\n" * 50 + CSV):
        (tmp_path / "a.csv").write_text(content)
        assert pgmm_service.run(plan(), tmp_path / "a.csv") == pgmm_service.run(plan(), DATA)


def test_a_file_in_two_encodings(tmp_path):
    content = CSV.replace("east", "Orléans").encode()
    path = tmp_path / "a.csv"
    path.write_bytes(content.replace("é".encode(), "é".encode("cp1252"), 1))
    found = pgmm_service.run(plan(ADJUSTED), path).endpoints[0]
    assert "Column site seems to have UTF-8 text" in found.warnings[0].message
    path.write_bytes(content.decode().encode("gbk"))
    assert "set 'data.encoding'" in refusal(path, data={"where": {"site": "Orléans"}})


def test_a_non_breaking_space_in_a_label():
    data = DATA.assign(arm=["Placebo", "High\u00a0dose"] * 20)
    found = refusal(data, arms={"control": "Placebo", "experimental": "High dose"})
    assert "the difference is a non-breaking space" in found


@pytest.mark.parametrize(
    ("full", "spoilt", "cause"),
    [
        ("{:03}", "{}", "leading zeros"),
        ("A-{:03}", "A-{}", "leading zeros"),
        ("S{}", "s{}", "case"),
    ],
)
def test_subjects_that_do_not_join(tmp_path, full, spoilt, cause):
    subjects = pd.DataFrame({"id": map(full.format, range(40))})
    subjects.to_csv(tmp_path / "adsl.csv", index=False)
    data = DATA.assign(id=list(map(spoilt.format, range(40))))
    path = write_study(tmp_path, data, data={"subject_level": "adsl.csv"})
    with pytest.raises(DataError, match=f"adsl.csv has none.* the difference is .*{cause}"):
        pgmm_service.run(path)


def workbook(tmp_path, change, above=1):
    path = tmp_path / "book.xlsx"
    DATA.assign(note="a").to_excel(path, index=False, startrow=above)
    book = openpyxl.load_workbook(path)
    change(book.active)
    book.save(path)
    return path


def hide(*rows):
    def change(sheet):
        for row in rows:
            sheet.row_dimensions[row].hidden = True

    return change


def test_hidden_rows_are_read_and_told(tmp_path):
    results = pgmm_service.run(plan(), workbook(tmp_path, hide(3)))
    assert results.analyses[0].effect == pgmm_service.run(plan(), DATA).analyses[0].effect
    assert "has rows that are hidden" in results.endpoints[0].warnings[0].message


def test_what_is_hidden_or_merged_outside_the_data_is_not_told(tmp_path):
    def change(sheet):
        hide(1, 60)(sheet)
        sheet.merge_cells("A1:F1")
        sheet.merge_cells("G3:G9")

    found = pgmm_service.run(plan(ADJUSTED), workbook(tmp_path, change))
    assert found == pgmm_service.run(plan(ADJUSTED), workbook(tmp_path, hide()))


def test_merged_cells_are_told(tmp_path):
    path = workbook(tmp_path, lambda sheet: sheet.merge_cells("F3:F5"))
    assert "'S001', 'S002'; column 'site' has merged cells" in refusal(path, ADJUSTED)
    results = pgmm_service.run(plan(ADJUSTED | {"missing": "complete_case"}), path)
    assert "merged cells in column site" in results.endpoints[0].warnings[0].message
    assert "merged cells" in refusal(workbook(tmp_path, lambda sheet: sheet.merge_cells("A3:A4")))


def test_a_worksheet_whose_header_is_out_of_reach(tmp_path):
    assert "its header is on line 61" in refusal(workbook(tmp_path, hide(), above=60))
    pd.DataFrame(CSV.split()).to_excel(tmp_path / "a.xlsx", index=False, header=False)
    assert "in one cell, with a comma as the separator" in refusal(tmp_path / "a.xlsx")


def test_a_worksheet_of_parameters_is_not_taken_for_the_data(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame([{"PARAMCD": "OS", "PARAM": "Survival", "AVALU": "d"}]).to_excel(book)
        DATA.rename(columns={"time": "AVAL"}).to_excel(book, sheet_name="Data")
    endpoint = plan().endpoints["os"].model_dump() | {"time": "AVAL"}
    assert pgmm_service.run(plan(endpoint=endpoint), tmp_path / "a.xlsx").analyses[0].n == 40


def decimals(tmp_path, cells, name, mark):
    path = write(DATA[: len(cells)].assign(time=cells), tmp_path, name)
    declared = {"name": "time", "type" if "nested" in name else "dataType": "decimal"}
    undeclared = json.dumps({"name": "time", "dataType": "string"})
    path.write_text(path.read_text().replace(undeclared, json.dumps(declared)))
    return load(plan(data={"decimal": mark}), path).records.numbers("time").tolist()


@pytest.mark.parametrize("name", ["flat.json", "nested.json", "lines.ndjson"])
def test_dataset_json_decimals(tmp_path, name):
    assert decimals(tmp_path, ["1,234", "20"], name, None) == [1234, 20]
    for mark in (None, "point", "comma"):
        cells = ["1,234,567.25", "1.234", "20"]
        assert decimals(tmp_path, cells, name, mark) == [1234567.25, 1.234, 20]
    with pytest.raises(DataError, match="a comma separates thousands"):
        decimals(tmp_path, ["1,234", "20"], name, "comma")
    with pytest.raises(DataError, match="ambiguous"):
        decimals(tmp_path, ["1,234.5", "12,5"], name, None)
