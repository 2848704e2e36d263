"""Sentences that name the limits in the way of the load, of the reserve or of one another."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from data.horizon import Horizon
from dispatch.results.moments import moments
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Binding, Schedule

MOST_PLANTS = 3
"""A limit that binds at more plants gets one sentence for them all."""
OPENINGS = {
    "load": "Load is held back by",
    "reserve": "Reserve is held back by",
    "other limits": "Other limits conflict with",
}


def explanations(cascade: Cascade, schedule: Schedule, need: str) -> Iterator[str]:
    """Limit by limit."""
    by_limit = defaultdict(list)
    for binding in schedule.bindings:
        if binding.need == need:
            by_limit[binding.limit].append(binding)
    for limit, bindings in by_limit.items():
        if len(bindings) > MOST_PLANTS:
            named = ", ".join(binding.plant for binding in bindings[:MOST_PLANTS])
            when = _when(cascade.horizon, [step for binding in bindings for step in binding.steps])
            yield f"{OPENINGS[need]} the {limit} of {named} and {len(bindings) - MOST_PLANTS} more{when}."
            continue
        for binding in bindings:
            value, when = _value(cascade, binding), _when(cascade.horizon, list(binding.steps))
            yield f"{OPENINGS[need]} {binding.plant}'s {limit}{value}{when}."


def _value(cascade: Cascade, binding: Binding) -> str:
    """The limit in the binding's steps, in brackets, if it is a number."""
    values, unit = {
        "minimum volume": (cascade.min_volume_hm3, "hm³"),
        "maximum volume": (cascade.max_volume_hm3, "hm³"),
        "end volume": (cascade.target_volume_hm3, "hm³"),
        "minimum release": (cascade.min_release_m3s, "m³/s"),
        "maximum discharge": (cascade.column("max_discharge_m3s"), "m³/s"),
        "minimum discharge": (cascade.column("min_discharge_m3s"), "m³/s"),
        "maximum power": (cascade.available_mw, "MW"),
        "minimum power": (cascade.column("min_power_mw"), "MW"),
        "power ramp": (cascade.column("ramp_mw_per_h"), "MW per hour"),
        "flow ramp": (cascade.column("ramp_m3s_per_h"), "m³/s per hour"),
        "maximum pump flow": (cascade.pump_column("max_flow_m3s"), "m³/s"),
        "minimum pump flow": (cascade.pump_column("min_flow_m3s"), "m³/s"),
        "maximum pump power": (cascade.pump_available_mw, "MW"),
    }.get(binding.limit, (np.array(np.nan), ""))
    plant = cascade.names.index(binding.plant)
    row = np.broadcast_to(values, cascade.shape)[plant]
    known = [row[step] for step in binding.steps if step < len(row) and not np.isnan(row[step])]
    if not known:
        return ""
    machine = {"maximum power": cascade.plants[plant], "maximum pump power": cascade.plants[plant].pump}.get(
        binding.limit
    )
    if machine and min(known) < machine.max_power_mw:  # an outage or a derating
        unit += " available"
    ends = dict.fromkeys(f"{value:,g}" for value in (min(known), max(known)))
    return f" ({' to '.join(ends)} {unit})"


def _when(horizon: Horizon, steps: list[int]) -> str:
    if inside := [step for step in steps if step < len(horizon)]:
        return f" at {moments(horizon, inside)}"
    return " in the look-ahead" if steps else ""
