"""Cascade physics, the day-ahead model and its validation."""

from dispatch.cascade import Cascade, read_cascade
from dispatch.day import dispatch_day, solve_dispatch
from dispatch.outcome import Outcome, conclude
from dispatch.replay import Validation, validate
from dispatch.schedule import Schedule

__all__ = [
    "Cascade",
    "Outcome",
    "Schedule",
    "Validation",
    "conclude",
    "dispatch_day",
    "read_cascade",
    "solve_dispatch",
    "validate",
]
