"""What a verification found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pgmm_service.record.agreement import Agreement


@dataclass
class Verdict:
    """What was established, what is wrong with each file or part, and what was not checked."""

    told: list[str] = field(default_factory=list)
    wrong: dict[str, str] = field(default_factory=dict)
    unchecked: list[str] = field(default_factory=list)

    def require(self, holds: object, name: str, fault: str) -> None:
        """Note a file's fault, beside any that it already has."""
        if not holds:
            self.wrong[name] = f"{self.wrong[name]};\n    {fault}" if name in self.wrong else fault

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """An unreadable file is at fault. A damaged one can make its reader raise anything."""
        try:
            yield
        except FileNotFoundError:
            self.require(False, name, "missing")
        except Exception as error:
            self.require(False, name, f"cannot be read ({type(error).__name__}: {error})")

    def leave(self, agreement: Agreement) -> None:
        """Note what a comparison left out."""
        self.unchecked += agreement.waived
        if agreement.added:
            self.told.append(
                "Its release did not store these fields, which this one adds: "
                f"{', '.join(agreement.added)}."
            )
