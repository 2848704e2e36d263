"""The limits of reservoirs and turbines, each at the worst case of the band."""

from dispatch.cascade import Cascade
from dispatch.exact.envelope import drift_up_m3s, swing_down_m3s, swing_up_m3s
from dispatch.exact.terms import Model, Term, add_elastic, add_givens, at, step_mean


def add_volume_limits(model: Model) -> None:
    """No path empties a reservoir or makes it overflow."""
    add_givens(model, model.exposed_cells, "min_volume_hm3", "max_volume_hm3")

    @model.Constraint(model.exposed_cells)
    def min_volume(m: Model, *cell: int) -> Term:
        return m.volume_hm3[cell] - m.fall_hm3[cell] >= m.given.min_volume_hm3[cell]

    @model.Constraint(model.exposed_cells)
    def max_volume(m: Model, *cell: int) -> Term:
        return m.volume_hm3[cell] + m.rise_hm3[cell] <= m.given.max_volume_hm3[cell]


def add_turbine_ceilings(model: Model, cascade: Cascade) -> None:
    """There is room for the reserve, at the lowest head that the band can cause."""

    @model.Constraint(model.exposed_cells)
    def max_discharge(m: Model, plant: int, step: int) -> Term:
        most_m3s = m.discharge_m3s[plant, step] + swing_up_m3s(m, plant, step) + drift_up_m3s(m, plant, step)
        return most_m3s <= cascade.plants[plant].max_discharge_m3s

    @model.Constraint(model.banded_cells)
    def max_power(m: Model, plant: int, step: int) -> Term:
        return m.power_mw[plant, step] + m.reserve_up_mw[plant, step] <= cascade.plants[plant].max_power_mw


def add_turbine_floors(model: Model, cascade: Cascade) -> None:
    """A plant can give up its reserve and keep its minimum, at the highest head that the band can cause."""
    plants = cascade.plants

    @model.Constraint(model.banded_cells)
    def no_reverse_flow(m: Model, *cell: int) -> Term:
        return m.discharge_m3s[cell] >= swing_down_m3s(m, *cell)

    def flow_margin_m3s(plant: int, step: int) -> Term:
        drift_m3s = at(model.given.floor_m3s_per_hm3, plant, step) * step_mean(model.rise_hm3, plant, step)
        least_m3s = model.discharge_m3s[plant, step] - swing_down_m3s(model, plant, step) - drift_m3s
        return least_m3s - plants[plant].min_discharge_m3s

    def power_margin_mw(plant: int, step: int) -> Term:
        least_mw = model.power_mw[plant, step] - at(model.reserve_down_mw, plant, step)
        return least_mw - plants[plant].min_power_mw

    add_elastic(
        model, "min_discharge", (c for c in model.cells if plants[c[0]].min_discharge_m3s), flow_margin_m3s
    )
    add_elastic(model, "min_power", (c for c in model.cells if plants[c[0]].min_power_mw), power_margin_mw)
