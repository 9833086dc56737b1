"""Records to the subjects of one endpoint, with everyone left out counted by reason."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pgmm_service.arrays import Flags, Floats
from pgmm_service.data.problems import Problems, first_few
from pgmm_service.data.records import Records
from pgmm_service.data.table import name_key
from pgmm_service.data.trial import Exclusions
from pgmm_service.data.values import NA_TEXT, Labels, is_number, label, read_labels
from pgmm_service.errors import DataError
from pgmm_service.plan.arms import Arms
from pgmm_service.plan.model import Endpoint, EventColumn
from pgmm_service.stats.outcomes import Outcomes

PARAMETER = "paramcd"
# Another arm this small beside the two compared is more likely a typing error.
RARE_SHARE = 0.02


@dataclass(frozen=True)
class Population:
    """An endpoint's records, one a subject, over all arms. `eligible` is before its own filter."""

    records: Records
    eligible: Records
    subjects: int
    cautions: tuple[str, ...]

    @property
    def excluded(self) -> Exclusions:
        """Those left out so far, by reason."""
        eligible = self.eligible.count_subjects()
        counts = (
            ("Outside the analysis population", self.subjects - eligible),
            ("No record for this endpoint", eligible - len(self.records.subject)),
        )
        return tuple((reason, count) for reason, count in counts if count)


@dataclass(frozen=True)
class Selection:
    """The subjects of two arms. `arm` is true for the experimental one."""

    records: Records
    arm: Flags
    excluded: Exclusions
    cautions: tuple[str, ...]


def select_population(
    records: Records, population: Mapping[str, Sequence[str]], endpoint: Endpoint
) -> Population:
    """Apply the analysis population, then the endpoint's filter."""
    cautions: list[str] = []
    eligible = records.take(_matching(records, population, "data.where", cautions))
    kept = eligible.take(_matching(eligible, endpoint.where, "where", cautions) & eligible.recorded)
    _require_one_row_each(kept, PARAMETER in map(name_key, [*population, *endpoint.where]))
    return Population(kept, eligible, records.count_subjects(), tuple(cautions))


def with_permuted_arms(population: Population, column: str, seed: int) -> Population:
    """The same labels dealt out afresh, in a way that owes nothing to who had which."""
    records, key = population.records, name_key(column)
    cells = records.columns[key].cells
    by_text = np.array(sorted(range(len(cells)), key=cells.__getitem__))
    sizes = np.bincount(records.columns[key].codes, minlength=len(cells))
    codes = np.empty(len(records.subject), dtype=np.int64)
    dealt = np.random.default_rng(seed).permutation(np.repeat(by_text, sizes[by_text]))
    codes[np.argsort(records.subject_ids())] = dealt
    columns = records.columns | {key: replace(records.columns[key], codes=codes)}
    return replace(population, records=replace(records, columns=columns))


def select_arms(population: Population, arms: Arms, *, blind: bool = False) -> Selection:
    """Keep the two arms. With `blind`, no refusal links a subject to an arm."""
    records, pair = population.records, (arms.control, arms.experimental)
    labels = replace(records, anonymous=blind).labels(arms.column, pair)
    if absent := [value for value in pair if not labels.among([value]).any()]:
        raise DataError(
            f"no subject has the arm {first_few(absent)} in column {arms.column!r}, "
            f"which has {labels.present()}"
        )
    if label(arms.control) == label(arms.experimental):
        raise DataError(f"the arms {arms.control!r} and {arms.experimental!r} are the same label")
    compared = labels.among(pair)
    if (unassigned := _blank(labels) & ~compared).any():
        remedy = "'data.where' can leave out those who were not randomised"
        records.refuse(unassigned, f"the arm column {arms.column!r} is missing", remedy)

    cautions, excluded = population.cautions, population.excluded
    if lacking := _without_record(population.eligible, records, arms):
        message = "Subjects of the compared arms with no record for this endpoint, who are left out"
        cautions += (f"{message}: {lacking:,}.",)
    if others := int(np.count_nonzero(~compared)):
        excluded += (("In another arm", others),)
    sizes = np.bincount(labels.codes[~compared], minlength=len(labels.levels))
    rare = np.flatnonzero((sizes > 0) & (sizes <= max(2, RARE_SHARE * compared.sum()))).tolist()
    if rare:
        cautions += (
            f"Very few subjects have {first_few([labels.levels[code] for code in rare])} in column "
            f"{arms.column}. They are left out as another arm; check that it is not a misspelling.",
        )
    arm = labels.among([arms.experimental])[compared]
    return Selection(records.take(compared), arm, excluded, cautions)


def read_outcome(records: Records, endpoint: Endpoint) -> Outcomes:
    """Each subject's time, whether it ended in the event, and whether in a competing one."""
    problems = Problems()
    with problems.noted():
        time = _times(records, endpoint.time)
    with problems.noted():
        if endpoint.event is None:
            event = _uncensored(records, endpoint.status_column)
            competing = np.zeros_like(event)
        else:
            event, competing = _events(records, endpoint.event)
    problems.raise_any()
    return Outcomes.of(time, event, competing)


