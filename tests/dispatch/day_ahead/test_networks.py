"""Each feature of a network against a hand calculation. The simulator must agree with every schedule.

Unless a test says otherwise, one m³/s makes one MW, and the day has four hourly steps.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.dispatch.by_hand import FLAT_M, lake, level_lake, link, station
from tests.dispatch.cascades import solve

HM3 = 0.0036
"""One m³/s for one hour."""
BAND = {"solar_mw": 20, "below_mw": 10, "above_mw": 5}
INTAKE = {"name": "Intake"}


def schedule_of(reservoirs, stations, waterways=(), load_mw=None, **keys):
    return solve([], load_mw, reservoir=reservoirs, station=stations, waterway=list(waterways), **keys)


def selling(prices):
    return {"price_eur_mwh": prices + [0] * (24 - len(prices)), "dispatch": {"objective": "revenue"}}


def worth(eur_mwh):
    return {"water_value_eur_hm3": eur_mwh / HM3}


def close(actual, expected):
    assert_allclose(np.squeeze(actual), expected, atol=5e-3)


def test_a_second_route_feeds_a_station_that_the_first_cannot():
    # The 10 m³/s of the upper station make 10 MW twice. The other 30 MW need water from the bypass.
    stations = [station("Upper", target="Intake", max_power_mw=10), station("Lower", "Intake")]
    schedule = schedule_of([lake(), INTAKE], stations, [link("Bypass", "Lake", "Intake")], 50)
    close(schedule.power_mw.T, [[10, 40]] * 4)
    close(schedule.parts.waterway_m3s, 30)


def test_a_feeder_supplies_the_reserve_of_its_junction_up_to_its_own_maximum():
    canal = link("Canal", "Lake", "Intake", max_flow_m3s=56)
    schedule = schedule_of([lake(), INTAKE], [station(source="Intake")], [canal], 70, **BAND)
    close(schedule.parts.waterway_m3s, 50)
    close(schedule.reserve_up_mw, 6)
    close(schedule.uncovered_up_mw, 4)


def test_the_lake_above_a_feeder_pays_for_the_reserve():
    # 230 may be used, and the load takes 200.
    reservoirs = [lake(end_volume_hm3=5 - 230 * HM3), INTAKE]
    schedule = schedule_of(
        reservoirs, [station(source="Intake")], [link("Canal", "Lake", "Intake")], 70, **BAND
    )
    close(schedule.reserve_up_mw.sum(), 30)


def test_an_outlet_gives_up_what_it_has_above_its_minimum():
    river = link("River", "Intake", min_flow_m3s=3)
    schedule = schedule_of([INTAKE | {"inflow_m3s": 60}], [station(source="Intake")], [river], 70, **BAND)
    close(schedule.parts.waterway_m3s, 10)
    close(schedule.reserve_up_mw, 7)
    close(schedule.reserve_down_mw, 5)


def test_stations_around_a_bare_junction_move_together():
    stations = [station("Upper", target="Intake"), station("Lower", "Intake", mw_per_m3s=0.25)]
    schedule = schedule_of([lake(), INTAKE], stations, [], 70, **BAND)
    close(schedule.power_mw.T, [[40, 10]] * 4)
    close(schedule.reserve_up_mw.T, [[8, 2]] * 4)
    close(schedule.reserve_down_mw.T, [[4, 1]] * 4)


def test_a_station_at_the_end_of_a_delayed_canal_holds_no_reserve():
    # Once the canal can bring more, solar output is curtailed in its place, and so is the reserve.
    canal = link("Canal", "Lake", "Intake", delay_h=1, past_flow_m3s=50)
    schedule = schedule_of([lake(), INTAKE], [station(source="Intake")], [canal], [70, 60, 50, 40], **BAND)
    close(schedule.parts.waterway_m3s[0, :3], [50, 40, 30])
    close(schedule.reserve_up_mw, 0)
    close(schedule.uncovered_up_mw, [10, 0, 0, 0])
    close(schedule.curtailed_mw, [0, 10, 10, 10])


def pond(**keys):
    """It rises one metre for each m³/s that it keeps for an hour."""
    return {"name": "Lake", "level_curve": [[0, 100], [100 * HM3, 200]], "initial_level_masl": 160} | keys


def test_a_gate_passes_what_the_mean_level_allows():
    # q = (level − q/2 − 100) / 2, so q is 0.4 of the depth at the step's start.
    gate = link("Gate", "Lake", "Intake", capacity_curve=[[100, 0], [200, 50]])
    schedule = schedule_of([pond(), INTAKE], [station(source="Intake")], [gate], 90, steps=1)
    close(schedule.power_mw, 0.4 * 60)


def test_a_weir_passes_its_curve_whether_or_not_that_is_wanted():
    # As for the gate, but from the crest at 110 m: 0.4 of a depth of 50, 30, 18 and 10.8 m.
    weir = link("Weir", "Lake", weir_curve=[[110, 0], [200, 45]], spill=True)
    close(schedule_of([pond()], [station()], [weir], 0).parts.waterway_m3s, [20, 12, 7.2, 4.32])


@pytest.mark.parametrize(
    ("keys", "tailwater_masl"),
    [
        ({}, 20),
        ({"tailwater_masl": 10}, 10),
        ({"tailwater_masl": 10, "backwater": True}, 20),
        ({"tailwater_masl": 30, "backwater": True}, 30),
    ],
)
def test_the_tailwater_is_its_own_or_the_lake_below_or_the_higher(keys, tailwater_masl):
    reservoirs = [level_lake("Lake", 120, 120), level_lake("Below", 20, 20)]
    turbine = station(target="Below", efficiency=1, max_discharge_m3s=100, **keys)
    schedule = schedule_of(reservoirs, [turbine], [link("River", "Below")], 50)
    close(schedule.head_m, 120 - tailwater_masl)
    close(schedule.discharge_m3s, 50 * FLAT_M / (120 - tailwater_masl))


def test_a_station_raises_the_lake_that_is_its_tailwater():
    # 20 m³/s raise the pond from 160 to 180 m, so the mean head is 100 m.
    reservoirs = [level_lake("Top", 270, 270), pond()]
    stations = [station("Upper", "Top", "Lake", efficiency=1, max_discharge_m3s=30)]
    shut = link("Gate", "Lake", max_flow_m3s=0)
    schedule = schedule_of(reservoirs, stations, [shut], 20 * 100 / FLAT_M, steps=1)
    close(schedule.discharge_m3s, 20)
    close(schedule.head_m, 100)


def test_a_waterways_minimum_holds_with_its_ramp():
    river = link("River", "Lake", min_flow_m3s=[0, 0, 30] + [0] * 21, ramp_m3s_per_h=12, past_flow_m3s=20)
    close(schedule_of([lake()], [station()], [river], 50).parts.waterway_m3s, [8, 18, 30, 18])


def test_a_waterways_maximum_varies_in_time():
    canal = link("Canal", "Lake", "Intake", max_flow_m3s=[60, 20, 0] + [45] * 21)
    close(schedule_of([lake(), INTAKE], [station(source="Intake")], [canal], 50).power_mw, [50, 20, 0, 45])


@pytest.mark.parametrize(
    ("keys", "power_mw", "up_mw"), [({"min_power_mw": 15}, 15, 10), ({"fixed_power_mw": 15}, 15, 0)]
)
def test_a_station_keeps_its_minimum_or_fixed_output_across_the_band(keys, power_mw, up_mw):
    # Both draw from one lake, so the one that yields less is used only as far as it must be.
    stations = [station("Good", max_power_mw=35), station("Poor", mw_per_m3s=0.5, **keys)]
    schedule = schedule_of([lake()], stations, [], 70, **BAND)
    close(schedule.power_mw[1], power_mw)
    close(schedule.reserve_up_mw[1], up_mw)
    close(schedule.reserve_down_mw.T, [[5, 0]] * 4)


def test_without_levels_the_most_energy_is_kept():
    # The lower station spends one MWh of store for each that it makes. The upper one's water is caught
    # below, so it does too; but the poor one beside it spends two.
    stations = [
        station("Upper", target="Pond", max_power_mw=20),
        station("Poor", target="Pond", mw_per_m3s=0.5),
        station("Lower", "Pond", max_power_mw=25),
    ]
    schedule = schedule_of([lake(), lake("Pond")], stations, [], 50)
    close(schedule.power_mw.T, [[20, 5, 25]] * 4)
    assert (schedule.objective.name, schedule.objective.unit) == ("mean stored energy", "MWh")
    close(schedule.objective.value, (2 * 5 + 5) / HM3 - 55 * np.mean([1, 2, 3, 4]))


def test_a_typed_water_value_is_the_price_at_which_it_sells():
    schedule = schedule_of([lake(**worth(50))], [station()], **selling([49, 51, 20, 90]))
    close(schedule.power_mw, [0, 100, 0, 100])
    close(schedule.objective.value, 100 * (1 + 40))


def test_an_end_target_alone_sells_the_rest_at_the_best_prices():
    schedule = schedule_of([lake(end_volume_hm3=5 - 150 * HM3)], [station()], **selling([20, 80, 30, 90]))
    close(schedule.power_mw, [0, 50, 0, 100])
    assert schedule.revenue_eur == pytest.approx(13_000)


@pytest.mark.parametrize(("junction_eur_mwh", "last_m3s"), [(49, 0), (51, 100)])
def test_water_on_its_way_has_the_value_of_its_junction(junction_eur_mwh, last_m3s):
    reservoirs = [lake(**worth(50)), INTAKE | worth(junction_eur_mwh)]
    canal = link("Canal", "Lake", "Intake", delay_h=1, past_flow_m3s=0, max_flow_m3s=100)
    schedule = schedule_of(reservoirs, [station(source="Intake")], [canal], **selling([0, 80, 30, 90]))
    close(schedule.parts.waterway_m3s, [100, 0, 100, last_m3s])


def test_sales_leave_room_for_the_loads_band():
    keys = selling([20, 80, 30, 90])
    schedule = schedule_of([lake(**worth(50))], [station()], [], 30, load_band_mw=8, **keys)
    close(schedule.sold_mw, [0, 62, 0, 62])
    close([schedule.reserve_up_mw, schedule.reserve_down_mw], 8)
