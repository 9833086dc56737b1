"""Whatever did not go as first planned."""

from collections.abc import Iterator

from pgmm_service.record.folder import StoredRun
from pgmm_service.report.document import Block, Bullets, Note
from pgmm_service.report.view import RunView


def deviations(run: RunView, stored: StoredRun) -> Block:
    """A list, or the statement that there is nothing to list."""
    if entries := list(_entries(run, stored)):
        return Bullets(entries)
    return Note("None. Every analysis ran as planned, on the planned data file.")


def _entries(run: RunView, stored: StoredRun) -> Iterator[str]:
    if run.results.blind:
        yield "This is a dry run: the arms were permuted at random."
    for number, each in enumerate(stored.lock.versions[1:] if stored.lock else (), start=1):
        yield f"Amendment {number}, by {each.by} at {each.at}: {each.reason}"
    for source in stored.provenance.data:
        if source.replaces_planned:
            yield f"The data came from {source.name}, in place of the plan's {run.plan.data.path}."
    yield from (f"{alert.about}: no result. {alert.message}" for alert in run.failures)
    for analysis in run.analyses:
        result, whole = analysis.result, analysis.endpoint.result.n
        if len(result.attempts) > 1:
            yield (
                f"{analysis.name}: the first attempt missed its limits "
                f"({'; '.join(result.attempts[0].missed)}), so the plan's retry was run."
            )
        if result.n < whole:
            yield (
                f"{analysis.name}: as the plan allows, only the {result.n:,} complete cases of "
                f"{whole:,} were analysed."
            )
    for endpoint in run.endpoints:
        if merged := endpoint.result.merged_times:
            yield (
                f"{endpoint.label}: {merged:,} of the times lay within a billionth of another, and "
                "were taken as tied with it."
            )
