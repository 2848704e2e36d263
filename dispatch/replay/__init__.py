"""Replay of a schedule on the nonlinear physics. It shares no equations with the models that it judges."""

from dispatch.replay.actual import Actual, end_state, replay_actual
from dispatch.replay.excess import Breach
from dispatch.replay.rule import commanded_power_mw
from dispatch.replay.simulator import Replay, replay_decisions, replay_discharge, replay_power
from dispatch.replay.validation import Validation, validate

__all__ = [
    "Actual",
    "Breach",
    "Replay",
    "Validation",
    "commanded_power_mw",
    "end_state",
    "replay_actual",
    "replay_decisions",
    "replay_discharge",
    "replay_power",
    "validate",
]
