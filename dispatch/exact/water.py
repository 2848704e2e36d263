"""Where the water goes if the sun follows the forecast."""

import pyomo.environ as pyo

from dispatch.cascade import Cascade
from dispatch.exact.terms import Model, Term, add_givens, opening_hm3, travel


def add_water_balance(model: Model, cascade: Cascade) -> None:
    """A reservoir changes by what enters it less what leaves it."""
    model.discharge_m3s = pyo.Var(model.cells)
    model.spill_m3s = pyo.Var(model.cells)
    model.volume_hm3 = pyo.Var(model.cells)
    add_givens(model, model.plants, "initial_volume_hm3")
    add_givens(model, model.cells, "inflow_m3s")

    def release_m3s(plant: int, step: int) -> Term:
        return model.discharge_m3s[plant, step] + model.spill_m3s[plant, step]

    @model.Constraint(model.cells)
    def water_balance(m: Model, plant: int, step: int) -> Term:
        arrival_m3s = sum(
            share * release_m3s(source, step - lag)
            for source in cascade.above[plant]
            for lag, share in travel(cascade.delay_steps[source])
            if lag <= step
        )
        net_m3s = m.given.inflow_m3s[plant, step] + arrival_m3s - release_m3s(plant, step)
        return (
            m.volume_hm3[plant, step] == opening_hm3(m, plant, step) + cascade.horizon.hm3_per_m3s * net_m3s
        )
