"""SAS transport (versions 5 and 8) and sas7bdat files, through pyreadstat."""

import io
from dataclasses import replace
from typing import Any

from pgmm_service.data.frame import from_frame
from pgmm_service.data.table import ReadOptions, Table, name_key, positions, require_few_rows
from pgmm_service.data.text import WINDOWS_NOTE
from pgmm_service.errors import DataError

_RECORD = 80  # A transport file is made of records of this many bytes.
_HEADER = b"HEADER RECORD*******"


def read_transport(raw: bytes, options: ReadOptions) -> Table:
    """A transport file names no encoding, so it is UTF-8 if it can be and else Windows-1252."""
    if raw.startswith(b"**COMPRESSED**"):
        raise DataError(f"{options.source} is from PROC CPORT; export it with the XPORT engine")
    if raw.count(_HEADER + b"MEMB") > 1:
        raise DataError(f"{options.source} holds several data sets; export one to a file")
    try:
        table, metadata = _read("read_xport", raw, options)
    except UnicodeError:
        if options.encoding:
            raise _wrong_encoding(options) from None
        try:
            table, metadata = _read("read_xport", raw, replace(options, encoding="WINDOWS-1252"))
        except UnicodeError:
            raise _wrong_encoding(options) from None
        table.notes.append(WINDOWS_NOTE)
    _require_whole_rows(raw, sum(metadata.variable_storage_width.values()), table)
    return table


def read_sas7bdat(raw: bytes, options: ReadOptions) -> Table:
    """A sas7bdat file names its encoding and its number of rows."""
    try:
        table, metadata = _read("read_sas7bdat", raw, options)
    except UnicodeError:
        raise _wrong_encoding(options) from None
    if table.columns and table.rows != metadata.number_rows:
        raise DataError(
            f"{options.source} is truncated: {table.rows} of {metadata.number_rows} rows"
        )
    return table


def _read(function: str, raw: bytes, options: ReadOptions) -> tuple[Table, Any]:
    import pyreadstat

    read = getattr(pyreadstat, function)
    try:
        metadata = read(io.BytesIO(raw), metadataonly=True, encoding=options.encoding)[1]
        require_few_rows(metadata.number_rows or 0, options.source)
        names = [name or "" for name in metadata.column_names]
        used = [names[place] for place in positions(names, options.wanted, options.source).values()]
        frame = read(io.BytesIO(raw), usecols=used or names[:1], encoding=options.encoding)[0]
    except UnicodeError:
        raise
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        OverflowError,
        ValueError,
    ) as error:
        if "convert string" in str(error):
            raise UnicodeError from None
        raise DataError(
            f"{options.source} is truncated, damaged or not a SAS file: {error}"
        ) from None
    table = replace(from_frame(frame, options.source, options.wanted), names=tuple(names))
    for name in used:
        key, shown_as = name_key(name), metadata.original_variable_types.get(name) or ""
        table.columns[key] = replace(table.columns[key], shown_as=shown_as)
    return table, metadata


def _wrong_encoding(options: ReadOptions) -> DataError:
    return DataError(f"the text in {options.source} needs 'data.encoding' to name its encoding")


def _require_whole_rows(raw: bytes, width: int, table: Table) -> None:
    """pyreadstat stops quietly where a file ends, so check that only padding follows the rows."""
    header = raw.find(_HEADER + b"OBS")
    rest = raw[header + _RECORD + table.rows * width :]
    # Version 8 may state the number of rows, which shows even a cut between two of them.
    stated = (
        raw[header + 48 : header + _RECORD].split() if raw.startswith(b"OBSV8", header + 20) else []
    )
    short = bool(stated) and stated[0].isdigit() and table.rows < int(stated[0][:15])
    if header < 0 or len(raw) % _RECORD or rest.strip(b" \0") or short:
        raise DataError(f"{table.name} is truncated: it ends early, after {table.rows:,} rows")
