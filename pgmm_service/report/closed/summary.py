"""Page 1: the failures, the warnings, and each question with its answer."""

from collections.abc import Iterator, Sequence

from pgmm_service.prose import BREAK, Prose, bold, italic, joined, lines, quiet, sentences, unbroken
from pgmm_service.record.agreement import is_earlier
from pgmm_service.record.folder import StoredRun
from pgmm_service.record.installation import ValidationStamp
from pgmm_service.report import common, formats, wording
from pgmm_service.report.closed.deviations import other_data
from pgmm_service.report.closed.headlines import headline
from pgmm_service.report.closed.operating import quoted_rates
from pgmm_service.report.document import Block, Notice, Paragraph, Section, SectionStyle, title
from pgmm_service.report.masking import MASKED
from pgmm_service.report.tables import ReportTable, TableColumn, TableRow, numbers, table, texts
from pgmm_service.report.view import Alert, AnalysisView, EndpointView, RunView

# From the roomiest to the tightest: how many analyses get a full paragraph, and a style.
_LAYOUTS: tuple[tuple[int, SectionStyle | None], ...] = (
    (4, None),
    (2, None),
    (3, "tight"),
    (1, None),
    (1, "tight"),
    (1, "tight tighter"),
)


def summaries(run: RunView, stored: StoredRun) -> Iterator[Section]:
    """Page 1 in ever less space. The first that fits on a page is the one to use."""
    for most, style in _LAYOUTS:
        yield Section(list(_blocks(run, stored, run.headlines(most))), "summary", style)


def _blocks(run: RunView, stored: StoredRun, headlines: Sequence[AnalysisView]) -> Iterator[Block]:
    study, validation = run.plan.study, stored.provenance.validation
    yield title(study.title)
    audience = f"Report to the data monitoring committee{common.study_line(study)} · "
    yield Paragraph((audience, _lock_state(stored)), "quiet")
    if run.results.blind:
        yield Notice(
            "failures",
            bold(
                "DRY RUN. The arms were permuted at random, so no comparison here says anything "
                "of the treatments. The number of subjects in each arm is the true one."
            ),
        )
    yield from common.failed_validation(validation)
    if run.failures:
        heading = bold("Failed or not converged: no result and no verdict")
        yield Notice("failures", heading, _alerts(run.failures))
    warnings = [
        Alert("Data", told) for told in other_data(run, stored) if stored.lock
    ] + run.warnings
    all_clear = "Every analysis gave a result, and no check raised a warning."
    if is_earlier(run.results):
        all_clear += " The run is from an earlier release, which made fewer checks."
    yield Paragraph(sentences(*_the_trial(run), "" if run.failures or warnings else all_clear))
    if warnings:
        yield Notice("warnings", bold("Warnings"), _alerts(warnings))
    yield from (headline(run, analysis) for analysis in headlines)
    if others := [analysis for analysis in run.analyses if analysis not in headlines]:
        yield _other_analyses(run, others)
    yield Paragraph(sentences(*_how_to_read(run), _validation_state(validation)), "reading")


def _lock_state(stored: StoredRun) -> Prose:
    if stored.lock is None or stored.provenance.lock is None:
        return bold("DRAFT: the plan is not locked")
    amendments = len(stored.lock.versions) - 1
    amended = f", as amendment {amendments}" if amendments else ""
    return f"Plan locked {stored.provenance.lock.at[:10]}{amended}"


def _alerts(alerts: Sequence[Alert]) -> list[Prose]:
    return [sentences(bold(f"{alert.about}:"), alert.message) for alert in alerts]


def _the_trial(run: RunView) -> Iterator[Prose]:
    control, experimental = run.endpoints[0].arms
    if not run.endpoints[0].several_pairs:
        first, second = ("", "") if run.masked else (" (experimental)", " (control)")
        yield bold(experimental), f"{first} is compared with ", bold(control), f"{second}."
    elif run.masked:
        yield "The arms are masked."
        yield from run.letters.overlaps()
    else:
        yield "In each comparison the experimental arm is named first."
    for endpoint in run.endpoints:
        yield from _events(run, endpoint)


