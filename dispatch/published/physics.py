"""The hydraulics that the papers' models share. The simulator has its own, and so checks these."""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from data.project import Plant
from data.project.network import travel
from dispatch.solvers.modelling import Model, Term, at
from dispatch.system.cascade import Cascade

MW_PER_M3S_M = 9.81e-3


def slopes_m_per_hm3(plant: Plant) -> Floats:
    volumes, heads = np.array(plant.head_curve).T
    return np.diff(heads) / np.diff(volumes)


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


def release_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] + m.spill_m3s[plant, step]
