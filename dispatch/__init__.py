"""Cascade physics, the day-ahead model and its validation."""

from typing import TYPE_CHECKING, Any

from dispatch.cascade import Cascade
from dispatch.outcome import Outcome
from dispatch.reading import read_cascade
from dispatch.replay.validation import Validation, validate
from dispatch.run_files import read_run
from dispatch.schedule import Schedule
from dispatch.set_points import SetPoints, set_points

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
