"""Where the water goes if the sun follows the forecast."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from dispatch.physics.travel import travel
from dispatch.solvers.terms import Model, Term, at
from dispatch.system.cascade import Cascade


def add_water_balance(model: Model, cascade: Cascade) -> None:
    """A reservoir changes by what enters it less what leaves it."""
    model.spill_m3s = pyo.Var(model.cells)
    model.volume_hm3 = pyo.Var(model.cells)
    inflow_m3s = (cascade.inflow_m3s + cascade.in_transit_m3s).tolist()

    @model.Constraint(model.cells)
    def water_balance(m: Model, plant: int, step: int) -> Term:
        arrival_m3s = sum(
            share * release_m3s(m, source, step - lag)
            for source in cascade.above[plant]
            for lag, share in travel(cascade.delay_steps[source])
            if lag <= step
        )
        pumped_m3s = at(m.pump_m3s, plant, step) - sum(at(m.pump_m3s, u, step) for u in cascade.above[plant])
        net_m3s = arrival_m3s + pumped_m3s - release_m3s(m, plant, step)
        change_hm3 = m.volume_hm3[plant, step] - opening_hm3(m, plant, step)
        hm3_per_m3s = cascade.horizon.hm3_per_m3s
        return change_hm3 - hm3_per_m3s * net_m3s == hm3_per_m3s * inflow_m3s[plant][step]


def opening_hm3(m: Model, plant: int, step: int) -> Term:
    return m.volume_hm3[plant, step - 1] if step else m.initial_volume_hm3[plant]


def mean_volume_hm3(m: Model, plant: int, step: int) -> Term:
    return (opening_hm3(m, plant, step) + m.volume_hm3[plant, step]) / 2


def step_mean(deviation_hm3: Any, plant: int, step: int) -> Term:
    """The mean of a deviation at the step's start and end, which is what moves the head."""
    return (at(deviation_hm3, plant, step - 1) + at(deviation_hm3, plant, step)) / 2


def release_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] + m.spill_m3s[plant, step]


def unarrived_hm3(m: Model, cascade: Cascade, plant: int) -> Term:
    """What a plant has released that is still on its way at the end."""
    shares = np.clip(cascade.delay_steps[plant] - np.arange(len(m.steps))[::-1], 0, 1).tolist()
    return cascade.horizon.hm3_per_m3s * sum(s * release_m3s(m, plant, t) for t, s in enumerate(shares) if s)
