"""The table of an analysis's subjects, for a plan that asks for it."""

from collections.abc import Iterator, Sequence

import numpy as np

from pgmm_service.engine.task import Task


def subject_table(task: Task) -> tuple[list[str], Iterator[Sequence[object]]]:
    """A header and rows: each subject's outcome, regressors and pseudo-observations.

    `event` is 1 for the event, 2 for a competing one and 0 for censoring.
    """
    cohort, points = task.cohort, task.time_points
    values = task.pseudo_values() if len(points) else np.empty((len(cohort.time), 0))
    header = ["subject", "time", "event", *task.design.terms]
    header += [f"pseudo_{k}" for k in range(1, len(points) + 1)]
    status = cohort.event + 2 * cohort.competing
    numbers = np.column_stack([cohort.time, status, cohort.regressors, values])
    ids = cohort.subjects.tolist()
    return header, ([ids[row], *numbers[row].tolist()] for row in np.argsort(cohort.subjects))
