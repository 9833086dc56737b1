"""The pair of arms that an analysis compares."""

from typing import Self

from pydantic import model_validator

from pgmm_service.plan.fields import Name, NameOrNames, PlanModel


class ArmChoice(PlanModel):
    """An analysis's own pair. What it leaves out is taken from the plan's `arms`."""

    column: Name | None = None
    control: NameOrNames | None = None
    experimental: NameOrNames | None = None
    control_label: Name | None = None
    experimental_label: Name | None = None


class Arms(PlanModel):
    """The two arms to compare: their values in the data, and their names in the report.

    An arm with several values pools the subjects who have any of them.
    """

    column: Name
    control: NameOrNames
    experimental: NameOrNames
    control_label: Name | None = None
    experimental_label: Name | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        control, experimental = self.values
        if control == experimental or self.labels[0] == self.labels[1]:
            raise ValueError("the control and experimental arms must differ")
        if both := [value for value in control if value in experimental]:
            raise ValueError(
                f"the control and experimental arms must differ; both have {both[0]!r}"
            )
        return self

    @property
    def values(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The values of the control and of the experimental arm, each sorted."""
        return _values(self.control), _values(self.experimental)

    @property
    def labels(self) -> tuple[str, str]:
        """The names of the control and the experimental arm."""
        return (
            self.control_label or self._name(self.control),
            self.experimental_label or self._name(self.experimental),
        )

    def _name(self, arm: str | tuple[str, ...]) -> str:
        # A bare 1 would be taken for a count.
        bare = all(value.isdecimal() for value in _values(arm))
        return f"{self.column} = {_text(arm)}" if bare else _text(arm)

    @property
    def pair(self) -> tuple[str, str, str]:
        """The column and each arm's values as text, which are all that decides who is compared."""
        control, experimental = self.values
        return self.column, _text(control), _text(experimental)

    def replaced_by(self, choice: ArmChoice | None) -> "Arms":
        """The pair of an analysis. A label goes with its value, and not with its role."""
        if choice is None:
            return self
        control = choice.control or self.control
        experimental = choice.experimental or self.experimental
        named = dict(zip(self.values, (self.control_label, self.experimental_label), strict=True))
        if choice.column not in (None, self.column):
            named = {}
        return Arms(
            column=choice.column or self.column,
            control=control,
            experimental=experimental,
            control_label=choice.control_label or named.get(_values(control)),
            experimental_label=choice.experimental_label or named.get(_values(experimental)),
        )


def _values(arm: str | tuple[str, ...]) -> tuple[str, ...]:
    return (arm,) if isinstance(arm, str) else tuple(sorted(arm))


def _text(arm: str | tuple[str, ...]) -> str:
    """Neither 'and' nor '+' joins pooled values, since both would read as a combination."""
    return arm if isinstance(arm, str) else " or ".join(arm) + " (pooled)" * (len(arm) > 1)
