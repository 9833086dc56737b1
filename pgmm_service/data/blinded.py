"""The data in two parts that cannot be joined again: the arms, and everything else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pgmm_service.data.loading import Loaded
from pgmm_service.data.records import Records
from pgmm_service.plan.arm_columns import ArmColumns


@dataclass(frozen=True)
class Blinded:
    """`pooled` lacks every column that tells an arm. `tallies` has each of those, by its key.

    A tally holds the column's cells in sorted order and without their subjects. Neither part
    changes when the arms are shuffled, and so neither can anything that is made from them.
    """

    pooled: Records
    tallies: Mapping[str, Records]


def blinded(loaded: Loaded, telling: ArmColumns) -> Blinded:
    """Take the arms out of the records."""
    records, subject_level = loaded.records, loaded.sources.get("data.subject_level")
    tallies = {}
    for key in records.columns:
        if key in telling:
            # A column of the event file alone has no cell for a subject with no record there.
            everyone = subject_level is not None and key in subject_level.table.columns
            tallies[key] = _tally(records if everyone else records.take(records.recorded), key)
    others = {key: column for key, column in records.columns.items() if key not in tallies}
    return Blinded(replace(records, columns=others), tallies)


def _tally(records: Records, key: str) -> Records:
    """A cell counts once for each subject who has it, however many records they have."""
    column = records.columns[key]
    width = len(column.cells)
    sizes = np.bincount(np.unique(records.subject * width + column.codes) % width, minlength=width)
    order = sorted(np.flatnonzero(sizes).tolist(), key=column.cells.__getitem__)
    codes = np.repeat(np.arange(len(order)), sizes[order])
    cells = replace(column, codes=codes, cells=[column.cells[code] for code in order])
    rows, everyone = np.arange(len(codes)), np.ones(len(codes), dtype=bool)
    ids = [""] * len(rows)
    return Records(rows, ids, everyone, {key: cells}, records.decimal, [], anonymous=True)
