"""Bytes to text, in the encodings that spreadsheets and Windows write."""

import codecs

from pgmm_service.errors import DataError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WINDOWS_NOTE = "Not UTF-8, so read as Windows-1252; 'data.encoding' sets another encoding."


def detect_encoding(raw: bytes, stated: str | None, source: str, notes: list[str]) -> str:
    """An encoding in which all of `raw` is valid. What had to be inferred is added to `notes`."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    encoding = marked or stated or _unmarked_utf16(raw[:200])
    if encoding and (marked or not stated):
        how = "a byte-order mark" if marked else "its zero bytes"
        notes.append(f"Read as {encoding.removesuffix('-sig').upper()}, from {how}.")
    for candidate in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(candidate)
        except UnicodeError:
            continue
        if "\0" in text:
            raise DataError(f"{source} holds zero bytes: it is damaged, or is not a text file")
        if not encoding and candidate == "cp1252":
            notes.append(WINDOWS_NOTE)
        return candidate
    raise DataError(
        f"{source} is not valid {encoding or 'UTF-8 or Windows-1252'} text: it is truncated, "
        "or 'data.encoding' must name its encoding"
    )


def is_misread_utf8(text: str) -> bool:
    """Whether text that was read as Windows-1252 has bytes that spell other letters in UTF-8."""
    try:
        return not text.isascii() and bool(text.encode("cp1252").decode("utf-8"))
    except UnicodeError:
        return False


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
