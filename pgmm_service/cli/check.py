"""`pgmm check`.

It prints counts over all arms together, and no events: with three arms, even the totals of two
pairs would give away how the arms differ.
"""

import argparse

from pgmm_service.cli import status
from pgmm_service.plan.loader import load_plan
from pgmm_service.plan.lock import moved_files, under_lock
from pgmm_service.report.text import printable


def main(arguments: argparse.Namespace) -> int:
    """Do all that a run does before it fits."""
    planned = under_lock(load_plan(arguments.plan))
    plan = planned.plan
    from pgmm_service.data.loading import load
    from pgmm_service.engine.citation import inflated_errors
    from pgmm_service.engine.doubts import analysis_doubts, endpoint_doubts
    from pgmm_service.engine.prepare import prepare
    from pgmm_service.engine.runner import engine_identities
    from pgmm_service.methods.registry import method_for
    from pgmm_service.workflows.citations import read_citations

    engine_identities(plan.analyses)
    cited = read_citations(plan)
    loaded = load(plan, arguments.data)
    prepared = prepare(plan, loaded.records, blind=True)
    lines = [
        f"The plan is locked, as version {len(planned.lock.versions)}."
        if planned.lock
        else "The plan is not locked."
    ]
    if planned.lock:
        moved = moved_files(planned.lock, plan)
        lines += (_warning(f"Page 1 will tell of a change since then. {each}") for each in moved)
    for source in loaded.sources.values():
        lines.append(f"Data {source.table.name}: {source.table.rows:,} rows.")
        lines += [f"  {note}" for note in source.table.notes]
    for name, population in prepared.populations.items():
        lines.append(f"Endpoint {name}: {len(population.records.subject):,} subjects in all.")
        lines += [f"  {reason}: {count:,} left out." for reason, count in population.excluded]
        lines += map(_warning, endpoint_doubts(plan.endpoints[name], population))
    for task in prepared.tasks:
        lines.append(f"Analysis {task.analysis.id}: {task.analysis.method} can be set up.")
        if method_for(task).checks_follow_up:
            lines.append("  It will fail if an arm or a stratum is not followed long enough.")
        if citation := cited.get(task.analysis.id):
            lines.append(f"  Its rules are those of simulation {citation.record.id}.")
            errors = inflated_errors(citation.record, task.analysis.rules)
            lines += (_warning(each.message) for each in errors)
        if task.analysis.missing == "complete_case":
            lines.append("  Subjects with a missing covariate will be left out and counted.")
        population = prepared.populations[task.analysis.endpoint]
        lines += map(_warning, analysis_doubts(plan, task.analysis, population))
    print(printable("\n".join([*lines, "No errors found. Nothing was fitted."])))
    return status.DONE


def _warning(message: str) -> str:
    return f"  Warning: {message}"
