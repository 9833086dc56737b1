"""The same trial in any format, and as people save it, gives the same bytes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pgmm_service
from pgmm_service import DataError
from pgmm_service.data import dataset_json, files, table
from pgmm_service.data.loading import load
from pgmm_service.qualification.writers import WRITERS, write
from tests.support import AGE, SITE, plan, trial, warning_codes

ADJUSTED = {"covariates": [AGE, SITE], "missing": "complete_case"}
ANALYSES = [{"method": "cox"} | ADJUSTED, {"method": "gee"} | ADJUSTED]
ARMS = {"control": "Témoin", "experimental": "NA"}


def awkward(n=80, seed=1):
    """Accents, an arm called NA, subjects 007 and 7, a time of 0 and missing covariates."""
    data = trial(n, seed=seed)
    data = data.assign(arm=data.arm.map({0: "Témoin", 1: "NA"}), time=data.time.round(4))
    data["age"] = data.age.where(data.index != 5)
    data.loc[0, "id"], data.loc[1, "id"], data.loc[2, "time"], data.loc[6, "site"] = (
        "007",
        "7",
        0,
        "",
    )
    return data


def results(data, **keys):
    found = pgmm_service.run(plan(*ANALYSES, arms=ARMS, data=keys), data)
    return found.model_dump_json(exclude={"plan_sha256"})


@pytest.fixture(scope="module")
def clean():
    return results(awkward())


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_bytes(tmp_path, clean, name):
    assert results(write(awkward(), tmp_path, name)) == clean


def test_pandas_own_types_give_the_same_bytes(clean):
    types = {"age": "Int64", "site": "category", "time": "float32", "event": "float64"}
    assert results(awkward().astype(types).set_index("id")) == clean


@settings(max_examples=20)
@given(st.integers(0, 999), st.sampled_from(list(WRITERS)), st.sampled_from([1, 7, 1 / 12, 365.25]))
def test_row_order_time_unit_and_format_change_no_hazard_ratio(tmp_path_factory, seed, name, unit):
    data = awkward(150, seed).assign(time=lambda d: d.time.round(2))
    # Two routes to the new unit, which round differently, so that ties are only nearly tied.
    time = np.where(data.index % 2, data.time * unit, data.time / (3 / unit) * 3)
    moved = data.assign(time=time).sample(frac=1, random_state=seed).reset_index(drop=True)
    stated = plan(*ANALYSES, {"method": "gmm", "wcm": "exchangeable"}, arms=ARMS)
    one, other = (
        [each.effect.estimate for each in pgmm_service.run(stated, source).analyses]
        for source in (data, write(moved, tmp_path_factory.getbasetemp(), name))
    )
    assert other == pytest.approx(one, abs=1e-7)


def csv(**options):
    return awkward().to_csv(index=False, **options)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (csv().encode("utf-8-sig"), "byte-order mark"),
        (csv().encode("utf-16"), "UTF-16"),
        (csv().encode("utf-16-be"), "UTF-16-BE"),
        (csv().encode("cp1252"), "Windows-1252"),
        (csv(sep=";", decimal=",").encode(), "'time' has decimal commas"),
        (csv(decimal=",").encode(), "'time' has decimal commas"),
        (("sep=;\r\n" + csv(sep=";")).encode(), "semicolon, declared"),
        (('Trial 12, "final" time data\n\n' + csv()).encode(), "above the header: 2"),
        (csv().replace("\nS010", "\n\n,,,,,\nS010").encode(), "Blank rows skipped: 2"),
        (csv().replace("id,arm,time", " ID , Arm,TIME ").encode(), ""),
        (csv(na_rep="NA").encode(), ""),
        (csv(na_rep=".").encode(), ""),
        (csv().replace(",1,", ",1.0,").encode(), ""),
        (csv(lineterminator="\r").encode(), ""),
        (csv(lineterminator=",\r\n").encode(), ""),
        (csv(quoting=1).encode(), ""),
        (awkward().assign(**{"weight\n(kg)": "a,\nb"}).to_csv(index=False).encode(), ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_as_people_save_them(tmp_path, clean, content, note):
    path = tmp_path / "saved.csv"
    path.write_bytes(content)
    assert results(path) == clean
    records = load(plan(arms=ARMS), path).records
    records.numbers("time")
    assert note in " ".join(records.notes)


def test_windows_text_inside_a_transport_file(tmp_path, clean):
    path = write(awkward(), tmp_path, "v5.xpt")
    path.write_bytes(path.read_bytes().replace("Témoin".encode(), "Témoin ".encode("cp1252")))
    assert results(path) == clean
    assert "Windows-1252" in load(plan(), path).records.notes[0]


def test_a_stated_encoding(tmp_path, clean):
    (tmp_path / "mac.csv").write_bytes(csv().encode("mac_roman"))
    assert results(tmp_path / "mac.csv", encoding="mac_roman") == clean


def test_worksheets_and_their_title_rows(tmp_path, clean):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About")
        awkward().to_excel(book, sheet_name="Final", index=False, startrow=2, startcol=1)
    assert results(path) == clean
    with pd.ExcelWriter(path, mode="a") as book:
        awkward(60).to_excel(book, sheet_name="Interim", index=False)
    with pytest.raises(DataError, match=r"'Final', 'Interim'.*data\.sheet"):
        results(path)
    assert results(path, sheet="final") == clean


@pytest.mark.parametrize(
    ("separator", "cell", "point", "comma"),
    [(",", '"1,234"', 1234, 1.234), (";", "1,234", 1234, 1.234), (";", "1.234", 1.234, 1234)],
)
def test_an_ambiguous_number_is_refused_until_the_plan_settles_it(
    tmp_path, separator, cell, point, comma
):
    path = tmp_path / "numbers.csv"
    rows = [("id", "arm", "event", "time"), ("a", "0", "1", cell), ("b", "1", "1", "20")]
    path.write_text("\n".join(map(separator.join, rows)))
    with pytest.raises(DataError, match=r"'time'.*ambiguous.*data\.decimal"):
        load(plan(), path).records.numbers("time")
    for mark, value in (("point", point), ("comma", comma)):
        assert load(plan(data={"decimal": mark}), path).records.numbers("time").tolist() == [
            value,
            20,
        ]


def test_a_decimal_mark_does_not_apply_to_stored_numbers(tmp_path):
    path = write(trial(4).assign(time=[1.234, "2,5", 3, 4]), tmp_path, "book.xlsx")
    records = load(plan(data={"decimal": "comma"}), path).records
    assert records.numbers("time").tolist() == [1.234, 2.5, 3, 4]


@pytest.mark.parametrize(
    ("column", "levels", "na_text", "n"),
    [
        ("country", ["NA", "NO", "None"], None, 90),
        ("site", ["NA", "NO", "US"], None, 90),
        ("vaccination", ["NA", "CR", "PR"], None, 60),
        ("site", ["N/A", "east", "west"], None, 60),
        ("site", ["NA", "east", "west"], "label", 90),
        ("country", ["NA", "NO", "US"], "missing", 60),
    ],
)
def test_na_in_a_categorical_covariate(column, levels, na_text, n):
    analysis = {"method": "cox"} | ADJUSTED | {"covariates": [SITE | {"column": column}]}
    data = trial(90).assign(**{column: levels * 30})
    result = pgmm_service.run(plan(analysis, data={"na_text": na_text}), data).analyses[0]
    assert result.n == n
    assert ("data" in warning_codes(result)) == (na_text is None)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kept", [0, 0.1, 0.7])
def test_a_truncated_or_empty_file_is_refused(tmp_path, name, kept):
    path = write(awkward().assign(note="abc"), tmp_path, name)
    content = path.read_bytes()
    cut = int(len(content) * kept)
    if name.endswith("sv") and kept:
        cut = content.index(b"\n", cut) + 9  # A cut within the last field cannot be seen.
    path.write_bytes(content[:cut])
    with pytest.raises(DataError, match=f"{name}.*(truncated|empty)"):
        results(path)


@pytest.mark.parametrize(("name", "extra"), [("v5.xpt", {"note": "abc"}), ("v8.XPT", {})])
def test_a_transport_file_cut_at_a_record_boundary(tmp_path, name, extra):
    """Rows of 40 bytes are also cut between two rows, which only version 8 can show."""
    path = write(awkward().assign(**extra), tmp_path, name)
    path.write_bytes(path.read_bytes()[:-160])
    with pytest.raises(DataError, match="truncated"):
        results(path)


def test_a_formula_with_no_saved_result_is_refused(tmp_path):
    with pytest.raises(DataError, match="no saved result"):
        results(write(awkward().assign(age="=1+1"), tmp_path, "book.xlsx"))


def test_lines_missing_from_dataset_json(tmp_path):
    path = write(awkward(), tmp_path, "lines.ndjson")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(DataError, match="79 rows, and its 'records' says 80"):
        results(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"id,arm,time,Time,event\n1,0,1,1,1\n", "two columns of the same name"),
        ("a.csv", b"id,arm,time,event\n1,0,1,5,1\n", "line 2: 5 fields where the header has 4"),
        ("a.csv", b'id,arm,time,event\n1,"0,1,1\n2,1,1,1\n', "quotation mark"),
        ("a.csv", b"id,arm,time,event\n", "no rows"),
        ("a.csv", b"id,arm,time,event\n1,#N/A,1,1\n", "holds the error #N/A"),
        ("a.csv", b'id,arm,time,event,n\n1,0,1,1,"5 in\n2,1,1,1,2"\n', "line 2: a quoted field"),
        ("a.csv", b"id,arm,event,time,n\n1,0,1,2,442,\n", "line 2: 6 fields"),
        ("a.tsv", b"id\tarm\ttime\tevent\n1,5\t0\t2.442\t1\n2\t1\t9\t1\n", "ambiguous"),
        ("a.json", b'[{"id": 1}]', "not Dataset-JSON"),
        ("a.xpt", b"**COMPRESSED** ", "PROC CPORT"),
        ("a.sas7bdat", b"not SAS" * 200, "not a SAS file"),
        ("a.xls", b"old", "must end in .csv"),
    ],
)
def test_malformed_files(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DataError, match=message):
        pgmm_service.run(plan(), tmp_path / name)


@pytest.mark.parametrize(
    ("module", "limit", "name"),
    [
        (files, "MAX_FILE_BYTES", "plain.csv"),
        (dataset_json, "MAX_UNPACKED_BYTES", "zlib.dsjc"),
        *((table, "MAX_ROWS", name) for name in ("plain.csv", "v5.xpt", "table.parquet")),
    ],
)
def test_limits_are_enforced(tmp_path, monkeypatch, module, limit, name):
    monkeypatch.setattr(module, limit, 50)
    with pytest.raises(DataError, match="limit of 50"):
        results(write(awkward(), tmp_path, name))
