"""Writes a DataFrame in each format that pgmm reads, with other code than reads it."""

import gzip
import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import pyreadstat


def _dataset(data: pd.DataFrame) -> tuple[dict[str, Any], list[Any]]:
    columns = [{"name": name, "dataType": "string"} for name in data.columns]
    rows = data.astype(object).where(data.notna(), None).to_numpy().tolist()
    return {"datasetJSONVersion": "1.1.0", "records": len(data), "columns": columns}, rows


def _json(data: pd.DataFrame) -> bytes:
    head, rows = _dataset(data)
    return json.dumps(head | {"rows": rows}).encode()


def _nested_json(data: pd.DataFrame) -> bytes:
    head, rows = _dataset(data)
    dataset = {"records": len(data), "items": head["columns"], "itemData": rows}
    return json.dumps({"clinicalData": {"itemGroupData": {"IG.ADTTE": dataset}}}).encode()


def _lines(data: pd.DataFrame) -> bytes:
    head, rows = _dataset(data)
    return "".join(json.dumps(line) + "\n" for line in [head, *rows]).encode()


WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "plain.csv": lambda data, path: data.to_csv(path, index=False),
    "tabs.tsv": lambda data, path: data.to_csv(path, index=False, sep="\t"),
    "v5.xpt": lambda data, path: pyreadstat.write_xport(data, path, file_format_version=5),
    "v8.XPT": lambda data, path: pyreadstat.write_xport(data, path, file_format_version=8),
    "flat.json": lambda data, path: path.write_bytes(_json(data)),
    "nested.json": lambda data, path: path.write_bytes(_nested_json(data)),
    "lines.ndjson": lambda data, path: path.write_bytes(_lines(data)),
    "zlib.dsjc": lambda data, path: path.write_bytes(zlib.compress(_lines(data))),
    "gzip.dsjc": lambda data, path: path.write_bytes(gzip.compress(_lines(data))),
    "book.xlsx": lambda data, path: data.to_excel(path, index=False),
    "table.parquet": lambda data, path: data.to_parquet(path),
}


def write(data: pd.DataFrame, folder: Path, name: str) -> Path:
    """Write one of the files of WRITERS."""
    WRITERS[name](data, folder / name)
    return folder / name
