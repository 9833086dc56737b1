"""`pgmm run`."""

import argparse
import sys

from rich.table import Table

from pgmm_service.cli import status
from pgmm_service.cli.progress import progress_bars
from pgmm_service.cli.tables import plain_table, show
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import under_lock
from pgmm_service.report import formats, wording
from pgmm_service.report.text import printable
from pgmm_service.report.view import RunView


def main(arguments: argparse.Namespace) -> int:
    """Run the plan, then print a short table of its results."""
    planned = under_lock(load_plan(arguments.plan))
    # Imported late, so that a plan's errors need not wait for SciPy.
    from pgmm_service.workflows.run import RunOptions, run_plan

    flags = arguments.blind, arguments.mask_arms, arguments.operator
    with progress_bars() as observer:
        results = run_plan(
            planned, RunOptions(arguments.data, arguments.out, *flags, arguments.words), observer
        )
    view = RunView(planned.plan, results, arguments.mask_arms)
    if results.blind:
        print("DRY RUN on permuted arms: these numbers say nothing of the treatments.")
    show(_table(view))
    draft = "" if planned.lock else ", a DRAFT since the plan is not locked"
    print(f"Run {results.run_id}{draft}: {arguments.out / 'report.pdf'}")
    for kind, alerts in (("warning", view.warnings), ("no result", view.failures)):
        for alert in alerts:
            print(printable(f"pgmm: {kind}: {alert.about}: {alert.message}"), file=sys.stderr)
    return status.DONE if results.ok else status.NO_VERDICT


def _table(view: RunView) -> Table:
    effect = "Hazard ratio" if view.plain_ratios else "Effect"
    headings = "Analysis", "Method", effect, "Rule", "P", "Verdict"
    table = plain_table(*headings, unbroken=("Hazard ratio", "P"))
    for analysis in view.analyses:
        result = analysis.result
        shown_as = analysis.scale.interval if view.plain_ratios else analysis.scale.named
        estimate = shown_as(result.natural) if result.natural else result.status
        first = [result.id, result.method, estimate]
        for rule in result.decisions:
            shown = formats.rule_probability(rule).replace(formats.ABSENT, "-")
            table.add_row(*first, rule.id, shown, wording.verdict(rule))
            first = [""] * 3
        if not result.decisions:
            table.add_row(*first)
    return table
