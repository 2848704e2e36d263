"""Every row of the table of limits has a day on which it binds.

Each day is solved without the limit and with it. The simulator must find that the first schedule violates
that very limit, and that the second keeps it. So a new row fails here until the model holds it.
"""

import numpy as np
import pytest

from dispatch import solve_dispatch, validate
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.model import DayModel
from dispatch.system.limits import LIMITS
from tests.dispatch.by_hand import FLAT_M, lake, level_lake, link, station, unit
from tests.dispatch.cascades import case, plant

PRICES = [90, 10, 90, 10] + [0] * 20
PUMP = {"efficiency": 0.8, "max_flow_m3s": 80, "max_power_mw": 200}
VALUE = {"water_value_eur_hm3": 50 / 0.0036}
"""50 EUR/MWh, so a free station runs at 100, 0, 100 and 0 MW."""


def selling(reservoirs, stations, waterways=(), prices=PRICES):
    keys = {"reservoir": reservoirs, "station": stations, "waterway": list(waterways)}
    return case([], None, price_eur_mwh=prices, dispatch={"objective": "revenue"}, **keys)


def of_lake(**keys):
    return selling([lake(**VALUE, inflow_m3s=60, **keys)], [station()])


def of_canal(**keys):
    canal = link("Canal", "Lake", "Intake", **keys)
    return selling(
        [level_lake("Lake", 100, 110, **VALUE), {"name": "Intake"}], [station(source="Intake")], [canal]
    )


def of_station(**keys):
    return selling([lake(**VALUE)], [station(unit=[unit(count=2)], **keys)])


def of_unit(**keys):
    return selling([lake(**VALUE)], [station(unit=[unit(**{"start_cost_eur": 1} | keys)])])


def of_loaded_unit(**keys):
    """It serves 30 MW if it can, and a poorer station does if it cannot."""
    stations = [station(unit=[unit(**keys)]), station("Poor", mw_per_m3s=0.5)]
    return case([], 30, reservoir=[lake()], station=stations)


def of_pump(below_hm3=5, **keys):
    lakes = [level_lake("Lake", FLAT_M, FLAT_M, **VALUE), level_lake("Below", 0, 0, water_value_eur_hm3=0)]
    lakes[1]["initial_volume_hm3"] = below_hm3
    return selling(lakes, [station(target="Below", pump=PUMP | keys)], prices=[10] * 24)


def of_plant(**keys):
    return case([plant(**keys), plant("B", head_curve=[[0, 90], [100, 110]])], 30)


DAYS = {
    "minimum volume": (of_lake, {"min_volume_hm3": 4.9}),
    "maximum volume": (of_lake, {"max_volume_hm3": 5.05}),
    "end volume": (of_lake, {"end_volume_hm3": 5.5}),
    "minimum flow": (of_canal, {"min_flow_m3s": 10}),
    "maximum flow": (of_canal, {"max_flow_m3s": 60}),
    "spillway capacity": (of_canal, {"capacity_curve": [[100, 0], [110, 100]]}),
    "weir flow": (of_canal, {"weir_curve": [[100, 0], [110, 100]]}),
    "waterway ramp": (of_canal, {"ramp_m3s_per_h": 30}),
    "minimum release": (of_plant, {"min_release_m3s": 40}),
    "available power": (of_station, {"available_mw": 150}),
    "minimum output": (of_station, {"min_power_mw": 10}),
    "fixed output": (of_station, {"fixed_power_mw": 70}),
    "power ramp": (of_station, {"ramp_mw_per_h": 30}),
    "flow ramp": (of_station, {"ramp_m3s_per_h": 30}),
    "permitted station zones": (
        lambda **keys: of_station(available_mw=150, **keys),
        {"forbidden_zones_mw": [[140, 160]]},
    ),
    "maximum discharge": (of_unit, {"max_discharge_m3s": 60}),
    "minimum discharge": (of_loaded_unit, {"min_discharge_m3s": 40}),
    "maximum power": (of_unit, {"available_mw": 60}),
    "minimum power": (of_loaded_unit, {"min_power_mw": 40}),
    "permitted zones": (of_loaded_unit, {"forbidden_zones_mw": [[20, 40]]}),
    "units' minimum power": (lambda **keys: of_plant(units={"count": 2} | keys), {"min_power_mw": 40}),
    "minimum up time": (lambda **keys: of_unit(min_power_mw=20, **keys), {"min_up_h": 2}),
    "minimum down time": (lambda **keys: of_unit(min_power_mw=20, **keys), {"min_down_h": 2}),
    "maximum pump flow": (of_pump, {"max_flow_m3s": 40}),
    "minimum pump flow": (lambda **keys: of_pump(0.1, **keys), {"min_flow_m3s": 40}),
    "maximum pump power": (of_pump, {"max_power_mw": 40}),
}
BUILT_IN = {"one mode at a time", "number of units", "units' maximum power", "operating range"}
"""No key turns these off, so each has a test of its own."""


def solved(cascade, band):
    schedule = solve_dispatch(cascade, band)
    assert schedule.converged
    assert validate(cascade, band, schedule).passed
    return schedule


def test_each_limit_has_a_day():
    assert DAYS.keys() | BUILT_IN == LIMITS.keys()


@pytest.mark.parametrize("limit", DAYS)
def test_a_limit_binds_and_the_model_holds_it(limit):
    day, keys = DAYS[limit]
    limited = day(**keys)
    assert limit in {breach.limit for breach in validate(*limited, solved(*day())).breaches}
    solved(*limited)


@pytest.mark.parametrize("limit", DAYS)
def test_the_model_can_name_a_limit_that_stands_in_the_way(limit):
    day, keys = DAYS[limit]
    named_as = {"permitted zones": "operating range", "units' minimum power": "operating range"}
    holders = DayModel(Day.of(*day(**keys))).formulation.holders
    assert named_as.get(limit, limit) in {holder.limit for holder in holders}


def test_one_mode_at_a_time():
    # At a price below zero, it would pay to pump into the full lake while another unit drains it.
    lakes = [level_lake("Lake", FLAT_M, FLAT_M, **VALUE), level_lake("Below", 0, 0, water_value_eur_hm3=0)]
    lakes[0]["initial_volume_hm3"] = 10
    units = [unit("G"), unit("P", pump=PUMP)]
    schedule = solved(*selling(lakes, [station(target="Below", unit=units)], prices=[-50] * 24))
    assert schedule.pump_mw.max() > 1
    assert np.minimum(schedule.pump_mw, schedule.power_mw).max() < 1e-6


def test_a_whole_number_of_units_bounds_the_power_and_is_named_as_the_operating_range():
    # Two units of 45 to 50 MW cannot give 70 MW, although 1.5 of them could.
    cascade, band = case([plant(units={"count": 2, "min_power_mw": 45})], 70)
    schedule = solved(cascade, band)
    assert (schedule.units_on == 1).all()
    assert schedule.power_mw == pytest.approx(50, abs=5e-3)
    assert {binding.limit for binding in schedule.bindings} == {"operating range"}
