"""The linear model of one iteration: which families of constraints it has, and what it is given."""

from dataclasses import asdict

import numpy as np
import pyomo.environ as pyo

from data.band import Band
from dispatch.cascade import Cascade
from dispatch.exact import envelope, limits, objective, power, water
from dispatch.exact.point import Point
from dispatch.exact.tangent import Tangent
from dispatch.exact.terms import Model
from dispatch.linear import Program, new_model


def build_model(cascade: Cascade, band: Band) -> Model:
    model = new_model("exact")
    _add_sets(model, cascade, band)
    water.add_water_balance(model, cascade)
    power.add_power_equation(model)
    power.add_power_balance(model)
    power.add_reserve_balance(model)
    envelope.add_flow_swings(model)
    envelope.add_volume_envelope(model, cascade)
    limits.add_volume_limits(model)
    limits.add_turbine_ceilings(model, cascade)
    limits.add_turbine_floors(model, cascade)
    objective.add_heads(model, cascade)
    objective.add_cost(model, cascade)
    return model


def give_day(program: Program, cascade: Cascade, band: Band) -> None:
    program.give(
        initial_volume_hm3=cascade.initial_volume_hm3,
        inflow_m3s=cascade.inflow_m3s + cascade.in_transit_m3s,
        min_volume_hm3=cascade.min_volume_hm3,
        max_volume_hm3=cascade.max_volume_hm3,
        net_load_mw=cascade.load_mw - band.solar_mw,
        lower_mw=band.lower_mw,
        need_up_mw=band.solar_mw - band.lower_mw,
        need_down_mw=band.upper_mw - band.solar_mw,
    )
    program.bound("volume_hm3", cascade.min_volume_hm3, cascade.max_volume_hm3)
    program.bound("power_mw", -np.inf, cascade.column("max_power_mw"))
    program.bound("curtailed_mw", 0, band.solar_mw)


def give_tangent(program: Program, cascade: Cascade, point: Point, tangent: Tangent) -> None:
    offset_mw = tangent.power_offset_mw.copy()
    offset_mw[:, 0] += tangent.mw_per_hm3[:, 0] * cascade.initial_volume_hm3 / 2
    program.give(**asdict(tangent) | {"power_offset_mw": offset_mw})
    program.give(convex_m_per_hm3=objective.convex_m_per_hm3(cascade, point.volume_hm3))


def _add_sets(model: Model, cascade: Cascade, band: Band) -> None:
    """A step is banded if its sun is uncertain, and exposed if that of any step so far is."""
    plants, steps = cascade.shape
    banded = np.flatnonzero(band.upper_mw > band.lower_mw).tolist()
    exposed = range(banded[0] if banded else steps, steps)
    model.plants, model.steps = pyo.RangeSet(0, plants - 1), pyo.RangeSet(0, steps - 1)
    model.banded_steps = pyo.Set(initialize=banded)
    for name, chosen in (("cells", range(steps)), ("banded_cells", banded), ("exposed_cells", exposed)):
        model.add_component(
            name, pyo.Set(dimen=2, initialize=[(p, t) for p in range(plants) for t in chosen])
        )
    model.breaches = []