def outcome_cautions(records: Records, endpoint: Endpoint) -> tuple[str, ...]:
    """What a status column holds that the plan may not have expected."""
    if endpoint.event is None:
        return ()
    status, levels = endpoint.event, records.labels(endpoint.event.column, ()).levels
    events = [label(value) for value in (*status.values, *status.competing)]
    others = [level for level in levels if level not in events]
    cautions = []
    if absent := [value for value in events if value not in levels]:
        cautions.append(
            f"No subject has the event value {first_few(absent)} in column {status.column}."
        )
    if status.censored is None and (absent or len(others) > 1):
        cautions.append(
            f"In column {status.column}, {first_few(others, 20) or 'nothing'} is taken as "
            "censoring; listing such values under 'censored' confirms it."
        )
    return tuple(cautions)


def _blank(labels: Labels) -> Flags:
    return labels.among(["", *NA_TEXT])


def _matching(
    records: Records, where: Mapping[str, Sequence[str]], key: str, cautions: list[str]
) -> Flags:
    keep = np.ones(len(records.subject), dtype=bool)
    for name, values in sorted(where.items()):
        labels = records.labels(name, values)
        absent = [value for value in values if label(value) not in labels.levels]
        if len(absent) == len(values):
            raise DataError(
                f"no row has {first_few(absent)} in column {name!r} ({key}), "
                f"which has {labels.present()}"
            )
        if absent:
            cautions.append(f"The filter on {name} lists {first_few(absent)}, which no row has.")
        keep &= labels.among(values)
    if not (keep & records.recorded).any():
        raise DataError(f"no record meets every condition of '{key}'")
    return keep


def _require_one_row_each(records: Records, stated_parameters: bool) -> None:
    """A mix of parameters that the plan did not ask for is refused even if nobody repeats."""
    remedy = ""
    if PARAMETER in records.columns:
        parameters = read_labels(records.columns[PARAMETER])
        if len(parameters.levels) > 1:
            remedy = (
                f"PARAMCD has {parameters.present()}, so give the endpoint a filter such as "
                f"where: {{PARAMCD: {next(filter(None, parameters.levels))!r}}}"
            )
    repeats = np.bincount(records.subject)[records.subject] > 1
    if repeats.any():
        cause = "there are duplicate rows after filtering"
        records.refuse(repeats, cause, remedy or "each subject must have one")
    if remedy and not stated_parameters:
        raise DataError(f"the rows belong to several endpoints: {remedy}")


def _without_record(eligible: Records, kept: Records, arms: Arms) -> int:
    if eligible.count_subjects() == len(kept.subject):
        return 0
    compared = eligible.labels(arms.column, ()).among([arms.control, arms.experimental])
    return len(np.setdiff1d(eligible.subject[compared], kept.subject))


def _times(records: Records, name: str) -> Floats:
    time = records.numbers(name)
    problems = Problems()
    for wrong, how in (
        (np.isnan(time), "missing"),
        (time < 0, "negative"),
        ((time > 1e15) | ((time > 0) & (time < 1e-50)), "outside 1e-50 to 1e15"),
    ):
        if wrong.any():
            with problems.noted():
                records.refuse(wrong, f"the time in column {name!r} is {how}")
    problems.raise_any()
    if not time.any():
        raise DataError(f"every time in column {name!r} is zero")
    return time


def _uncensored(records: Records, name: str) -> Flags:
    censor = records.numbers(name)
    if np.isnan(censor).any():
        records.refuse(np.isnan(censor), f"the censoring column {name!r} is missing")
    if (wrong := (censor < 0) | (censor % 1 != 0)).any():
        remedy = "0 is an event and a positive integer is censoring"
        records.refuse(wrong, f"the censoring column {name!r} is negative or fractional", remedy)
    if censor.all():
        raise DataError(f"there are no events: column {name!r} is never 0")
    return np.equal(censor, 0)


def _events(records: Records, status: EventColumn) -> tuple[Flags, Flags]:
    named = [*status.values, *status.competing, *(status.censored or ())]
    labels = records.labels(status.column, named)
    known = labels.among(named)
    if (missing := _blank(labels) & ~known).any():
        records.refuse(missing, f"the event column {status.column!r} is missing")
    if status.censored is not None and not known.all():
        cause = f"column {status.column!r} is in neither 'values' nor 'censored'"
        cause += " nor 'competing'" * bool(status.competing)
        records.refuse(~known, cause, f"it has {labels.present()}")
    coded = status.censored is None and all(is_number(label(value)) for value in status.values)
    # Among numeric codes, anything but a whole number is a slip and not a kind of censoring.
    if coded and (odd := (records.numbers(status.column) % 1 != 0) & ~known).any():
        records.refuse(odd, f"the event column {status.column!r} is fractional")
    unlisted = [level for level in labels.levels if level not in map(label, named)]
    for value in (*status.values, *status.competing):
        close = difflib.get_close_matches(value, unlisted, n=1, cutoff=0.9)
        if close and label(value) not in labels.levels:
            raise DataError(
                f"column {status.column!r} has no {value!r}; did you mean {close[0]!r}?"
            )
    event = labels.among(status.values)
    if not event.any():
        raise DataError(
            f"there are no events: column {status.column!r} has {labels.present()}, "
            f"and never {first_few(status.values)}"
        )
    competing = labels.among(status.competing)
    if (both := event & competing).any():
        records.refuse(both, f"column {status.column!r} matches both 'values' and 'competing'")
    return event, competing
