"""An analysis that page 1 sets out in full: its question, its estimate and its verdicts."""

from collections.abc import Iterator

from pgmm_service.prose import Prose, Span, SpanStyle, bold, sentences, unbroken
from pgmm_service.record.evidence import Borrowing
from pgmm_service.record.values import Interval
from pgmm_service.report import formats, wording
from pgmm_service.report.closed.operating import quoted_rates
from pgmm_service.report.document import Block, Paragraph, Section
from pgmm_service.report.effects import Scale
from pgmm_service.report.tables import TableColumn, table
from pgmm_service.report.view import AnalysisView, RuleView, RunView

_MARKS: dict[bool | None, SpanStyle] = {True: "met", False: "not_met", None: "no_verdict"}
_NO_RESULT = {"failed": "failed", "not_converged": "did not converge"}


def headline(run: RunView, analysis: AnalysisView) -> Section:
    """It is kept on one page."""
    return Section(list(_blocks(run, analysis)), style="headline")


def _blocks(run: RunView, analysis: AnalysisView) -> Iterator[Block]:
    stated, result, endpoint = analysis.plan, analysis.result, analysis.endpoint.label
    yield Paragraph(stated.question or f"{endpoint}: how do the arms compare?", "question")
    kind = f"{stated.role} analysis" if stated.role else "analysis"
    yield Paragraph(
        f"{kind.capitalize()} “{analysis.name}” · {endpoint} · {analysis.method}, "
        f"{analysis.settings}{analysis.events_used and f' · uses {analysis.events_used}'}",
        "quiet",
    )
    if result.natural:
        yield Paragraph(_estimate(run, analysis, result.natural), "estimate")
        if result.borrowing:
            yield Paragraph(sentences(*_borrowing(analysis, result.borrowing)), "aside")
    else:
        told = f"This analysis {_NO_RESULT[result.status]}; the cause is given above."
        yield Paragraph(sentences(bold("No result."), told), "estimate")
    if analysis.rules:
        rows = (
            (
                Span(_MARKS[rule.outcome.met], wording.verdict(rule.outcome)),
                sentences(*_verdict(analysis.scale, rule), quoted_rates(analysis, rule)),
            )
            for rule in analysis.rules
        )
        yield table("", [TableColumn(), TableColumn(kind="text")], rows, "rules")


def _estimate(run: RunView, analysis: AnalysisView, natural: Interval) -> Prose:
    scale, result = analysis.scale, analysis.result
    estimate, lower, upper = scale.values(natural)
    change = scale.change(natural.estimate)
    control, experimental = run.arms_in_a_sentence(analysis.endpoint)
    values = ""
    if result.arms:
        values = ": " + " against ".join(scale.arm_value(arm.fitted) for arm in result.arms[::-1])
    kind = "credible" if analysis.bayesian else "confidence"
    joint = "than" if change.endswith(scale.words.comparatives) else "as"
    colon = ":" if scale.time else ""
    return sentences(
        bold(f"{wording.capital(scale.title)}{colon} {scale.with_unit(estimate)}"),
        f"({formats.percent(result.level)} {kind} interval {lower} to {upper}).",
        f"The {scale.quantity} is estimated to be {change} in {experimental} {joint} in "
        f"{control}{values}.",
    )


def _borrowing(analysis: AnalysisView, borrowing: Borrowing) -> Iterator[Prose]:
    scale, (first, *others) = analysis.scale, borrowing.parts
    worth = f"This includes a prior worth {formats.worth(borrowing)}"
    if first.df or any(part.vague for part in others):
        yield bold(f"{worth}, and less if the data disagree with it.")
    elif others or borrowing.information_share is None:
        yield bold(f"{worth}.")
    else:
        share = formats.whole_percent(borrowing.information_share)
        yield bold(f"{worth}, or {share} of the information.")
    if borrowing.without:
        shown = scale.with_unit(scale.interval(borrowing.without.natural))
        how = "" if analysis.vague_without else ", but still under the plan's informative default"
        yield f"Without it{how}, the {scale.words.title} is {shown}."
    if borrowing.data_alone and not (borrowing.without and analysis.vague_without):
        shown = scale.with_unit(scale.interval(borrowing.data_alone))
        yield f"From the data alone, the frequentist estimate is {shown}."


def _verdict(scale: Scale, rule: RuleView) -> Iterator[Prose]:
    outcome = rule.outcome
    claim = f"the {scale.words.title} is {outcome.direction} {scale.threshold(outcome.threshold)}"
    yield bold(f"{rule.name}.")
    if outcome.met is None:
        yield f"There is no verdict on whether {claim}."
        return
    yield f"The probability that {claim} is ", bold(formats.rule_probability(outcome)), "."
    verdict = "met" if outcome.met else "not met"
    yield unbroken(
        f"The rule needs more than {formats.stated(outcome.required)}, so it is {verdict}."
    )
    if outcome.borderline:
        yield "The margin is within Monte Carlo error: another seed could reverse it."
    if rule.unborrowed:
        yield f"Without that prior, the probability is {formats.rule_probability(rule.unborrowed)}."
