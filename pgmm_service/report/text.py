"""Users' text, made fit to show."""

import re
import textwrap

# Control characters are not valid in SVG, and direction overrides would reorder the text around.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text with each unprintable character spelt out."""
    return _UNPRINTABLE.sub(lambda match: f"[U+{ord(match[0]):04X}]", text)


def fitted(text: str, width: int, lines: int = 1) -> str:
    """Wrapped for a figure. If it must be cut, the middle goes, since names differ at the ends."""
    text = " ".join(printable(text).split())
    for room in range(min(len(text), width * lines), 0, -1):
        cut = f"{text[: room - room // 3 - 1]}…{text[len(text) - room // 3 :]}"
        wrapped = textwrap.wrap(text if room == len(text) else cut, width)
        if len(wrapped) <= lines:
            return "\n".join(wrapped)
    return ""
