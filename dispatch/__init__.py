"""Cascade physics, the day-ahead model and its validation."""

from typing import TYPE_CHECKING, Any

from dispatch.operation.set_points import SetPoints, set_points
from dispatch.results.outcome import Outcome
from dispatch.results.run_files import read_run
from dispatch.system.cascade import Cascade
from dispatch.system.reading import read_cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.verdict import Validation, validate

if TYPE_CHECKING:
    from dispatch.day import dispatch_day, solve_dispatch

__all__ = [
    "Cascade",
    "Outcome",
    "Schedule",
    "SetPoints",
    "Validation",
    "dispatch_day",
    "read_cascade",
    "read_run",
    "set_points",
    "solve_dispatch",
    "validate",
]


def __getattr__(name: str) -> Any:
    """The models load Pyomo, which set-points and replays can do without."""
    if name in ("dispatch_day", "solve_dispatch"):
        from dispatch import day

        return getattr(day, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
