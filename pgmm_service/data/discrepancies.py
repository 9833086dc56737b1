"""Signs in the data that an endpoint is not what its plan says."""

from collections.abc import Iterable
from dataclasses import dataclass

from pgmm_service.data.problems import Problems
from pgmm_service.data.table import name_key
from pgmm_service.errors import DataError
from pgmm_service.plan.model import Endpoint


@dataclass(frozen=True)
class Discrepancy:
    """A contradiction if `certain`, and else a doubt. `column` is the one that gives the sign.

    `pgmm check` prints these, so none counts events or tells anything by arm.
    """

    column: str
    sign: str
    remedy: str
    certain: bool = False

    def overruled(self, endpoint: Endpoint) -> str | None:
        """The plan's reason for going on, if it gives one."""
        reasons = {name_key(name): reason for name, reason in (endpoint.despite or {}).items()}
        return reasons.get(name_key(self.column))


def refuse_contradictions(discrepancies: Iterable[Discrepancy], endpoint: Endpoint) -> None:
    """Raise one DataError with those that the plan does not overrule."""
    problems = Problems()
    for each in discrepancies:
        if each.certain and not each.overruled(endpoint):
            with problems.noted():
                raise DataError(
                    f"{each.sign}; {each.remedy}. If the plan is right, give the endpoint "
                    f"'despite: {{{each.column}: REASON}}'"
                )
    problems.raise_any()


def as_cautions(discrepancies: Iterable[Discrepancy], endpoint: Endpoint) -> tuple[str, ...]:
    """A reason in the plan settles a doubt. An overruled contradiction is still told."""
    cautions = []
    for each in discrepancies:
        sign, reason = each.sign[0].upper() + each.sign[1:], each.overruled(endpoint)
        if reason is None:
            cautions.append(f"{sign}; {each.remedy}.")
        elif each.certain:
            cautions.append(f"{sign}. The plan overrules this: “{reason}”")
    return tuple(cautions)
