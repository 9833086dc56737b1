"""The pair of arms that an analysis compares."""

from typing import Self

from pydantic import model_validator

from pgmm_service.plan.fields import Name, PlanModel


class ArmChoice(PlanModel):
    """An analysis's own pair. What it leaves out is taken from the plan's `arms`."""

    column: Name | None = None
    control: Name | None = None
    experimental: Name | None = None
    control_label: Name | None = None
    experimental_label: Name | None = None


class Arms(PlanModel):
    """The two arms to compare: their values in the data, and their names in the report."""

    column: Name
    control: Name
    experimental: Name
    control_label: Name | None = None
    experimental_label: Name | None = None

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.control == self.experimental or self.labels[0] == self.labels[1]:
            raise ValueError("the control and experimental arms must differ")
        return self

    @property
    def labels(self) -> tuple[str, str]:
        """The names of the control and the experimental arm."""
        return (
            self.control_label or self._name(self.control),
            self.experimental_label or self._name(self.experimental),
        )

    def _name(self, value: str) -> str:
        # A bare 1 would be taken for a count.
        return f"{self.column} = {value}" if value.isdecimal() else value

    @property
    def pair(self) -> tuple[str, str, str]:
        """The column and its two values, which are all that decides who is compared."""
        return self.column, self.control, self.experimental

    def replaced_by(self, choice: ArmChoice | None) -> "Arms":
        """The pair of an analysis. A label goes with its value, and not with its role."""
        if choice is None:
            return self
        control = choice.control or self.control
        experimental = choice.experimental or self.experimental
        named = {self.control: self.control_label, self.experimental: self.experimental_label}
        if choice.column not in (None, self.column):
            named = {}
        return Arms(
            column=choice.column or self.column,
            control=control,
            experimental=experimental,
            control_label=choice.control_label or named.get(control),
            experimental_label=choice.experimental_label or named.get(experimental),
        )
