"""Whether a cited simulation speaks of the trial that was run."""

from collections.abc import Iterator

from pgmm_service.data.trial import Trial
from pgmm_service.record.evidence import CitedRate, CitedSimulation
from pgmm_service.record.values import Caution
from pgmm_service.thresholds import MAX_NO_RESULT

# How far a trial's arms and events may be from a scenario's, for its rates to speak of that trial.
SIZE_TOLERANCE, EVENTS_TOLERANCE = 0.15, 0.25


def for_the_trial(cited: CitedSimulation, analysed: Trial, whole: Trial) -> CitedSimulation:
    """With the scenarios marked that have the analysis's size, at the whole trial's allocation."""
    sizes = [int(arm.sum()) * len(analysed) / len(whole) for arm in (~whole.arm, whole.arm)]

    def marked(rate: CitedRate) -> CitedRate:
        pairs = zip(sizes, rate.scenario.sizes, strict=True)
        alike = all(abs(ours / theirs - 1) <= SIZE_TOLERANCE for ours, theirs in pairs)
        return rate.model_copy(update={"like_the_trial": alike})

    return cited.model_copy(update={"rates": tuple(map(marked, cited.rates))})


def citation_warnings(cited: CitedSimulation, trial: Trial) -> Iterator[Caution]:
    """Why its rates may not apply."""
    simulated = [rate.events for rate in cited.rates if rate.like_the_trial and rate.events]
    if all(abs(trial.events / events - 1) > EVENTS_TOLERANCE for events in simulated):
        yield Caution(
            code="simulated_size",
            message=f"No simulated scenario has about this trial's {len(trial):,} subjects, "
            f"allocation and {trial.events:,} events, so the error rates and power may not apply.",
        )
    if (worst := max(rate.failed / rate.success.out_of for rate in cited.rates)) > MAX_NO_RESULT:
        yield Caution(
            code="simulated_failures",
            message=f"Up to {worst:.1%} of the simulated trials gave no result. They count as not "
            "meeting a rule, which lowers its error rate and its power.",
        )
