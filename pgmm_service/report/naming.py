"""Whether a piece of text names an arm. In doubt it does, since masking it then loses little."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

# Within an arm's name, these tell nothing of which it is.
_GENERAL = re.compile(
    r"arm|group|cohort|dose|daily|weekly|treatment|therapy|and|with|plus|the|for|per|mcg|day|only"
)
_BARE_CODE = re.compile(r"[\W\d_]*|[a-z]|yes|no|true|false")
# A word of this length is sought inside other words too, as in "vsplacebo".
_LONG = 5


def _words(text: str) -> list[str]:
    """Runs of letters or of digits, in lower case and without accents. "HighDose" is two."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


class ArmNames:
    """The names of arms, and the columns that they stand in.

    A name counts whatever its case and punctuation, and so does any telling word of it. A bare
    code, such as 1, A or Yes, counts only where it is plainly an arm's: "arm 1", "A vs B".
    """

    def __init__(self, names: Collection[str], columns: Collection[str]) -> None:
        nouns = ["arms?", "groups?", "cohorts?", "treatments?", "trt", "regimens?"]
        before = "|".join([*nouns, *(" ".join(_words(each)) for each in columns if _words(each))])
        against = "vs|v|versus|against"
        patterns = []
        for name in names:
            if not (words := _words(name)):
                continue
            whole = " ?".join(words)
            if _BARE_CODE.fullmatch(name.casefold()):
                patterns += [
                    rf"\b(?:{before}|{against}) (?:is )?{whole}\b",
                    rf"\b{whole} (?:arm|group|{against})\b",
                ]
                continue
            patterns.append(rf"\b{whole}\b")
            codes = (_words(each) for each in re.findall(r"[^\W_]+", name))  # Such as 5FU.
            patterns += (rf"\b{' ?'.join(code)}\b" for code in codes if len(code) > 1)
            for letters, digits in pairwise(words):  # Such as MK-3475, but not "dose 200".
                if digits.isdecimal() and letters.isalpha() and not _GENERAL.fullmatch(letters):
                    patterns.append(rf"\b{letters} ?{digits}\b")
            for word in words:
                if _GENERAL.fullmatch(word) or word.isdecimal():
                    continue
                if len(word) >= _LONG or (len(word) > 1 and not word.isascii()):
                    patterns.append(word)
                elif len(word) > 2:
                    patterns.append(rf"\b{word}\b")
        # Words hold only letters and digits, so none needs escaping.
        self._pattern = re.compile("|".join(patterns) or "(?!)")

    def named_in(self, text: str) -> bool:
        """Whether the text names any of them."""
        forms = {" ".join(_words(each)) for each in (text, text.casefold())}
        return any(map(self._pattern.search, forms))
