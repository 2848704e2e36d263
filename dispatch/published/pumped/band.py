"""What (50) adds to (29): who answers the forecast's error, and what that does to the reservoirs."""

import math

import numpy as np
import pyomo.environ as pyo

from dispatch.physics.travel import travel
from dispatch.published.pumped.machines import Machines
from dispatch.solvers.terms import Model, Term, add_limit, at
from dispatch.system.cascade import Cascade


def add_shares(model: Model, turbines: Machines, pumps: Machines) -> None:
    """(34): the shares of the error sum to one.

    Where the paper would have no solution, a share is left to the sun: more of it is curtailed, and less
    of it is covered only as far as some was being curtailed.
    """
    model.left_share = pyo.Var(model.steps, bounds=(0, 1))
    model.uncovered_up_mw = pyo.Var(model.steps, bounds=(0, None))
    left, given = model.left_share, model.given

    @model.Constraint(model.steps)
    def shares_sum(m: Model, step: int) -> Term:
        return left[step] + sum(each.share[i, step] for each in (turbines, pumps) for i in each.planes) == 1

    @model.Constraint(model.steps)
    def uncovered_up(m: Model, step: int) -> Term:
        return m.uncovered_up_mw[step] + m.curtailed_mw[step] >= left[step] * given.need_up_mw[step]

    @model.Constraint(model.steps)
    def sun_to_curtail(m: Model, step: int) -> Term:
        return m.curtailed_mw[step] + (1 - left[step]) * given.sun_below_mw[step] <= given.solar_mw[step]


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
            error_mw = model.given.need_up_mw[step] if edge else -model.given.need_down_mw[step]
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
