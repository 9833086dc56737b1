"""The one type of trial: subsets, cuts and sources."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgmm_service import DataError
from pgmm_service.data.cohort import cohort_of
from pgmm_service.data.trial import Trial, Variable
from pgmm_service.methods.registry import method_for
from pgmm_service.methods.task import task_of
from pgmm_service.plan.analyses.base import Covariate
from pgmm_service.stats.outcomes import Outcomes
from tests.support import AGE, plan

# Each subject's entry, time and state.
ROWS = st.lists(
    st.tuples(st.integers(0, 6), st.integers(1, 6), st.integers(0, 2)), min_size=1, max_size=12
)


def trial_of(rows):
    entry, time, state = np.array(rows, dtype=float).T
    numbers = np.arange(len(rows))
    outcomes = Outcomes.of(time, state == 1, state == 2)
    made = Trial.randomised(numbers.astype(object), numbers % 2 == 1, outcomes, entry)
    age = Variable(40.0 + numbers, np.zeros(len(rows), bool))
    return dataclasses.replace(made, variables={Covariate(**AGE): age})


def rows_of(trial):
    return list(zip(trial.entry, trial.outcomes.time, trial.outcomes.state, strict=True))


@given(ROWS, st.integers(1, 13))
def test_a_cut_is_what_was_known_on_its_date(rows, date):
    entered = [number for number, row in enumerate(rows) if row[0] < date]
    wanted = [
        (entry, time, state) if entry + time <= date else (entry, date - entry, 0)
        for entry, time, state in (rows[number] for number in entered)
    ]
    cut = trial_of(rows).cut(date)
    assert rows_of(cut) == wanted
    assert (
        cut.subjects.tolist() == entered == (cut.variables[Covariate(**AGE)].values - 40).tolist()
    )
    assert len(cut) + sum(count for _, count in cut.excluded) == len(rows)


@given(ROWS, st.integers(1, 13), st.integers(0, 5))
def test_a_later_cut_changes_no_earlier_one(rows, date, wait):
    assert rows_of(trial_of(rows).cut(date + wait).cut(date)) == rows_of(trial_of(rows).cut(date))


@given(st.lists(st.tuples(st.floats(0, 9), st.floats(1e-3, 9), st.just(1)), min_size=1), st.data())
def test_rounding_never_censors_the_event_that_sets_the_cut(rows, data):
    whole, number = trial_of(rows), data.draw(st.integers(1, len(rows)))
    assert whole.cut(whole.date_of_event(number)).events >= number


def test_a_cut_needs_dates_and_enough_events():
    whole = trial_of([(0, 1, 1), (0, 2, 2), (0, 3, 0)])
    with pytest.raises(DataError, match="never reaches its 2 events"):
        whole.date_of_event(2)
    with pytest.raises(DataError, match="no dates of entry"):
        dataclasses.replace(whole, entry=None).cut(1)


def test_pseudo_observations_are_computed_within_each_source():
    random = np.random.default_rng(1)
    whole = trial_of([(0, random.exponential(), random.random() < 0.7) for _ in range(80)])
    whole = dataclasses.replace(whole, source=(np.arange(80) >= 50).astype(np.int8))
    (analysis,) = plan({"method": "gee", "time_points": [0.5]}).analyses

    def values(trial):
        task = task_of(analysis, cohort_of(trial), competing=False)
        found = method_for(task).subject_columns()["pseudo_1"]
        return dict(zip(task.cohort.trial.subjects, found, strict=True))

    apart = values(whole.take(whole.source == 0)) | values(whole.take(whole.source == 1))
    assert values(whole) == apart
    assert values(dataclasses.replace(whole, source=0 * whole.source)) != apart


def test_an_event_on_the_day_of_entry_survives_a_cut_on_that_day():
    whole = trial_of([(0, 5.0, 0), (2, 1e-20, 1), (2, 3.0, 1)])
    cut = whole.cut(whole.date_of_event(1))
    assert (len(cut), cut.events, cut.excluded) == (2, 1, (("Entered after the cut", 1),))
