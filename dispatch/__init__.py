"""Cascade physics, the day-ahead model and its validation."""

from dispatch.cascade import Cascade
from dispatch.day import dispatch_day, solve_dispatch
from dispatch.outcome import Outcome, conclude
from dispatch.reading import read_cascade
from dispatch.replay import Validation, validate
from dispatch.schedule import Schedule
from dispatch.state import State

__all__ = [
    "Cascade",
    "Outcome",
    "Schedule",
    "State",
    "Validation",
    "conclude",
    "dispatch_day",
    "read_cascade",
    "solve_dispatch",
    "validate",
]
