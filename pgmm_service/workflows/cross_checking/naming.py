"""What the record calls the arms, and anything else whose name may tell one."""

from pgmm_service.report.masking import MASKED
from pgmm_service.report.view import RunView


def shown_name(view: RunView, name: str) -> str:
    """An id or a coefficient's term as the run's report has it."""
    if view.mask is None:
        return name
    for true, shown in zip(view.stored.analyses, view.results.analyses, strict=True):
        for one, other in zip(true.coefficients, shown.coefficients, strict=True):
            if one.term == name:
                return other.term
    # A level's term that the run lacks may hold an arm that the plan does not name.
    return MASKED if " vs " in name else view.mask.name(name)
