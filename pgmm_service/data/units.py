"""Units of time, as data files spell them."""

import re

from pgmm_service.plan.model import DAYS_IN, Unit

# The words are safe to look for in a name or a description. The others only in a column of units.
_WORDS: dict[Unit, str] = {
    "hours": "hour hours hr hrs",
    "days": "day days",
    "weeks": "week weeks wk wks",
    "months": "month months mth mths mos",
    "years": "year years yr yrs",
}
_OTHERS: dict[Unit, str] = {
    "hours": "h heure heures stunde stunden hora horas 時間 小时",
    "days": "d dy dys jour jours tag tage día días dia dias 日 天",
    "weeks": "w semaine semaines woche wochen semana semanas 週 周",
    "months": "m mo mon mons mnth mnths mois monat monate mes meses 月 ヶ月",
    "years": "y a an ans année années jahr jahre año años 年",
}
_BY_WORD = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_BY_SPELLING = _BY_WORD | {word: unit for unit, words in _OTHERS.items() for word in words.split()}
_WORD = "|".join(_BY_WORD)
# Not '12-week', 'Week 24' or 'at 6 months', which tell of the event and not of the unit.
_STATED = re.compile(
    rf"[(\[]\s*({_WORD})\s*[)\]]|\bin ({_WORD})\b(?!\s*[0-9])|^({_WORD}) (?:to|from|until)\b"
)


def seconds_in(unit: Unit) -> int:
    """Every unit is a whole number of seconds."""
    return round(DAYS_IN[unit] * 86_400)


def unit_spelt(text: str) -> Unit | None:
    """The unit that a cell such as DAYS, Day(s), d or "Days from randomisation" names."""
    plain = re.sub(
        r"\(s\)|^(study|calendar) |\s+(from|since|after|to|until) .*", "", text.casefold()
    )
    return _BY_SPELLING.get(plain.strip(" .()[]"))


def unit_described(text: str) -> Unit | None:
    """The unit that a description such as 'Overall survival (months)' states."""
    found = _STATED.finditer(text.casefold())
    return _only({_BY_WORD[match[1] or match[2] or match[3]] for match in found})


def unit_named(name: str) -> Unit | None:
    """The unit in a column's name, such as os_months. With a number, it may be a horizon."""
    if re.search("[0-9]", name):
        return None
    # In a trial, HR is seldom hours.
    return _only({_BY_WORD[word] for word in words_of(name) if word in _BY_WORD and word != "hr"})


def words_of(name: str) -> list[str]:
    """The words of a column's name, in lower case."""
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _only(units: set[Unit]) -> Unit | None:
    return units.pop() if len(units) == 1 else None
