"""The limits of turbines and pumps, each at the worst case of the band."""

import math

from data.arrays import Floats
from dispatch.day_ahead.machines import Machines
from dispatch.solvers.terms import Model, Term, add_elastic_limit, add_limit
from dispatch.system.cascade import Cascade


def add_ceilings(model: Model, machines: Machines, max_flow_m3s: Floats, available_mw: Floats) -> None:
    """There is room for the reserve in what is available, at the lowest head that the band can cause."""
    prefix = machines.kind.prefix
    add_limit(
        model,
        f"{prefix}max_flow",
        machines.exposed,
        lambda plant, step: float(max_flow_m3s[plant, 0]) - machines.most_m3s(plant, step),
    )
    add_limit(
        model,
        f"{prefix}max_power",
        machines.banded,
        lambda *cell: float(available_mw[cell]) - machines.most_mw(*cell),
    )


def add_flow_floors(model: Model, machines: Machines, min_flow_m3s: Floats, available_mw: Floats) -> None:
    """A machine can give up its reserve and keep its minimum, at the highest head that the band can cause."""
    prefix, running = machines.kind.prefix, model.running[machines.kind]

    def margin_m3s(plant: int, step: int) -> Term:
        runs = running.get((plant, step), 1)
        return machines.least_m3s(plant, step, running=runs) - float(min_flow_m3s[plant, 0]) * runs

    add_limit(
        model,
        f"{prefix}no_reverse_flow",
        machines.banded,
        lambda *c: machines.flow_m3s[c] - machines.less_m3s(*c),
    )
    cells = [cell for cell in machines.cells if min_flow_m3s[cell[0], 0] and available_mw[cell]]
    add_elastic_limit(model, f"{prefix}min_flow", "m³/s", cells, margin_m3s)


def add_power_floors(model: Model, cascade: Cascade) -> None:
    """For plants that always run, unless they are out. The others have it in their operating ranges."""
    plants = cascade.plants
    add_elastic_limit(
        model,
        "min_power",
        "MW",
        [
            (p, t)
            for p, t in model.cells
            if plants[p].min_power_mw and not plants[p].may_stop and cascade.available_mw[p, t]
        ],
        lambda plant, step: model.turbines.least_mw(plant, step) - plants[plant].min_power_mw,
    )


def add_ramps(model: Model, cascade: Cascade) -> None:
    """The band allows one edge in a step and the other in the next, so a ramp must span both reserves."""
    turbines, start, step_h = model.turbines, cascade.start, cascade.horizon.step_h

    def add(name: str, unit: str, key: str, initial: Floats, most: Term, least: Term) -> None:
        per_step = {
            p: step_h * rate for p, plant in enumerate(cascade.plants) if (rate := getattr(plant, key))
        }
        cells = [(p, t) for p in per_step for t in model.steps if t or not math.isnan(initial[p])]

        def before(edge: Term, plant: int, step: int) -> Term:
            return edge(plant, step - 1) if step else float(initial[plant])

        add_elastic_limit(
            model, f"{name}_up", unit, cells, lambda p, t: per_step[p] - most(p, t) + before(least, p, t)
        )
        add_elastic_limit(
            model, f"{name}_down", unit, cells, lambda p, t: per_step[p] - before(most, p, t) + least(p, t)
        )

    add("power_ramp", "MW", "ramp_mw_per_h", start.power_mw, turbines.most_mw, turbines.least_mw)
    add("flow_ramp", "m³/s", "ramp_m3s_per_h", start.discharge_m3s, turbines.most_m3s, turbines.least_m3s)
