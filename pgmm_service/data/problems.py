"""Collects what is wrong with the data, so that it can all be told at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pgmm_service.errors import DataError


class _SeveralError(DataError):
    def __init__(self, messages: Sequence[str]) -> None:
        heading = [f"the data have {len(messages)} errors:"] if len(messages) > 1 else []
        super().__init__("\n  ".join([*heading, *messages]))
        self.messages = messages


class Problems:
    """Each distinct message, with the endpoints or analyses that it concerns."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, None]] = {}

    @contextmanager
    def noted(self, subject: str = "") -> Iterator[None]:
        """Note a DataError raised in the block, and go on after it."""
        try:
            yield
        except DataError as error:
            for message in error.messages if isinstance(error, _SeveralError) else [str(error)]:
                self._found.setdefault(message, {}).update({subject: None} if subject else {})

    def raise_any(self) -> None:
        """Raise one DataError with everything noted, if there is anything."""
        if self._found:
            raise _SeveralError(
                [
                    f"{', '.join(subjects)}: {message}" if subjects else message
                    for message, subjects in self._found.items()
                ]
            )


def first_few(items: Sequence[str], most: int = 5) -> str:
    """A short list for a message. Quoting shows spaces and disarms control characters."""
    shown = ", ".join(repr(item[:60]) for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")
