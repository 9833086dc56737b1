"""CDISC Dataset-JSON: the nested 1.0, and 1.1 as one document, as lines, or compressed."""

import io
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pgmm_service.data.grid import collect
from pgmm_service.data.limits import MAX_UNPACKED_BYTES
from pgmm_service.data.table import Exact, ReadOptions, Table, cell_text, name_key
from pgmm_service.data.text import detect_encoding
from pgmm_service.errors import DataError

# Numbers stay as written, so that they are read by the same rules as any other cell.
_DECODER = json.JSONDecoder(
    parse_float=lambda text: Exact(text.removesuffix(".0")), parse_int=Exact
)
_GZIP_OR_ZLIB = zlib.MAX_WBITS + 32


def read_dataset_json(raw: bytes, options: ReadOptions) -> Table:
    """The rows must be as many as the file's own `records` says."""
    source, notes = options.source, list[str]()
    if source.lower().endswith(".dsjc"):
        raw = _unpack(raw, source)
    text = raw.decode(detect_encoding(raw, options.encoding, source, notes)).lstrip("\ufeff \r\n\t")
    try:
        document, end = _DECODER.raw_decode(text)
        dataset = _dataset(document, source)
        described = dataset.get("columns") or dataset["items"]
        names = [str(column["name"]) for column in described]
        inline = dataset.get("rows") or dataset.get("itemData") or []
        lines = (line for line in io.StringIO(text[end:], newline=None) if line.strip())
        if inline and next(lines, None):
            raise DataError(f"{source} has text after the end of its data set")
        rows = _rows(inline or map(_DECODER.decode, lines), len(names), source)
        table = collect(options, names, rows, notes)
        _add_types(table, described)
        stated = int(dataset["records"])
    except (json.JSONDecodeError, RecursionError) as error:
        raise DataError(f"{source} is truncated or is not valid JSON: {error}") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
        raise DataError(
            f"{source} is not Dataset-JSON: it needs 'records', named 'columns' and 'rows'"
        ) from None
    if table.rows != stated:
        raise DataError(
            f"{source} is truncated or was edited: it has {table.rows:,} rows, "
            f"and its 'records' says {stated:,}"
        )
    return table


def _add_types(table: Table, described: Iterable[Any]) -> None:
    """The specification writes a decimal as text, with a point, and commas between thousands."""
    for each in described:
        if (key := name_key(str(each["name"]))) in table.columns:
            kind = each.get("dataType") or each.get("type")
            dated = kind in ("date", "datetime", "time")
            table.columns[key] = replace(
                table.columns[key],
                pointed="decimal" in (kind, each.get("targetDataType")),
                shown_as=str(kind if dated else each.get("displayFormat") or ""),
            )


def _unpack(raw: bytes, source: str) -> bytes:
    stream = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        content = stream.decompress(raw, MAX_UNPACKED_BYTES + 1)
    except zlib.error as error:
        raise DataError(f"{source} is damaged or is not compressed Dataset-JSON: {error}") from None
    if len(content) > MAX_UNPACKED_BYTES:
        raise DataError(f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    if not stream.eof:
        raise DataError(f"{source} is truncated")
    return content


def _dataset(document: Any, source: str) -> Any:
    nested = document.get("clinicalData") or document.get("referenceData")
    if nested is None:
        return document
    datasets = list(nested["itemGroupData"].values())
    if len(datasets) != 1:
        raise DataError(f"{source} holds {len(datasets)} data sets, and must hold one")
    return datasets[0]


def _rows(rows: Iterable[Any], width: int, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != width:
            raise DataError(f"{source}, row {number}: not a list of {width} values, one a column")
        yield number, [cell if isinstance(cell, str) else cell_text(cell) for cell in row]
