"""The error rates and power from a simulation that an analysis cites."""

from collections.abc import Iterator

from pgmm_service.prose import Prose, bold, quiet, sentences
from pgmm_service.record.evidence import CitedRate, CitedSimulation
from pgmm_service.report import common, formats, scenarios, wording
from pgmm_service.report.document import Block, Heading
from pgmm_service.report.effects import Scale
from pgmm_service.report.tables import ReportTable, RowGroup, TableColumn, TableRow, numbers, texts
from pgmm_service.report.view import AnalysisView, RuleView


def quoted_rates(analysis: AnalysisView, rule: RuleView) -> Prose:
    """For page 1: the rates in the scenarios of this trial's size, or else in all."""
    if (cited := analysis.result.simulation) is None:
        return ""
    own = [rate for rate in cited.rates if rate.rule == rule.outcome.id]
    rates = [rate for rate in own if rate.like_the_trial] or own
    errors, power = (
        scenarios.span([rate.success for rate in rates if rate.claim_true is truth])
        for truth in (False, True)
    )
    if errors and not any(rate.at_threshold for rate in rates):
        errors += " (away from the threshold, where it is higher)"
    return quiet(
        f"In {min(rate.success.out_of for rate in rates):,} simulated trials a scenario: "
        f"error rate {errors or 'not measured'}, power {power or 'not measured'}."
    )


def operating_characteristics(analysis: AnalysisView, cited: CitedSimulation) -> Iterator[Block]:
    """Every rule in every scenario."""
    scale = analysis.scale
    shared, features = scenarios.split_facts([rate.scenario for rate in cited.rates], cited.unit)
    caveats = list(dict.fromkeys(rate.caveat for rate in cited.rates if rate.caveat))
    groups = [
        RowGroup(
            [
                _row(scale, rate, scenarios.phrase(own), caveats)
                for rate, own in zip(cited.rates, features, strict=True)
                if rate.rule == rule.outcome.id
            ],
            f"{rule.name}: {scale.condition(rule.outcome)}",
            keep_together=len(cited.rates) < 25,
        )
        for rule in analysis.rules
    ]
    columns = [
        *texts("Scenario"),
        *numbers("Events", f"True {scale.words.short}"),
        TableColumn("The rate is", "unbroken"),
        *numbers("Met", "Trials", "No result"),
    ]
    caption = sentences(*_caption(cited, scenarios.phrase(shared)), *common.footnotes(caveats))
    yield Heading(f"Error rates and power: {analysis.name}", 3)
    yield ReportTable(caption, columns, groups, ("small", "long"))


def _caption(cited: CitedSimulation, shared: str) -> Iterator[str]:
    yield (
        f"How often each rule was met in simulation {cited.id}, “{cited.title}”. Brackets hold the "
        "Monte Carlo error, or the 95% limit of a rate of 0 or 100%. A trial with no result counts "
        "as not met."
    )
    if len({rate.like_the_trial for rate in cited.rates}) > 1:
        yield "Page 1 quotes the scenarios of about this trial's size."
    yield f"In every scenario: {shared}."
    if not cited.same_sampling:
        yield (
            "The simulation's chains, limits or retry were not those of this plan, which can "
            "change how often there is no result."
        )


def _row(scale: Scale, rate: CitedRate, features: str, caveats: list[str]) -> TableRow:
    truth = formats.ABSENT
    if rate.truth is not None:
        truth = scale.with_unit(scale.value(scale.natural(rate.truth)))
    fresh = " fresh" if rate.calibrated and rate.claim_true is False else ""
    return (
        f"{rate.label}: {features}" if rate.label else features,
        formats.significant(rate.events),
        (truth, common.footnote_mark(caveats, rate.caveat)),
        wording.RATE_KINDS[rate.claim_true],
        bold(scenarios.rate(rate.success)),
        formats.count(rate.success.out_of) + fresh,
        formats.count(rate.failed),
    )
