"""The validation report's account of which figures and passages have independent evidence."""

from collections.abc import Callable, Hashable, Iterable, Iterator

from pgmm_service.prose import Prose, Span, joined, quiet, sentences
from pgmm_service.record.validation import Coverage, Validation
from pgmm_service.report.tables import ReportTable, TableColumn, TableRow, table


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
    yield _figures(found.figures)
    yield _passages(found.wording)


def _figures(figures: Iterable[Coverage]) -> ReportTable:
    def row(group: list[Coverage]) -> TableRow:
        cases = list(dict.fromkeys(each.cases[0] for each in group))
        more = any(set(each.cases) - set(cases) for each in group)
        return (
            group[0].name.rpartition(".")[0] or "(top level)",
            ", ".join(each.name.rpartition(".")[2] for each in group),
            sentences(_links(cases), quiet("and others") if more else ""),
        )

    compared = (each for each in figures if each.cases)
    return table(
        "Every other field of results.json that holds a number or a flag, from its schema, with "
        "the cases in which it agreed with independent evidence. A null, a zero or a false does "
        "not count, and nor does a snapshot or a case of consistency. A field may have been "
        "compared for only some of the methods that fill it in.",
        [TableColumn("Place", width=64), TableColumn("Fields", width=62), TableColumn("Cases")],
        map(row, _grouped(compared, lambda each: each.name.rpartition(".")[0])),
        "small",
        "fixed",
    )


def _passages(passages: Iterable[Coverage]) -> ReportTable:
    def row(group: list[Coverage]) -> TableRow:
        names = zip(*(each.name.split(": ") for each in group), strict=True)
        estimands, parts = map(dict.fromkeys, names)
        return "; ".join(parts), ", ".join(estimands), _links(group[0].cases)

    # Estimands share a row only if the same passages of each were read.
    read = [each for each in passages if each.cases]
    own = _grouped(read, lambda each: (each.name.partition(": ")[0], each.cases))
    shared: dict[Hashable, list[Coverage]] = {}
    for group in own:
        key = tuple((each.name.partition(": ")[2], each.cases) for each in group)
        shared.setdefault(key, []).extend(group)
    return table(
        "The passages on each estimand that were read right from a PDF. “Fewer” and “more” events "
        "are in the experimental arm.",
        [
            TableColumn("Passages", width=54),
            TableColumn("Estimands", width=92),
            TableColumn("Cases"),
        ],
        map(row, shared.values()),
        "small",
        "fixed",
    )


def _links(cases: Iterable[str]) -> Prose:
    return joined((Span("link", case, case) for case in cases), ", ")


def _grouped(
    entries: Iterable[Coverage], key: Callable[[Coverage], Hashable]
) -> list[list[Coverage]]:
    groups: dict[Hashable, list[Coverage]] = {}
    for each in entries:
        groups.setdefault(key(each), []).append(each)
    return list(groups.values())
