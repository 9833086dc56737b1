"""Summaries of more values than need fit in memory."""

import math
from collections.abc import Iterator
from typing import IO

import numpy as np
from scipy import stats

from pgmm_service.arrays import Floats
from pgmm_service.record.values import Measure, Rate

BLOCK = 1 << 14
_SIGN = np.uint64(1 << 63)


class Sample:
    """Rows of `width` numbers, kept in a file and read back a block at a time."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._width, self.size = file, width, 0

    def add(self, rows: Floats) -> None:
        """Append an (m, width) array."""
        self._file.write(rows.astype(float).tobytes())
        self.size += len(rows)

    def blocks(self) -> Iterator[Floats]:
        """The rows, in their order."""
        self._file.seek(0)
        while content := self._file.read(8 * self._width * BLOCK):
            yield np.frombuffer(content).reshape(-1, self._width)

    def ranked(self, column: int, rank: int) -> float:
        """The value that sorting would put at `rank`, found 16 bits a pass."""
        prefix = 0
        for shift in (48, 32, 16, 0):
            counts = np.zeros(1 << 16, dtype=np.int64)
            for block in self.blocks():
                bits = (block[:, column] + 0.0).view(np.uint64)
                keys = np.where(bits >= _SIGN, ~bits, bits | _SIGN) >> np.uint64(shift)
                digits = keys[keys >> np.uint64(16) == prefix] & np.uint64(0xFFFF)
                counts += np.bincount(digits.astype(np.int64), minlength=1 << 16)
            digit = int(np.searchsorted(np.cumsum(counts), rank, side="right"))
            prefix, rank = prefix << 16 | digit, rank - int(counts[:digit].sum())
        key = np.array([prefix], dtype=np.uint64)
        return float(np.where(key >= _SIGN, key ^ _SIGN, ~key).view(float)[0])

    def quantile(self, column: int, share: float) -> float:
        """A quantile, by R's type 7."""
        below, fraction = divmod(share * (self.size - 1), 1)
        low = self.ranked(column, int(below))
        return low + fraction * (self.ranked(column, int(below) + 1) - low) if fraction else low


def mean_of(parts: Iterator[Floats]) -> Measure:
    """The mean of two or more values, with its Monte Carlo error (Chan, Golub and LeVeque)."""
    size, mean, squares = 0, 0.0, 0.0
    for part in parts:
        step, share = float(part.mean()) - mean, len(part) / (size + len(part))
        squares += float(part.var()) * len(part) + step**2 * size * share
        size, mean = size + len(part), mean + step * share
    return Measure(value=mean, mcse=math.sqrt(squares / (size - 1) / size))


def root_of(measure: Measure) -> Measure:
    """The square root of a mean, with its error by the delta method."""
    root = math.sqrt(measure.value)
    return Measure(value=root, mcse=measure.mcse / (2 * root) if root else 0.0)


def rate_of(count: int, out_of: int) -> Rate:
    """A share, with Clopper and Pearson's limits, which still say something at a count of 0."""
    share, limits = count / out_of, stats.binomtest(count, out_of).proportion_ci()
    return Rate(
        value=share,
        mcse=math.sqrt(share * (1 - share) / out_of),
        count=count,
        out_of=out_of,
        lower=limits.low,
        upper=limits.high,
    )
