"""Power, and how it meets the load and the band."""

import pyomo.environ as pyo

from dispatch.exact.terms import Model, Term, add_givens, opening_hm3


def add_power_equation(model: Model) -> None:
    """P = η g h q, by its tangent in the discharge and the step's mean volume."""
    model.power_mw = pyo.Var(model.cells)
    add_givens(model, model.cells, "power_offset_mw", "mw_per_m3s", "mw_per_hm3")

    @model.Constraint(model.cells)
    def power_equation(m: Model, plant: int, step: int) -> Term:
        cell = plant, step
        # The start volume is a given, and its share of the first step is in the offset.
        ends_hm3 = m.volume_hm3[cell] + (opening_hm3(m, *cell) if step else 0)
        return m.power_mw[cell] == (
            m.given.power_offset_mw[cell]
            + m.given.mw_per_m3s[cell] * m.discharge_m3s[cell]
            + m.given.mw_per_hm3[cell] * ends_hm3 / 2
        )


def add_power_balance(model: Model) -> None:
    """Hydro serves what the sun leaves of the load; the rest is unserved, or curtailed."""
    model.unserved_mw = pyo.Var(model.steps, bounds=(0, None))
    model.curtailed_mw = pyo.Var(model.steps, bounds=(0, None))
    add_givens(model, model.steps, "net_load_mw")

    @model.Constraint(model.steps)
    def power_balance(m: Model, step: int) -> Term:
        hydro_mw = sum(m.power_mw[plant, step] for plant in m.plants)
        return hydro_mw + m.unserved_mw[step] - m.curtailed_mw[step] == m.given.net_load_mw[step]


def add_reserve_balance(model: Model) -> None:
    """The plants' reserves span the band. Sun that is being curtailed can be lost at no harm."""
    model.reserve_up_mw = pyo.Var(model.banded_cells)
    model.reserve_down_mw = pyo.Var(model.banded_cells)
    model.uncovered_up_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    model.uncovered_down_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    model.spare_sun_mw = pyo.Var(model.banded_steps, bounds=(0, None))
    add_givens(model, model.banded_steps, "need_up_mw", "need_down_mw", "lower_mw")

    @model.Constraint(model.banded_steps)
    def reserve_up_balance(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_up_mw[plant, step] for plant in m.plants)
        return held_mw + m.spare_sun_mw[step] + m.uncovered_up_mw[step] == m.given.need_up_mw[step]

    @model.Constraint(model.banded_steps)
    def reserve_down_balance(m: Model, step: int) -> Term:
        held_mw = sum(m.reserve_down_mw[plant, step] for plant in m.plants)
        return held_mw + m.uncovered_down_mw[step] == m.given.need_down_mw[step]

    @model.Constraint(model.banded_steps)
    def spare_sun(m: Model, step: int) -> Term:
        return m.spare_sun_mw[step] <= m.curtailed_mw[step]

    @model.Constraint(model.banded_steps)
    def only_used_sun_is_replaced(m: Model, step: int) -> Term:
        return m.curtailed_mw[step] - m.spare_sun_mw[step] <= m.given.lower_mw[step]
