"""The linear model of one iteration: which families of constraints it has."""

import numpy as np
import pyomo.environ as pyo

from data.band import Band
from dispatch.day_ahead import (
    envelope,
    heads,
    machine_limits,
    modes,
    objective,
    power,
    revenue,
    river_limits,
    windows,
)
from dispatch.day_ahead.machines import PUMP, TURBINE, Machines
from dispatch.day_ahead.objective import Scale
from dispatch.physics import water
from dispatch.physics.curves import is_curved
from dispatch.solvers.program import new_model
from dispatch.solvers.terms import Model
from dispatch.system.cascade import Cascade


def build_model(cascade: Cascade, band: Band, published_steps: int) -> Model:
    """A family adds nothing for a plant that doesn't use it."""
    model, scale = new_model("exact"), Scale.of(cascade)
    _add_sets(model, cascade, band, published_steps)
    model.initial_volume_hm3, model.least_per_mw = cascade.initial_volume_hm3.tolist(), scale.least_per_mw
    model.breaches, model.deviations_m3s = [], []
    plants = list(enumerate(cascade.plants))
    model.turbines = Machines(
        model, TURBINE, list(model.plants), [i for i, plant in plants if is_curved(plant)]
    )
    model.pumps = Machines(model, PUMP, [i for i, plant in plants if plant.pump], [])

    water.add_water_balance(model, cascade)
    power.add_power_balance(model, cascade, band)
    power.add_reserve_balance(model)
    envelope.add_volume_envelope(model, cascade)
    modes.add_modes(model, cascade)
    modes.add_starts(model, cascade)
    for machines, column, flow, available_mw in (
        (model.turbines, cascade.column, "discharge_m3s", cascade.available_mw),
        (model.pumps, cascade.pump_column, "flow_m3s", cascade.pump_available_mw),
    ):
        power.add_power_equation(model, machines)
        machine_limits.add_ceilings(model, machines, column(f"max_{flow}"), available_mw)
        machine_limits.add_flow_floors(model, machines, column(f"min_{flow}"), available_mw)
    machine_limits.add_power_floors(model, cascade)
    machine_limits.add_ramps(model, cascade)
    river_limits.add_volume_limits(model, cascade)
    river_limits.add_end_targets(model, cascade)
    river_limits.add_min_release(model, cascade)
    river_limits.add_spillway_capacity(model, cascade)
    windows.add_room_for_later(model, cascade)
    gain = (
        revenue.add_revenue(model, cascade, cascade.market)
        if cascade.market
        else heads.add_heads(model, cascade)
    )
    objective.add_cost(model, cascade, scale, gain, published_steps)
    return model


def _add_sets(model: Model, cascade: Cascade, band: Band, published_steps: int) -> None:
    """A published step is banded if anything in it is uncertain, and exposed if any step so far is."""
    plants, steps = cascade.shape
    uncertain = (
        (band.upper_mw > band.lower_mw) | (cascade.load_band_mw > 0) | cascade.inflow_band_m3s.any(axis=0)
    )
    banded = np.flatnonzero(uncertain[:published_steps]).tolist()
    exposed = range(banded[0], published_steps) if banded else range(0)
    model.plants = pyo.Set(initialize=range(plants))
    for prefix, chosen in (("", range(steps)), ("banded_", banded), ("exposed_", exposed)):
        model.add_component(f"{prefix}steps", pyo.Set(initialize=chosen))
        cells = [(plant, step) for plant in range(plants) for step in chosen]
        model.add_component(f"{prefix}cells", pyo.Set(dimen=2, initialize=cells))
