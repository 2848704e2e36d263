"""The linear program that (18), (25) and (31) have in common, numbered as in the paper of 2018."""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Floats
from dispatch.published.mccormick.uncertainty import Errors, add_inflow_rule, add_participation, add_recourse
from dispatch.published.physics import MW_PER_M3S_M, add_water_balance, slopes_m_per_hm3
from dispatch.solvers.modelling import Model, Term, add_limit, add_parameters, at, new_model
from dispatch.system.cascade import Cascade

SPILL_PENALTY_M_PER_M3S = 1e3
"""The papers' M. With their 1e8, HiGHS can call a feasible day infeasible."""
SLACKS = ("unserved_mw", "curtailed_mw", "uncovered_up_mw", "uncovered_down_mw")
"""The papers have none. They open only on a day with no solution, and are made least in this order."""


def build_model(cascade: Cascade, errors: Errors, affine: bool) -> Model:
    model = new_model("McCormick dispatch")
    model.plants, model.steps = (range(size) for size in cascade.shape)
    model.cells = [(plant, step) for plant in model.plants for step in model.steps]
    model.power_mw = pyo.Var(model.cells)
    model.discharge_m3s = pyo.Var(model.cells)
    add_reservoirs(model, cascade)
    add_piecewise_head(model, cascade)
    add_power_balance(model)
    add_recourse(model, errors)
    if affine:
        add_participation(model)
    add_inflow_rule(model, errors)
    add_machine_limits(model, cascade)
    add_envelope(model, cascade)
    add_objective(model)
    return model


def add_power_balance(model: Model) -> None:
    """(2): hydro meets the load less solar output."""
    add_parameters(model, model.steps, "net_load_mw")
    model.unserved_mw = pyo.Var(model.steps)
    model.curtailed_mw = pyo.Var(model.steps)

    @model.Constraint(model.steps)
    def power_balance(m: Model, step: int) -> Term:
        hydro_mw = sum(m.power_mw[plant, step] for plant in m.plants)
        return hydro_mw + m.unserved_mw[step] - m.curtailed_mw[step] == m.parameters.net_load_mw[step]


def add_objective(model: Model) -> None:
    """(1), the heads less M times the spill. Weights switch between it and each slack."""
    loss_m = sum(SPILL_PENALTY_M_PER_M3S * model.spill_m3s[cell] - model.head_m[cell] for cell in model.cells)
    aims = [*(sum(model.component(slack).values()) for slack in SLACKS), loss_m]
    add_parameters(model, range(len(aims)), "weight")
    model.cost = pyo.Objective(
        expr=sum(model.parameters.weight[index] * aim for index, aim in enumerate(aims))
    )


def add_reservoirs(model: Model, cascade: Cascade) -> None:
    """The water balance (12)-(15), which is the exact model's, and the limits (16) and (17) on volume."""
    model.initial_volume_hm3 = cascade.initial_volume_hm3.tolist()
    model.pump_m3s = {}
    add_water_balance(model, cascade)
    least_hm3 = np.fmax(cascade.min_volume_hm3, cascade.target_volume_hm3)
    for cell in model.cells:
        model.volume_hm3[cell].bounds = float(least_hm3[cell]), float(cascade.max_volume_hm3[cell])
        model.spill_m3s[cell].setlb(0)


def add_piecewise_head(model: Model, cascade: Cascade) -> None:
    """(11), with the intercept added once. The segments' widths imply (4).

    Only the objective fills the segments from the bottom. Where a lower head widens the envelope, the
    program fills them out of order, and its head is below that of its volume.
    """
    widths_hm3 = [np.diff(np.array(plant.head_curve)[:, 0]).tolist() for plant in cascade.plants]
    slopes = [slopes_m_per_hm3(plant).tolist() for plant in cascade.plants]
    segments = [(p, k, t) for p, t in model.cells for k in range(len(widths_hm3[p]))]
    model.fill_hm3 = pyo.Var(segments, bounds=lambda _, p, k, t: (0, widths_hm3[p][k]))
    model.head_m = pyo.Var(model.cells)

    @model.Constraint(model.cells)
    def segments_fill(m: Model, plant: int, step: int) -> Term:
        filled_hm3 = sum(m.fill_hm3[plant, k, step] for k in range(len(widths_hm3[plant])))
        return m.volume_hm3[plant, step] == cascade.plants[plant].empty_hm3 + filled_hm3

    @model.Constraint(model.cells)
    def piecewise_head(m: Model, plant: int, step: int) -> Term:
        rise_m = sum(slope * m.fill_hm3[plant, k, step] for k, slope in enumerate(slopes[plant]))
        return m.head_m[plant, step] == cascade.plants[plant].head_curve[0][1] + rise_m


def curve_notes(cascade: Cascade) -> tuple[str, ...]:
    """(11) holds only for a curve whose slope never rises."""
    return tuple(
        f"The head_curve of {plant.name} is not concave, so this model overstates its head."
        for plant in cascade.plants
        if (np.diff(slopes_m_per_hm3(plant)) > 1e-9).any()
    )


def add_machine_limits(model: Model, cascade: Cascade) -> None:
    """(3) and (5) for every error in the band, which are (23) and (24)."""
    least_mw = np.minimum(_while_running(cascade, "least_power_mw"), cascade.available_mw).tolist()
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
    """A minimum, (plants, steps). A linear program cannot keep one for a plant that may stop."""
    return cascade.column(key) * (1 - cascade.column("may_stop")) * (cascade.available_mw > 0)


def _lowest_mw(m: Model, plant: int, step: int) -> Term:
    return m.power_mw[plant, step] - at(m.reserve_down_mw, plant, step)


def _highest_mw(m: Model, plant: int, step: int) -> Term:
    return m.power_mw[plant, step] + at(m.reserve_up_mw, plant, step)


def _lowest_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] - at(m.discharge_swing_m3s, plant, step)


def _highest_m3s(m: Model, plant: int, step: int) -> Term:
    return m.discharge_m3s[plant, step] + at(m.discharge_swing_m3s, plant, step)
