"""How each subject's follow-up ended."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pgmm_service.arrays import Flags, Floats, Integers

CENSORED, EVENT, COMPETING = 0, 1, 2


@dataclass(frozen=True)
class Outcomes:
    """Each subject's time from entry, and the state that they entered then, if any."""

    time: Floats
    state: NDArray[np.int8]

    @classmethod
    def of(cls, time: Floats, event: Flags, competing: Flags) -> "Outcomes":
        """From flags, of which a subject has at most one."""
        return cls(time, (EVENT * event + COMPETING * competing).astype(np.int8))

    @property
    def event(self) -> Flags:
        """True for the event of interest."""
        return np.equal(self.state, EVENT)

    @property
    def competing(self) -> Flags:
        """True for a competing event."""
        return np.equal(self.state, COMPETING)

    @property
    def censored(self) -> Flags:
        """True for those who left with no event of either kind."""
        return np.equal(self.state, CENSORED)

    def known_until(self) -> float:
        """The last time at which their curves are known: for ever, if the last had events."""
        last = float(self.time.max())
        return last if self.censored[self.time == last].any() else np.inf

    def take(self, rows: Flags | Integers) -> "Outcomes":
        """Those of some subjects."""
        return Outcomes(self.time[rows], self.state[rows])

    def censored_at(self, time: Floats, rows: Flags) -> "Outcomes":
        """With these subjects censored, each at their entry of `time`."""
        state = np.where(rows, np.int8(CENSORED), self.state)
        return Outcomes(np.where(rows, time, self.time), state)
