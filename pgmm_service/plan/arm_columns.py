"""The columns of a plan that tell a subject's arm.

They are known by name alone. To know them by their content, one would have to set them beside the
arms, which is the very thing that a blind check must not do.
"""

import re
from collections.abc import Iterator

from pgmm_service.plan.arms import Arms
from pgmm_service.plan.model import Plan

# The treatment variables of ADaM and SDTM: planned or actual, as text, code or pooled group.
_STANDARD = re.compile(
    r"(trt(\d\d|seq)?[pa]|(trt|tr\d\d|tseq)[pa]g\d+|trt|(act)?arm)(n|cd)?", re.IGNORECASE
)
_CODED = re.compile(r"(?<=.)[ _.]?(n|cd|num|code|name|label)$")


def planned_arms(plan: Plan) -> list[Arms]:
    """The plan's own pair, then that of each analysis."""
    return [plan.arms, *(plan.arms.replaced_by(each.arms) for each in plan.analyses)]


class ArmColumns:
    """The columns whose arms a plan compares, and their twins, such as TRT01PN or TRTA."""

    def __init__(self, plan: Plan) -> None:
        self._forms = {form for arms in planned_arms(plan) for form in _forms(arms.column)}

    def __contains__(self, column: object) -> bool:
        name = str(column).strip()
        return bool(_STANDARD.fullmatch(name) or self._forms & _forms(name))


def _forms(column: str) -> set[str]:
    name = column.strip().casefold()
    return {name, _CODED.sub("", name)}


def arms_among_covariates(plan: Plan) -> list[str]:
    """The covariates and stratifiers that hold arms, as in a factorial trial."""
    telling = ArmColumns(plan)
    columns = (each.column for analysis in plan.analyses for each in analysis.columns)
    return sorted({name for name in columns if name in telling})


def filters_on_arms(plan: Plan) -> Iterator[str]:
    """The columns through which a filter picks subjects by their true arms."""
    telling = ArmColumns(plan)
    filters = plan.data.where, *(endpoint.where for endpoint in plan.endpoints.values())
    yield from dict.fromkeys(name for where in filters for name in where if name in telling)
