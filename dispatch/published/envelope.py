"""Turbines in the McCormick models. Equations are numbered as in the paper of 2018."""

import numpy as np

from data.arrays import Floats
from dispatch.physics.curves import MW_PER_M3S_M
from dispatch.solvers.terms import Model, Term, add_limit, at
from dispatch.system.cascade import Cascade


def add_machine_limits(model: Model, cascade: Cascade) -> None:
    """(3) and (5) for every error in the band, which are (23) and (24)."""
    least_mw = np.minimum(_while_running(cascade, "min_power_mw"), cascade.available_mw).tolist()
    least_m3s, most_mw = _while_running(cascade, "min_discharge_m3s").tolist(), cascade.available_mw.tolist()
    margins = {
        "min_power": lambda p, t: _lowest_mw(model, p, t) - least_mw[p][t],
        "max_power": lambda p, t: most_mw[p][t] - _highest_mw(model, p, t),
        "min_discharge": lambda p, t: _lowest_m3s(model, p, t) - least_m3s[p][t],
        "max_discharge": lambda p, t: cascade.plants[p].max_discharge_m3s - _highest_m3s(model, p, t),
    }
    for name, margin in margins.items():
        add_limit(model, name, model.cells, margin)


def add_envelope(model: Model, cascade: Cascade) -> None:
    """(6)-(9): power lies between the planes that touch ν h q at the corners of the limits on h and q.

    The lowest power must clear the floors at the highest discharge, and the highest power the ceilings
    at the lowest discharge: that is (25) and (30).
    """
    least_m3s = _while_running(cascade, "min_discharge_m3s").tolist()

    def plane_mw(plant: int, step: int, discharge_m3s: Term, *, full_flow: bool, full_head: bool) -> Term:
        data = cascade.plants[plant]
        q = data.max_discharge_m3s if full_flow else least_m3s[plant][step]
        h = data.head_curve[-1 if full_head else 0][1]
        return data.efficiency * MW_PER_M3S_M * (q * model.head_m[plant, step] + h * discharge_m3s - h * q)

    @model.Constraint([0, 1], model.cells)
    def envelope_floor(m: Model, full: int, plant: int, step: int) -> Term:
        flow_m3s = _highest_m3s(m, plant, step)
        floor_mw = plane_mw(plant, step, flow_m3s, full_flow=bool(full), full_head=bool(full))
        return _lowest_mw(m, plant, step) >= floor_mw

    @model.Constraint([0, 1], model.cells)
    def envelope_ceiling(m: Model, full: int, plant: int, step: int) -> Term:
        flow_m3s = _lowest_m3s(m, plant, step)
        ceiling_mw = plane_mw(plant, step, flow_m3s, full_flow=bool(full), full_head=not full)
        return _highest_mw(m, plant, step) <= ceiling_mw


def _while_running(cascade: Cascade, key: str) -> Floats:
    """A minimum, (plants, steps). A linear programme cannot keep one for a plant that may stop."""
    return cascade.column(key) * (1 - cascade.column("may_stop")) * (cascade.available_mw > 0)


def _lowest_mw(m: Model, plant: int, step: int) -> Term:
    return m.power_mw[plant, step] - at(m.reserve_down_mw, plant, step)


def _highest_mw(m: Model, plant: int, step: int) -> Term:
    return m.power_mw[plant, step] + at(m.reserve_up_mw, plant, step)


def _lowest_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] - at(m.discharge_swing_m3s, plant, step)


def _highest_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] + at(m.discharge_swing_m3s, plant, step)
