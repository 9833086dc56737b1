"""The validation report's account of which figures and passages have independent evidence."""

from collections.abc import Callable, Hashable, Iterable, Iterator

from pgmm_service.prose import Prose, Span, joined, quiet, sentences
from pgmm_service.record.validation import Coverage, Validation
from pgmm_service.report.tables import ReportTable, TableColumn, table

# A figure's further cases are in validation.json.
CASES_SHOWN = 3


def coverage_summary(found: Validation) -> Iterator[str]:
    """For page 1. A record that is older than this account has none."""
    if found.figures:
        compared = sum(bool(each.cases) for each in found.figures)
        exempt = sum(bool(each.exemption and not each.fault) for each in found.figures)
        yield (
            f"Of the {len(found.figures)} kinds of figure in a run's results, {compared} agreed "
            f"with independent evidence, and {exempt} are exempt as no finding."
        )
        read = sum(not each.fault for each in found.wording)
        yield f"{read} of {len(found.wording)} passages on estimands were read right from a PDF."


def coverage_tables(found: Validation) -> Iterator[ReportTable]:
    """Any gaps, the exemptions, and then what was compared."""
    if found.gaps:
        yield table(
            "Gaps in the evidence. Any one fails the validation.",
            [TableColumn("Gap", width=45), TableColumn("Figures or passages")],
            (
                (Span("failed", f"Each {group[0].fault}."), "; ".join(each.name for each in group))
                for group in _grouped(found.gaps, lambda each: each.fault)
            ),
            "small",
            "fixed",
        )
    exempt = _grouped((each for each in found.figures if each.exemption), lambda e: e.exemption)
    yield table(
        "The fields of results.json that are exempt, because they are no finding.",
        [TableColumn("Fields", width=95), TableColumn("Reason")],
        (
            (", ".join(each.name for each in group), group[0].exemption.reason)
            for group in exempt
            if group[0].exemption
        ),
        "small",
        "fixed",
    )
    yield _compared(
        "Every other field of results.json that holds a number or a flag, from its schema, with "
        "the cases in which it agreed with independent evidence. A null, a zero or a false does "
        "not count, and nor does a snapshot or a case of consistency. A field may have been "
        "compared for only some of the methods that fill it in.",
        ("Place", "Fields"),
        found.figures,
        ".",
    )
    yield _compared(
        "The passages on each estimand that were read from a PDF. “Fewer events” and “more events” "
        "are in the experimental arm.",
        ("Estimand", "Passages"),
        found.wording,
        ": ",
    )


def _compared(
    caption: str, headings: tuple[str, str], entries: Iterable[Coverage], separator: str
) -> ReportTable:
    groups = _grouped(
        (each for each in entries if each.cases),
        lambda each: (each.name.rpartition(separator)[0], each.cases[:CASES_SHOWN]),
    )
    rows = (
        (
            group[0].name.rpartition(separator)[0] or "(top level)",
            "; ".join(each.name.rpartition(separator)[2] for each in group),
            _cases(group),
        )
        for group in groups
    )
    columns = [TableColumn(headings[0], width=62), TableColumn(headings[1]), TableColumn("Cases")]
    return table(caption, columns, rows, "small", "fixed")


def _cases(group: list[Coverage]) -> Prose:
    links = joined((Span("link", case, case) for case in group[0].cases[:CASES_SHOWN]), ", ")
    more = all(len(each.cases) > CASES_SHOWN for each in group)
    return sentences(links, quiet("and others") if more else "")


def _grouped(
    entries: Iterable[Coverage], key: Callable[[Coverage], Hashable]
) -> list[list[Coverage]]:
    groups: dict[Hashable, list[Coverage]] = {}
    for each in entries:
        groups.setdefault(key(each), []).append(each)
    return list(groups.values())
