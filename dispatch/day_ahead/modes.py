"""The yes-or-no decisions: whether a plant pumps, and in which operating range it generates.

They are made for the forecast and kept across the band, so the whole reserve must fit in one mode.
"""

import numpy as np
import pyomo.environ as pyo

from data.arrays import Bools, Floats
from data.project import Plant
from dispatch.day_ahead.machines import PUMP, TURBINE
from dispatch.day_ahead.point import Point
from dispatch.solvers.terms import Model, Term, add_elastic_limit, add_limit, at
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW


def has_modes(cascade: Cascade) -> Bools:
    """(plants, 1)."""
    return np.array([[plant.may_stop or bool(plant.forbidden_zones_mw)] for plant in cascade.plants])


def add_modes(model: Model, cascade: Cascade) -> None:
    """A plant pumps, or generates within one range, or stands still. It never does two at once."""
    plants, turbines, pumps = cascade.plants, model.turbines, model.pumps
    ranges = {plant: plants[plant].operating_ranges for plant in np.flatnonzero(has_modes(cascade)).tolist()}
    cells = [(plant, step) for plant in ranges for step in model.steps]
    model.in_range = pyo.Var([(p, k, t) for p, t in cells for k in range(len(ranges[p]))], domain=pyo.Binary)
    model.pumping = pyo.Var(pumps.cells, domain=pyo.Binary)

    def chosen(key: str, plant: int, step: int) -> Term:
        return sum(
            getattr(span, key) * model.in_range[plant, k, step] for k, span in enumerate(ranges[plant])
        )

    generating = {(p, t): sum(model.in_range[p, k, t] for k in range(len(ranges[p]))) for p, t in cells}
    model.running = {TURBINE: generating, PUMP: {cell: model.pumping[cell] for cell in pumps.cells}}
    model.units_on = {cell: chosen("units", *cell) for cell in cells if plants[cell[0]].units}

    @model.Constraint(cells)
    def one_mode(m: Model, plant: int, step: int) -> Term:
        modes = generating[plant, step] + at(m.pumping, plant, step)
        return modes <= 1 if _may_be_off(plants[plant], cascade.available_mw[plant, step]) else modes == 1

    add_limit(model, "range_top", cells, lambda *cell: chosen("high_mw", *cell) - turbines.most_mw(*cell))
    add_elastic_limit(
        model,
        "range_bottom",
        "MW",
        [(p, t) for p, t in cells if any(span.low_mw for span in ranges[p])],
        lambda *cell: turbines.least_mw(*cell) - chosen("low_mw", *cell),
    )
    for machines, max_flow_m3s in (
        (turbines, cascade.column("max_discharge_m3s")),
        (pumps, cascade.pump_column("max_flow_m3s")),
    ):
        rows = {
            cell: machines.flow_m3s[cell] + machines.more_m3s(*cell) <= float(max_flow_m3s[cell[0], 0]) * runs
            for cell, runs in model.running[machines.kind].items()
        }
        model.add_component(f"{machines.kind.prefix}flow_when_running", pyo.Constraint(list(rows), rule=rows))


def add_starts(model: Model, cascade: Cascade) -> None:
    """A unit that is on, and was not in the step before, has started."""
    cells = [(plant, step) for plant, step in model.units_on if start_cost_mwh(cascade.plants[plant])]
    model.starts = pyo.Var(cells, bounds=(0, None))

    @model.Constraint(cells)
    def unit_starts(m: Model, plant: int, step: int) -> Term:
        before = m.units_on[plant, step - 1] if step else float(cascade.start.units_on[plant])
        return m.starts[plant, step] >= m.units_on[plant, step] - before


def start_cost_mwh(plant: Plant) -> float:
    return plant.units.start_cost_mwh if plant.units else 0


def range_shape(cascade: Cascade) -> tuple[int, int, int]:
    plants, steps = cascade.shape
    return plants, max(len(plant.operating_ranges) for plant in cascade.plants), steps


def nearest_modes(cascade: Cascade, point: Point, *, down: bool = False) -> tuple[Floats, Floats]:
    """`in_range` and `pumping` that come closest to a solution in which they were relaxed.

    With `down`, no plant is put in a range above its power, if it has another choice.
    """
    pumping = (point.pump_mw > point.power_mw) & (point.pump_m3s > cascade.pump_column("min_flow_m3s"))
    in_range = np.zeros(range_shape(cascade))
    for plant, step in np.argwhere(has_modes(cascade) & ~pumping):
        power_mw, available_mw = point.power_mw[plant, step], cascade.available_mw[plant, step]
        ranges = cascade.plants[plant].operating_ranges
        ceiling_mw = min(power_mw + NOISE_MW, available_mw) if down else available_mw
        misses_mw = [
            max(span.low_mw - power_mw, power_mw - span.high_mw, 0) if span.low_mw <= ceiling_mw else np.inf
            for span in ranges
        ]
        if min(misses_mw) < power_mw or not _may_be_off(cascade.plants[plant], available_mw):
            in_range[plant, np.argmin(misses_mw), step] = 1
    return in_range, pumping.astype(float)


def _may_be_off(plant: Plant, available_mw: float) -> bool:
    """A plant that can idle within a range stays there, so that it is free to take up small errors."""
    floor = plant.operating_ranges[0].low_mw or plant.min_discharge_m3s
    return not available_mw or bool(plant.units or (plant.pump and floor))