def _events(run: RunView, endpoint: EndpointView) -> Iterator[str]:
    control, experimental = endpoint.result.arms
    names = run.arms_in_a_sentence(endpoint)
    yield (
        f"{endpoint.label}: {experimental.events:,} of {experimental.n:,} subjects had an event in "
        f"{names[1]}, and {control.events:,} of {control.n:,} in {names[0]}."
    )
    if control.competing and experimental.competing:
        yield (
            f"A competing event came first for {experimental.competing.events:,} and "
            f"{control.competing.events:,}."
        )


def _other_analyses(run: RunView, others: Sequence[AnalysisView]) -> ReportTable:
    with_rules = any(analysis.rules for analysis in others)

    def row(analysis: AnalysisView) -> TableRow:
        role = analysis.plan.role or formats.ABSENT
        cells = [_name(run, analysis), role, analysis.method, _effect(run, analysis)]
        return [*cells, _verdicts(analysis)] if with_rules else cells

    columns = [
        *texts("Analysis"),
        TableColumn("Role"),
        TableColumn("Method", "unbroken"),
        *numbers(f"{'Hazard ratio' if run.plain_ratios else 'Effect'} (interval)"),
        *(texts("Rule, probability and verdict") if with_rules else ()),
    ]
    return table("The other analyses.", columns, map(row, others))


def _name(run: RunView, analysis: AnalysisView) -> Prose:
    parts: list[Prose] = [analysis.name]
    if len(run.endpoints) > 1:
        parts.append(quiet(f"({analysis.endpoint.label})"))
    if borrowing := analysis.result.borrowing:
        parts.append(quiet(f"(with a prior worth {formats.worth(borrowing)})"))
    question = analysis.plan.question
    return joined(parts), (BREAK, italic(question)) if question else ""


def _effect(run: RunView, analysis: AnalysisView) -> Prose:
    result, scale = analysis.result, analysis.scale
    name = "" if run.plain_ratios else quiet(wording.capital(scale.words.heading) + scale.when)
    if result.natural is None:
        return lines([name, "no result"])
    shown = scale.with_unit(scale.interval(result.natural)).replace("percentage ", "")
    level = "" if result.level == formats.USUAL_LEVEL else f", {formats.percent(result.level)}"
    return lines([name, shown + level])


def _verdicts(analysis: AnalysisView) -> Prose:
    return lines(
        sentences(
            f"{rule.name}:",
            ""
            if rule.outcome.met is None
            else unbroken(f"P({rule.claim}) {formats.rule_probability(rule.outcome)},"),
            bold(wording.verdict(rule.outcome).lower()),
            quoted_rates(analysis, rule),
        )
        for rule in analysis.rules
    )


def _how_to_read(run: RunView) -> Iterator[str]:
    arm = "first-named" if run.masked else "experimental"
    kinds = {each.scale.favourable for each in run.analyses}
    meaning = "favours"
    if run.plain_ratios and kinds == {False}:
        meaning = "means that events come at a lower rate in"
    for favourable in sorted(kinds):
        own = [each for each in run.analyses if each.scale.favourable == favourable]
        if True in kinds:
            names = " and ".join(dict.fromkeys(f"“{each.endpoint.name}”" for each in own))
            yield f"For {names}, the event is a {'good' if favourable else 'bad'} one."
        for scale in {each.result.estimand: each.scale for each in own}.values():
            short = f" ({scale.words.abbreviation})" if scale.words.abbreviation else ""
            opening = "There, a" if len(kinds) > 1 else "A"
            yield f"{opening} {scale.words.title}{short} {scale.benefit} {meaning} the {arm} arm."
    if run.mask and run.mask.withholds:
        yield f"Text that could name an arm is left out, or shown as {MASKED}."
    if run.competing:
        yield "“Favours” speaks of the event alone, and takes no account of the competing one."
    yield (
        f"Intervals are {formats.percent(formats.USUAL_LEVEL)} unless marked. Probabilities are "
        "posterior: they combine these data with the plan's prior. A rule informs the committee's "
        "decision and does not replace it."
    )


def _validation_state(stamp: ValidationStamp | None) -> Prose:
    if stamp is None:
        return bold("This installation has no passing validation on record.")
    if stamp.passed:
        return f"This exact installation passed its validation on {stamp.finished[:10]}."
    return bold(f"This installation FAILED its last validation, on {stamp.finished[:10]}.")
