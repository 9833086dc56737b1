"""Whether every figure and every estimand's wording was compared with independent evidence."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from pgmm_service.estimands.registry import ESTIMANDS
from pgmm_service.qualification.fields import figure_names
from pgmm_service.qualification.passages import passage_names
from pgmm_service.record.validation import INDEPENDENT, CaseResult, Coverage, Exemption


def figure_coverage(
    cases: Sequence[CaseResult], exemptions: Mapping[str, Exemption], with_values: Collection[str]
) -> Iterator[Coverage]:
    """Each figure of the schema. `with_values` are those that some run of the suite filled in.

    An exemption fails once it is out of date, so that it cannot come to excuse something else.
    """
    evidence, names = _evidence(cases), figure_names()
    for name in dict.fromkeys((*names, *exemptions)):
        found, exemption, fault = evidence.get(name, ()), exemptions.get(name), None
        if exemption is None:
            fault = None if found else "has no independent evidence"
        elif name not in names:
            fault = "is exempt, but is no figure of the results"
        elif found:
            fault = "is exempt, but has evidence"
        elif exemption.always_empty and name in with_values:
            fault = "is exempt as always empty, but had a value"
        yield Coverage(name=name, cases=found, exemption=exemption, fault=fault)


def wording_coverage(cases: Sequence[CaseResult]) -> Iterator[Coverage]:
    """Each passage of each registered estimand."""
    evidence = _evidence(cases)
    for estimand in ESTIMANDS:
        for name in passage_names(estimand):
            found = evidence.get(name, ())
            yield Coverage(name=name, cases=found, fault=None if found else "was not read right")


def _evidence(cases: Sequence[CaseResult]) -> dict[str, tuple[str, ...]]:
    """The independent cases in which a comparison of each thing was made, and passed."""
    found: dict[str, dict[str, None]] = {}
    for case in cases:
        for check in case.checks if case.evidence in INDEPENDENT else ():
            # A field that is never filled in would agree with a null, a zero or a false.
            if check.covers and check.passed and check.expected and check.observed:
                found.setdefault(check.covers, {})[case.id] = None
    return {name: tuple(ids) for name, ids in found.items()}
