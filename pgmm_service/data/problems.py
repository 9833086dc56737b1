"""Collects what is wrong with the data, so that it can all be told at once."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from pgmm_service.errors import DataError


class LocalError(DataError):
    """A fault of some subjects only, so that a pair of arms without them would not have it.

    `subjects` are their codes. Where those are not known, `fewest` is how many it takes at least.
    """

    def __init__(self, message: str, subjects: Collection[int] = (), fewest: int = 0) -> None:
        super().__init__(message)
        self.subjects, self.fewest = subjects, fewest or len(subjects)


class _SeveralError(DataError):
    def __init__(self, messages: Sequence[str], faults: Sequence[DataError] = ()) -> None:
        heading = [f"the data have {len(messages)} errors:"] if len(messages) > 1 else []
        super().__init__("\n  ".join([*heading, *messages]))
        self.messages, self.faults = messages, faults


def faults_in(error: DataError) -> Sequence[DataError]:
    """The single faults that an error tells of."""
    return error.faults if isinstance(error, _SeveralError) else [error]


class Problems:
    """Each distinct message, with the endpoints or analyses that it concerns."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, None]] = {}
        self._faults: list[DataError] = []

    @contextmanager
    def noted(self, subject: str = "") -> Iterator[None]:
        """Note a DataError raised in the block, and go on after it."""
        try:
            yield
        except DataError as error:
            self._faults += faults_in(error)
            for message in error.messages if isinstance(error, _SeveralError) else [str(error)]:
                self._found.setdefault(message, {}).update({subject: None} if subject else {})

    def raise_any(self) -> None:
        """Raise one DataError with everything noted, if there is anything."""
        if self._found:
            raise _SeveralError(
                [
                    f"{', '.join(subjects)}: {message}" if subjects else message
                    for message, subjects in self._found.items()
                ],
                self._faults,
            )


def first_few(items: Sequence[str], most: int = 5) -> str:
    """A short list for a message. Quoting shows spaces and disarms control characters."""
    shown = ", ".join(repr(item[:60]) for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")
