"""The MILP (29), and what (50) adds: who answers the forecast's error, and how that moves the volumes."""

import math

import numpy as np
import pyomo.environ as pyo

from data.project.network import travel
from dispatch.published.physics import add_water_balance
from dispatch.published.pumped.machines import (
    HeadLine,
    Machines,
    add_commitment,
    add_machine_limits,
    add_machines,
    add_power_plane,
)
from dispatch.solvers.modelling import Model, Term, add_limit, add_parameters, at, new_model
from dispatch.system.cascade import Cascade

# In metres of head. The paper's M of 1e8 for spill would drown the heads in the solver's tolerances.
SPILL_COST_PER_M3S = 1e2
CURTAILED_COST_PER_MW = 1e3
UNCOVERED_COST_PER_MW = 1e4
UNSERVED_COST_PER_MW = 1e5


def build_model(cascade: Cascade, robust: bool) -> Model:
    """Solar output and its band are parameters, so that one model serves many days."""
    model = new_model("linear_pumped")
    plants, steps = cascade.shape
    model.steps = pyo.RangeSet(0, steps - 1)
    model.cells = pyo.Set(initialize=[(plant, step) for plant in range(plants) for step in range(steps)])
    model.initial_volume_hm3 = cascade.initial_volume_hm3.tolist()
    add_parameters(model, model.steps, "solar_mw", "solar_below_mw", "need_up_mw", "need_down_mw")

    turbines, pumps = add_machines(model, cascade, robust)
    add_water_balance(model, cascade)
    add_reservoirs(model, cascade)
    add_commitment(model, turbines, pumps)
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

    The unknown is the head's gain since the start. The MILP's gap is relative, and a gap on the whole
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
        solar_mw = m.parameters.solar_mw[step] - m.curtailed_mw[step]
        return hydro_mw + solar_mw + m.unserved_mw[step] == float(cascade.load_mw[step])

    @model.Constraint(model.steps)
    def max_curtailed(m: Model, step: int) -> Term:
        return m.curtailed_mw[step] <= m.parameters.solar_mw[step]


def add_objective(model: Model, robust: bool) -> None:
    """(23), (24): the highest heads and the least spill, once the slacks are as small as can be."""
    cost = sum(SPILL_COST_PER_M3S * model.spill_m3s[cell] - model.head_gain_m[cell] for cell in model.cells)
    for step in model.steps:
        cost += (
            UNSERVED_COST_PER_MW * model.unserved_mw[step] + CURTAILED_COST_PER_MW * model.curtailed_mw[step]
        )
        if robust:
            cost += UNCOVERED_COST_PER_MW * model.uncovered_up_mw[step]
            cost += CURTAILED_COST_PER_MW * model.left_share[step] * model.parameters.need_down_mw[step]
    model.cost = pyo.Objective(expr=cost)


def add_shares(model: Model, turbines: Machines, pumps: Machines) -> None:
    """(34): the shares of the error sum to one.

    Where the paper would have no solution, a share is left to the solar plant: a surplus is curtailed, and
    a deficit is covered only as far as some output was being curtailed.
    """
    model.left_share = pyo.Var(model.steps, bounds=(0, 1))
    model.uncovered_up_mw = pyo.Var(model.steps, bounds=(0, None))
    left, parameters = model.left_share, model.parameters

    @model.Constraint(model.steps)
    def shares_sum(m: Model, step: int) -> Term:
        return left[step] + sum(each.share[i, step] for each in (turbines, pumps) for i in each.planes) == 1

    @model.Constraint(model.steps)
    def uncovered_up(m: Model, step: int) -> Term:
        return m.uncovered_up_mw[step] + m.curtailed_mw[step] >= left[step] * parameters.need_up_mw[step]

    @model.Constraint(model.steps)
    def solar_to_curtail(m: Model, step: int) -> Term:
        return (
            m.curtailed_mw[step] + (1 - left[step]) * parameters.solar_below_mw[step]
            <= parameters.solar_mw[step]
        )


def add_volume_deviations(model: Model, cascade: Cascade, turbines: Machines, pumps: Machines) -> None:
    """In place of (37), (38): volumes follow the error, and keep their limits on every path in the band.

    Each step's error moves a reservoir in proportion, so the worst path takes each at its worse edge.
    The proportion changes with the error's age, until the water from above has all arrived.
    """
    oldest = [max((math.ceil(cascade.delay_steps[up]) for up in above), default=0) for above in cascade.above]
    effects = [(i, age, step) for i, step in model.cells for age in range(oldest[i] + 1)]

    def flow_per_mw(machines: Machines, plant: int, step: int) -> Term:
        """Net flow down the river. A pump answers more load by lifting less."""
        plane = machines.planes.get(plant)
        return machines.share[plant, step] / plane.gamma_mw_per_m3s if plane else 0

    def gain_hm3_per_mw(plant: int, age: int, step: int) -> Term:
        arrived = sum(
            flow_per_mw(pumps, up, step)
            + flow_per_mw(turbines, up, step)
            * sum(s for lag, s in travel(cascade.delay_steps[up]) if lag <= age)
            for up in cascade.above[plant]
        )
        released = flow_per_mw(turbines, plant, step) + flow_per_mw(pumps, plant, step)
        return cascade.horizon.hm3_per_m3s * (arrived - released)

    def add_side(name: str, sign: int, limit_hm3: list[list[float]]) -> None:
        part, total = pyo.Var(effects, bounds=(0, None)), pyo.Var(model.cells)
        model.add_component(f"{name}_part_hm3", part)
        model.add_component(f"{name}_hm3", total)

        def at_edge(_: Model, plant: int, age: int, edge: int, step: int) -> Term:
            error_mw = model.parameters.need_up_mw[step] if edge else -model.parameters.need_down_mw[step]
            return part[plant, age, step] >= sign * gain_hm3_per_mw(plant, age, step) * error_mw

        def running_sum(_: Model, plant: int, step: int) -> Term:
            ages = range(min(oldest[plant], step) + 1)
            change = sum(part[plant, age, step - age] - at(part, plant, age - 1, step - age) for age in ages)
            return total[plant, step] == at(total, plant, step - 1) + change

        edges = [(plant, age, edge, step) for plant, age, step in effects for edge in (0, 1)]
        model.add_component(f"{name}_at_edge", pyo.Constraint(edges, rule=at_edge))
        model.add_component(f"{name}_sum", pyo.Constraint(model.cells, rule=running_sum))
        add_limit(
            model,
            f"{name}_limit",
            model.cells,
            lambda i, t: sign * (limit_hm3[i][t] - model.volume_hm3[i, t]) - total[i, t],
        )

    add_side("rise", 1, cascade.max_volume_hm3.tolist())
    add_side("fall", -1, np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3).tolist())
