"""Sentences that name the limits in the way of the load, of the reserve or of one another."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from data.horizon import Horizon
from dispatch.results.moments import moments
from dispatch.system.cascade import Cascade
from dispatch.system.limits import LIMITS
from dispatch.system.schedule import Binding, Schedule

MOST_PARTS = 3
"""A limit that binds at more parts gets one sentence for them all."""
OPENINGS = {
    "load": "Load is held back by",
    "reserve": "Reserve is held back by",
    "other limits": "Other limits conflict with",
}


def explanations(cascade: Cascade, schedule: Schedule, need: str) -> Iterator[str]:
    """A sentence for each limit that stands in the way of `need`."""
    by_limit = defaultdict(list)
    for binding in schedule.bindings:
        if binding.need == need:
            by_limit[binding.limit].append(binding)
    for limit, bindings in by_limit.items():
        if len(bindings) > MOST_PARTS:
            named = ", ".join(binding.plant for binding in bindings[:MOST_PARTS])
            when = _when(cascade.horizon, [step for binding in bindings for step in binding.steps])
            yield f"{OPENINGS[need]} the {limit} of {named} and {len(bindings) - MOST_PARTS} more{when}."
            continue
        for binding in bindings:
            value, when = _value(cascade, binding), _when(cascade.horizon, list(binding.steps))
            yield f"{OPENINGS[need]} {binding.plant}'s {limit}{value}{when}."


def _value(cascade: Cascade, binding: Binding) -> str:
    """The limit in the binding's steps, in brackets, if it is a number."""
    limit, network = LIMITS[binding.limit], cascade.network
    if limit.value is None:
        return ""
    labels = network.labels(limit.part)
    part = labels.index(binding.plant)
    row = np.broadcast_to(limit.value(cascade), (len(labels), len(cascade.horizon)))[part]
    known = [row[step] for step in binding.steps if step < len(row) and np.isfinite(row[step])]
    if not known:
        return ""
    unit = f"{limit.unit} per hour" if limit.per_hour else limit.unit
    if limit.part == "unit" and limit.unit == "MW" and limit.name.startswith("maximum"):
        machine = network.units[part].pump if "pump" in limit.name else network.units[part]
        if machine and min(known) < machine.max_power_mw:  # an outage or a derating
            unit += " available"
    ends = dict.fromkeys(f"{value:,g}" for value in (min(known), max(known)))
    return f" ({' to '.join(ends)} {unit})"


def _when(horizon: Horizon, steps: list[int]) -> str:
    if inside := [step for step in steps if step < len(horizon)]:
        return f" at {moments(horizon, inside)}"
    return " in the look-ahead" if steps else ""
