"""Opens a data file with the reader for its format, and records what was read."""

import hashlib
import os
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from pgmm_service.data.dataset_json import read_dataset_json
from pgmm_service.data.delimited import read_delimited
from pgmm_service.data.frame import from_frame
from pgmm_service.data.limits import MAX_FILE_BYTES
from pgmm_service.data.parquet import read_parquet
from pgmm_service.data.sas import read_sas7bdat, read_transport
from pgmm_service.data.table import ReadOptions, Table
from pgmm_service.data.text import WINDOWS_NOTE, is_misread_utf8
from pgmm_service.data.workbook import read_workbook
from pgmm_service.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

Reader = Callable[[bytes, ReadOptions], Table]

# The libraries behind these are imported only when their format is met.
READERS: dict[str, Reader] = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt"), read_delimited),
    ".xpt": read_transport,
    ".sas7bdat": read_sas7bdat,
    **dict.fromkeys((".json", ".ndjson", ".dsjc"), read_dataset_json),
    ".xlsx": read_workbook,
    ".parquet": read_parquet,
}


@dataclass(frozen=True)
class Source:
    """A table with its origin. A DataFrame has no path, and its digest is of the cells read."""

    table: Table
    path: Path | None
    sha256: str


def read(
    data: Data,
    wanted: Collection[str] | None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Source:
    """Read the wanted columns. The digest is of the very bytes that were parsed."""
    if isinstance(data, str | os.PathLike):
        source = _read_file(Path(data), ReadOptions(Path(data).name, wanted, encoding, sheet))
    else:
        source = _read_frame(data, wanted)
    if not source.table.rows:
        raise DataError(f"{source.table.name} has no rows of data")
    return source


def _read_file(path: Path, options: ReadOptions) -> Source:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            raw = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise DataError(f"cannot read the data file {path}: {error.strerror}") from None
    if too_large or len(raw) > MAX_FILE_BYTES:
        raise DataError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    if not raw:
        raise DataError(f"{path.name} is empty")
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        raise DataError(f"{path.name}: a data file's name must end in {', '.join(READERS)}")
    table = reader(raw, options)
    if WINDOWS_NOTE in table.notes:
        table = replace(table, cautions=(*table.cautions, *_mixed_encodings(table)))
    return Source(table, path.absolute(), hashlib.sha256(raw).hexdigest())


def _mixed_encodings(table: Table) -> Iterator[str]:
    """One stray byte makes all of a UTF-8 file Windows-1252, and may split a label in two."""
    for column in table.columns.values():
        if any(map(is_misread_utf8, column.cells)):
            yield (
                f"Column {column.name} seems to have UTF-8 text in a file that is not all UTF-8, "
                "so some of its letters are misread; save the file in one encoding."
            )


def _read_frame(frame: object, wanted: Collection[str] | None) -> Source:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"data must be a path or a pandas DataFrame, not {type(frame).__name__}")
    table = from_frame(frame, "the DataFrame", wanted)
    digest = hashlib.sha256()
    for key, column in sorted(table.columns.items()):
        digest.update(ascii((key, column.cells)).encode() + column.codes.tobytes())
    return Source(table, None, digest.hexdigest())
