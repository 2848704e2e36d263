"""Cascade physics, the day-ahead model and its validation."""

from dispatch.cascade import Cascade
from dispatch.day import dispatch_day, solve_dispatch
from dispatch.outcome import Outcome, conclude
from dispatch.reading import read_cascade
from dispatch.replay import Actual, Validation, end_state, replay_actual, validate
from dispatch.run_files import read_run
from dispatch.schedule import Schedule
from dispatch.set_points import SetPoints, set_points
from dispatch.state import State

__all__ = [
    "Actual",
    "Cascade",
    "Outcome",
    "Schedule",
    "SetPoints",
    "State",
    "Validation",
    "conclude",
    "dispatch_day",
    "end_state",
    "read_cascade",
    "read_run",
    "replay_actual",
    "set_points",
    "solve_dispatch",
    "validate",
]
