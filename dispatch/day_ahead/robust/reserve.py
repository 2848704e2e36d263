"""The reserve that answers the errors of the solar output and the load."""

from typing import TYPE_CHECKING

from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel


def add_reserve_balance(model: "DayModel") -> dict[str, Term]:
    """The reserves span the bands. Returns the variables for what they leave uncovered, by name.

    ΣR↑ + curtailed solar held as reserve + uncovered↑ = solar − lower + the load's band
    ΣR↓ + uncovered↓ = upper − solar + the load's band
    """
    day, f, units, pumps = model.day, model.formulation, model.units, model.pumps
    if not day.banded.any():
        return {}
    names = "uncovered_up_mw", "uncovered_down_mw", "solar_reserve_mw"
    slacks = {name: f.variable(name, None, with_band=day.banded) for name in names}
    uncovered_up_mw, uncovered_down_mw, solar_reserve_mw = slacks.values()
    need_up_mw = f.parameter("need_up_mw", None, day.uncertainty.need_up_mw)
    need_down_mw = f.parameter("need_down_mw", None, day.uncertainty.need_down_mw)
    lower_mw = f.parameter("lower_mw", None, day.band.lower_mw)
    in_banded_steps = f.constraint(None, with_band=day.banded)

    @in_banded_steps
    def reserve_up_balance() -> Term:
        held_mw = sum([*units.more_mw.values(), *pumps.less_mw.values()])
        return held_mw + solar_reserve_mw + uncovered_up_mw == need_up_mw

    @in_banded_steps
    def reserve_down_balance() -> Term:
        return sum([*units.less_mw.values(), *pumps.more_mw.values()]) + uncovered_down_mw == need_down_mw

    @in_banded_steps
    def only_curtailed_solar_is_reserve() -> Term:
        return solar_reserve_mw <= model.market.curtailed_mw

    @in_banded_steps
    def only_used_solar_is_replaced() -> Term:
        return model.market.curtailed_mw - solar_reserve_mw <= lower_mw

    return slacks
