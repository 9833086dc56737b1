"""An estimand's numbers in the units and words that a report shows."""

import math
from dataclasses import dataclass

from pgmm_service.estimands import CAUSE_SPECIFIC, HAZARD_RATIO, SUBDISTRIBUTION, Estimand
from pgmm_service.record.simulation import RuleRate
from pgmm_service.record.values import DecisionResult, Interval
from pgmm_service.report import formats, wording

_Z = (0, -1.959964, 1.959964)
_QUANTITIES = {
    "restricted_mean": "mean event-free time",
    "survival": "chance of being event-free",
    "incidence": "chance of having had the event",
}
_RATES = {
    HAZARD_RATIO: "rate of events",
    CAUSE_SPECIFIC: "rate of the event, among those still free of every event,",
    SUBDISTRIBUTION: "rate at which the event's cumulative incidence builds up",
}


@dataclass(frozen=True)
class Scale:
    """`time` is in the data's unit, and `factor` turns that into the `unit` shown."""

    estimand: Estimand
    time: float | None
    unit: str
    factor: float = 1.0

    @property
    def when(self) -> str:
        """The estimand's one time as a phrase, or nothing."""
        if self.time is None:
            return ""
        shown = f"{self.time * self.factor:,.{10 if self.factor == 1 else 4}g}"
        unit = self.unit.removesuffix("s") if shown == "1" else self.unit
        return f" {'to' if self.estimand.time_key == 'tau' else 'at'} {shown} {unit}"

    @property
    def title(self) -> str:
        """Its full name."""
        return self.estimand.title + self.when

    @property
    def heading(self) -> str:
        """Its name for an axis or a column, with its unit."""
        if not self.estimand.time_key:
            return self.estimand.title.capitalize()
        return wording.capital(self.estimand.short) + (f", {self.suffix}" if self.suffix else "")

    @property
    def model_heading(self) -> str:
        """The same on the model's scale."""
        return f"Log {self.estimand.short}" if self.estimand.is_ratio else self.heading

    @property
    def arm_multiplier(self) -> float:
        """From an arm's value in the results to the one shown."""
        return self.factor if self.estimand.quantity == "restricted_mean" else 100.0

    @property
    def arm_unit(self) -> str:
        """What follows an arm's value."""
        return f" {self.unit}" if self.estimand.quantity == "restricted_mean" else "%"

    @property
    def multiplier(self) -> float:
        """From an effect on the model's scale to the one shown."""
        return 1.0 if self.estimand.is_ratio else self.arm_multiplier

    @property
    def suffix(self) -> str:
        """The effect's unit."""
        if self.estimand.is_ratio:
            return ""
        return self.unit if self.estimand.quantity == "restricted_mean" else "percentage points"

    @property
    def quantity(self) -> str:
        """What is compared, for a lay reader."""
        quantity = self.estimand.quantity
        when = self.when.replace(" at ", " by ") if quantity == "incidence" else self.when
        return _RATES.get(self.estimand) or _QUANTITIES[quantity] + when

    @property
    def benefit(self) -> str:
        """The values that favour the experimental arm."""
        side = "above" if self.estimand.higher_is_better else "below"
        return f"{side} {self.estimand.no_effect:g}"

    def value(self, natural: float) -> str:
        """One effect."""
        if self.estimand.is_ratio:
            return formats.ratio(natural)
        return formats.significant(natural * self.multiplier)

    def values(self, natural: Interval) -> list[str]:
        """An effect and its limits."""
        if self.estimand.is_ratio:
            return formats.ratios(natural)
        return _aligned(natural, self.multiplier)

    def interval(self, natural: Interval | None) -> str:
        """The same in a line."""
        return formats.ABSENT if natural is None else "{} ({} to {})".format(*self.values(natural))

    def central(self, mean: float, sd: float) -> str:
        """The median and the central 95% of a normal on the model's scale."""
        ends = (min(mean + z * sd, 700) if self.estimand.is_ratio else mean + z * sd for z in _Z)
        estimate, lower, upper = map(self.estimand.to_natural_scale, ends)
        return self.interval(Interval(estimate=estimate, lower=lower, upper=upper))

    def named(self, natural: Interval) -> str:
        """The same again, saying what it is."""
        return f"{self.estimand.short}{self.when} {self.with_unit(self.interval(natural))}"

    def with_unit(self, shown: str) -> str:
        """A figure with the effect's unit."""
        return f"{shown} {self.suffix}".rstrip()

    def arm(self, value: Interval) -> list[str]:
        """An arm's value and its limits."""
        return _aligned(value, self.arm_multiplier)

    def threshold(self, natural: float) -> str:
        """A number of the plan: as it was stated, unless the unit changes."""
        converted = self.multiplier not in (1, 100)
        value = natural * self.multiplier
        shown = formats.stated(float(f"{value:.4g}") if converted else value)
        return self.with_unit(shown) if natural else shown

    def claim(self, rule: DecisionResult | RuleRate) -> str:
        """A rule's claim, in short."""
        sign = "<" if rule.direction == "below" else ">"
        shown = self.threshold(rule.threshold).replace("percentage points", "points")
        return f"{self.estimand.short} {sign} {shown}"

    def change(self, natural: float) -> str:
        """How the experimental arm's quantity stands to the control's."""
        words = ("shorter", "longer") if self.estimand.time_key == "tau" else ("lower", "higher")
        if self.estimand.is_ratio:
            return wording.change(natural, words)
        if natural == 0:
            return "about the same"
        return f"{self.with_unit(self.value(abs(natural)))} {words[natural > 0]}"


def _aligned(interval: Interval, multiplier: float) -> list[str]:
    """To the decimal place that gives the interval's width three digits."""
    values = [each * multiplier for each in (interval.estimate, interval.lower, interval.upper)]
    decimals = max(0, 2 - math.floor(math.log10(values[2] - values[1] or 1)))
    if decimals > 6:
        return [formats.significant(value) for value in values]
    return [f"{value:,.{decimals}f}".replace("-", "−") for value in values]
