"""CSV and TSV, as people save them.

The standard library's reader is used because it reports each row as it stands: pandas fills a
short row with missing values, which would hide a truncated file.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pgmm_service.data.grid import collect, header_score
from pgmm_service.data.limits import MAX_TITLE_ROWS
from pgmm_service.data.table import Request, Table
from pgmm_service.data.text import detect_encoding
from pgmm_service.errors import DataError

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "vertical bar"}
_DECLARATION = re.compile(r'"?sep=([^"\r\n])"?\W*', re.IGNORECASE)
_HEAD_LINE = 100_000


def read_delimited(raw: bytes, request: Request) -> Table:
    """Find the encoding, the separator and the header, then read the rows below it."""
    source, notes = request.source, list[str]()
    encoding = detect_encoding(raw, request.encoding, source, notes)
    stream = io.TextIOWrapper(io.BytesIO(raw.removesuffix(b"\x1a")), encoding, newline="")
    head = [line.removeprefix("\ufeff") for line in islice(stream, MAX_TITLE_ROWS + 1)]
    if not "".join(head).strip():
        raise DataError(f"{source} is empty")

    declared = _DECLARATION.fullmatch(head[0])
    separator, skipped = max(
        (
            (separator, index)
            for index in range(len(head))
            for separator in ([declared[1]] if declared else _SEPARATORS)
        ),
        key=lambda choice: header_score(_split(head[choice[1]], choice[0]), request.wanted),
    )
    if separator != "," or declared:
        how = "declared on the first line" if declared else "inferred from the header"
        notes.append(f"Separator: {_SEPARATORS.get(separator, repr(separator))}, {how}.")
    if titles := skipped - bool(declared):
        notes.append(f"Lines skipped above the header: {titles}.")

    stream.seek(0)
    rows = _rows(islice(stream, skipped, None), separator, skipped, source)
    table = collect(request, next(rows)[1], rows, notes, european=separator == ";")
    if not raw.rstrip(b"\0\x1a").endswith((b"\n", b"\r")):
        notes.append("The last line has no line ending, so a cut in its last field would not show.")
    return table


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:_HEAD_LINE]], delimiter=separator, skipinitialspace=True), [])


def _rows(
    lines: Iterator[str], separator: str, skipped: int, source: str
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
    try:
        for row in reader:
            yield skipped + reader.line_num, row
    except csv.Error as error:
        raise DataError(
            f"{source}, line {skipped + reader.line_num}: {error}; the file is truncated, or a "
            "quotation mark is out of place"
        ) from None
