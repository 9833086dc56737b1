"""The probability that a rule must ask for to hold a type I error."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from pgmm_service.arrays import Floats
from pgmm_service.record.simulation import CalibratedRate, Calibration
from pgmm_service.simulation.replicates import probability_column
from pgmm_service.simulation.samples import Sample, rate_of
from pgmm_service.simulation.spec import CalibrationRequest
from pgmm_service.simulation.study import Setting
from pgmm_service.simulation.summary import numbers, rows_of

DECIMALS = 4
# A fresh rate this many errors above the target means that the calibration did not hold.
CHECK_ERRORS = 2

# A scenario's replicates: the fresh ones, or else the first.
Reader = Callable[[Setting, bool], Iterable[pa.Table]]


def calibrate(
    request: CalibrationRequest, settings: Sequence[Setting], replicates: int, read: Reader
) -> Calibration:
    """The highest probability that any scenario with a false claim needs, and its rates."""

    def probabilities(setting: Setting, fresh: bool) -> Iterator[Floats]:
        for table in read(setting, fresh):
            column = numbers(table, probability_column(request.rule))
            yield column[rows_of(table, request.analysis)]

    alpha = request.type_1_error
    needed = {
        setting.number: required_probability(probabilities(setting, False), alpha)
        for setting in settings
        if setting.is_null_for(request)
    }
    required, rates = max(needed.values()), []
    for setting in (each for each in settings if required < 1 and each.rule(request)):
        fresh, counts = setting.number in needed, np.zeros(3, dtype=int)
        for part in probabilities(setting, fresh):
            counts += np.array([np.sum(part > required), np.isnan(part).sum(), len(part)])
        met, failed, total = counts.tolist()
        # The threshold's own error counts, as well as that of the fresh replicates.
        chance = CHECK_ERRORS * math.sqrt(alpha * (1 - alpha) * (1 / total + 1 / replicates))
        rates.append(
            CalibratedRate(
                scenario=setting.number,
                success=rate_of(met, total),
                failed=failed,
                own_required=needed.get(setting.number),
                held=met / total <= alpha + chance if fresh else None,
            )
        )
    return Calibration(
        **request.model_dump(), required=required if required < 1 else None, rates=tuple(rates)
    )


def required_probability(parts: Iterable[Floats], alpha: float) -> float:
    """The k-th highest of R probabilities, for k = floor(alpha (R + 1)), rounded up.

    A new trial exceeds it with probability at most k / (R + 1). A fit with no result counts as 0.
    """
    with tempfile.TemporaryFile() as file:
        sample = Sample(file, 1)
        for part in parts:
            sample.add(np.nan_to_num(part)[:, None])
        found = sample.ranked(0, sample.size - math.floor(alpha * (sample.size + 1) + 1e-9))
    return max(math.ceil(round(found * 10**DECIMALS, 6)), 1) / 10.0**DECIMALS
