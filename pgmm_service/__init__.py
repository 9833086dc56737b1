"""Pre-specified analysis of time-to-event trials.

The names in `__all__` are the whole public interface. They load on first use, which keeps
`pgmm --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pgmm_service.errors import DataError, OutputError, PgmmError, PlanError
from pgmm_service.version import __version__

if TYPE_CHECKING:
    from pgmm_service.plan.loader import load_plan
    from pgmm_service.plan.model import Plan
    from pgmm_service.record.results import Results
    from pgmm_service.workflows.run import run

__all__ = [
    "DataError",
    "OutputError",
    "PgmmError",
    "Plan",
    "PlanError",
    "Results",
    "__version__",
    "load_plan",
    "run",
]

_HOMES = {
    "run": "workflows.run",
    "load_plan": "plan.loader",
    "Plan": "plan.model",
    "Results": "record.results",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
