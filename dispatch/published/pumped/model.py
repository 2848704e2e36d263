"""The programme (29), and (50) if it is robust."""

import numpy as np
import pyomo.environ as pyo

from dispatch.physics.water import add_water_balance
from dispatch.published.pumped.band import add_shares, add_volume_deviations
from dispatch.published.pumped.fits import HeadLine
from dispatch.published.pumped.machines import (
    Machines,
    add_machine_limits,
    add_machines,
    add_modes,
    add_power_plane,
)
from dispatch.solvers.program import new_model
from dispatch.solvers.terms import Model, Term, add_givens
from dispatch.system.cascade import Cascade

# In metres of head. The paper's M of 1e8 for spill would drown the heads in the solver's tolerances.
SPILL_COST_PER_M3S = 1e2
CURTAILED_COST_PER_MW = 1e3
UNCOVERED_COST_PER_MW = 1e4
UNSERVED_COST_PER_MW = 1e5


def build_model(cascade: Cascade, robust: bool) -> Model:
    """The sun and its band are givens, so that one model serves many days' sun."""
    model = new_model("linear_pumped")
    plants, steps = cascade.shape
    model.steps = pyo.RangeSet(0, steps - 1)
    model.cells = pyo.Set(initialize=[(plant, step) for plant in range(plants) for step in range(steps)])
    model.initial_volume_hm3 = cascade.initial_volume_hm3.tolist()
    add_givens(model, model.steps, "solar_mw", "sun_below_mw", "need_up_mw", "need_down_mw")

    turbines, pumps = add_machines(model, cascade, robust)
    add_water_balance(model, cascade)
    add_reservoirs(model, cascade)
    add_modes(model, turbines, pumps)
    for machines in (turbines, pumps):
        add_power_plane(model, cascade, machines)
        add_machine_limits(model, machines)
    add_power_balance(model, cascade, turbines, pumps)
    if robust:
        add_shares(model, turbines, pumps)
        add_volume_deviations(model, cascade, turbines, pumps)
    add_objective(model, robust)
    return model


def add_reservoirs(model: Model, cascade: Cascade) -> None:
    """(9), (21): volumes keep their limits, and the head is a line in the volume at the step's end.

    The unknown is the head's gain since the start. The search's gap is relative, and a gap on the whole
    sum of heads would be as large as the differences that the paper measures.
    """
    lines = [HeadLine.of(plant) for plant in cascade.plants]
    least_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
    for cell in model.cells:
        model.volume_hm3[cell].bounds = float(least_hm3[cell]), float(cascade.max_volume_hm3[cell])
        model.spill_m3s[cell].setlb(0)
    model.head_gain_m = pyo.Var(model.cells)
    start_m = [line.head_m(hm3) for line, hm3 in zip(lines, model.initial_volume_hm3, strict=True)]
    model.head_m = {(i, t): start_m[i] + model.head_gain_m[i, t] for i, t in model.cells}

    @model.Constraint(model.cells)
    def head_line(m: Model, plant: int, step: int) -> Term:
        return m.head_m[plant, step] == lines[plant].head_m(m.volume_hm3[plant, step])


def add_power_balance(model: Model, cascade: Cascade, turbines: Machines, pumps: Machines) -> None:
    """(25): output less pumping meets the net load. The paper has neither slack."""
    model.unserved_mw = pyo.Var(model.steps, bounds=lambda _, step: (0, max(float(cascade.load_mw[step]), 0)))
    model.curtailed_mw = pyo.Var(model.steps, bounds=(0, None))

    @model.Constraint(model.steps)
    def power_balance(m: Model, step: int) -> Term:
        hydro_mw = sum(each.sign * each.power_mw[i, step] for each in (turbines, pumps) for i in each.planes)
        sun_mw = m.given.solar_mw[step] - m.curtailed_mw[step]
        return hydro_mw + sun_mw + m.unserved_mw[step] == float(cascade.load_mw[step])

    @model.Constraint(model.steps)
    def max_curtailed(m: Model, step: int) -> Term:
        return m.curtailed_mw[step] <= m.given.solar_mw[step]


def add_objective(model: Model, robust: bool) -> None:
    """(23), (24): the highest heads and the least spill, once the slacks are as small as can be."""
    cost = sum(SPILL_COST_PER_M3S * model.spill_m3s[cell] - model.head_gain_m[cell] for cell in model.cells)
    for step in model.steps:
        cost += (
            UNSERVED_COST_PER_MW * model.unserved_mw[step] + CURTAILED_COST_PER_MW * model.curtailed_mw[step]
        )
        if robust:
            cost += UNCOVERED_COST_PER_MW * model.uncovered_up_mw[step]
            cost += CURTAILED_COST_PER_MW * model.left_share[step] * model.given.need_down_mw[step]
    model.cost = pyo.Objective(expr=cost)
