"""The table of an analysis's subjects, for a plan that asks for it."""

from collections.abc import Iterator, Sequence

import numpy as np

from pgmm_service.engine.prepare import Task


def subject_table(task: Task) -> tuple[list[str], Iterator[Sequence[object]]]:
    """A header and rows: each subject's outcome, regressors and pseudo-observations."""
    cohort, points = task.cohort, task.time_points
    values = task.estimand.pseudo_values(cohort.time, cohort.event, points)
    header = ["subject", "time", "event", *task.design.terms]
    header += [f"pseudo_{k}" for k in range(1, len(points) + 1)]
    numbers = np.column_stack([cohort.time, cohort.event, cohort.regressors, values])
    ids = cohort.subjects.tolist()
    return header, ([ids[row], *numbers[row].tolist()] for row in np.argsort(cohort.subjects))
