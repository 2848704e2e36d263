"""Power, and how it meets the load and the band."""

import pyomo.environ as pyo

from data.band import Band
from dispatch.day_ahead.machines import Machines
from dispatch.physics.water import mean_volume_hm3
from dispatch.solvers.terms import Model, Term, add_givens, at
from dispatch.system.cascade import Cascade


def add_power_equation(model: Model, machines: Machines) -> None:
    """P = η g h q for a turbine and g h w / η for a pump, by the tangent at the last solution."""
    given = machines.given

    def power_equation(m: Model, *cell: int) -> Term:
        return machines.power_mw[cell] == (
            given["offset_mw"][cell]
            + given["mw_per_m3s"][cell] * machines.flow_m3s[cell]
            + given["mw_per_hm3"][cell] * mean_volume_hm3(m, *cell)
            + at(given["mw_per_spill_m3s"], *cell) * m.spill_m3s[cell]
        )

    model.add_component(
        f"{machines.kind.prefix}power_equation", pyo.Constraint(machines.cells, rule=power_equation)
    )


def add_power_balance(model: Model, cascade: Cascade, band: Band) -> None:
    """Hydro serves what the sun leaves of the load and the pumps; the rest is unserved, or curtailed."""
    load_mw, solar_mw = cascade.load_mw.tolist(), band.solar_mw.tolist()
    model.unserved_mw = pyo.Var(model.steps, bounds=lambda _, step: (0, load_mw[step]))
    model.curtailed_mw = pyo.Var(model.steps, bounds=lambda _, step: (0, solar_mw[step]))
    model.sold_mw = pyo.Var(model.steps if cascade.market else [])

    @model.Constraint(model.steps)
    def power_balance(m: Model, step: int) -> Term:
        hydro_mw = sum(m.power_mw[plant, step] - at(m.pump_mw, plant, step) for plant in m.plants)
        unused_mw = m.curtailed_mw[step] + (m.sold_mw[step] if cascade.market else 0)
        return hydro_mw + m.unserved_mw[step] - unused_mw == load_mw[step] - solar_mw[step]


def add_reserve_balance(model: Model) -> None:
    """The reserves span the bands on sun and load. Sun that is being curtailed can be lost at no harm."""
    model.uncovered_up_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    model.uncovered_down_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    model.spare_sun_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    add_givens(model, model.banded_steps, "need_up_mw", "need_down_mw", "lower_mw")

    @model.Constraint(model.banded_steps)
    def reserve_up_balance(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_up_mw[p, step] + at(m.pump_reserve_up_mw, p, step) for p in m.plants)
        return held_mw + m.spare_sun_mw[step] + m.uncovered_up_mw[step] == m.given.need_up_mw[step]

    @model.Constraint(model.banded_steps)
    def reserve_down_balance(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_down_mw[p, step] + at(m.pump_reserve_down_mw, p, step) for p in m.plants)
        return held_mw + m.uncovered_down_mw[step] == m.given.need_down_mw[step]

    @model.Constraint(model.banded_steps)
    def spare_sun(m: Model, step: int) -> Term:
        return m.spare_sun_mw[step] <= m.curtailed_mw[step]

    @model.Constraint(model.banded_steps)
    def only_used_sun_is_replaced(m: Model, step: int) -> Term:
        return m.curtailed_mw[step] - m.spare_sun_mw[step] <= m.given.lower_mw[step]
