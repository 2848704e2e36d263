"""Every limit in the table and every statement of a schedule, each violated by a known amount."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch import validate
from dispatch.system.limits import LIMITS
from tests.dispatch.by_hand import (
    FLAT_M,
    cascade_of,
    changed,
    day_of,
    lake,
    level_lake,
    link,
    plant,
    river_of,
    station,
    unit,
)
from tests.dispatch.networks import random_network

HM3 = 0.0036
PUMP = {"efficiency": 1, "max_power_mw": 50, "max_flow_m3s": 50}
OUTAGE = {"start": "2024-03-01T02:00", "end": "2024-03-01T03:00"}


def violations(day):
    found = validate(*day, random_paths=10).breaches
    return pytest.approx({(each.limit, each.plant): each.amount for each in found})


def canal_day(lake_keys=None, **canal):
    """A station makes 45 to 60 MW across the band, and its junction's canal follows."""
    ways = [link("canal", "Tail", **canal)]
    cascade = river_of([lake(**lake_keys or {}), {"name": "Tail"}], [station(target="Tail")], ways)
    return day_of(cascade, [50], reserve_up_mw=[10], reserve_down_mw=[5])


def units_day(first=None, flows=(50, 20), on=None, **keys):
    """G makes 45 to 60 MW across the band, and H 20."""
    cascade = river_of([lake()], [station(unit=[unit(**first or {}), unit("H")], **keys)])
    return day_of(cascade, flows, on=on, reserve_up_mw=[10, 0], reserve_down_mw=[5, 0])


def switched_day(on, since_h=np.inf, **keys):
    cascade = river_of([lake()], [station(unit=[unit(**keys)])], steps=len(on))
    cascade = replace(cascade, start=replace(cascade.start, unit_since_h=np.array([since_h])))
    return day_of(cascade, [50 * np.array(on)])


def pump_day(flows=(0, 0), on=None, **pump):
    """P pumps 15 to 30 MW across the band."""
    machine = station(target="Below", tailwater_masl=0, unit=[unit(), unit("P", pump=PUMP | pump)])
    cascade = river_of([level_lake("Lake", FLAT_M, FLAT_M), lake("Below")], [machine])
    reserves_mw = {"pump_reserve_up_mw": [0, 5], "pump_reserve_down_mw": [0, 10]}
    return day_of(cascade, flows, pump_m3s=[0, 20], on=on, **reserves_mw)


def crest_day(stated_m3s, **curve):
    """The lake stands at 105 m."""
    cascade, band, schedule = day_of(
        river_of([level_lake("Lake", 105, 105)], [station()], [link("crest", "Lake", **curve)]),
        [0],
        [stated_m3s],
    )
    return cascade, band, replace(schedule, parts=changed(schedule.parts, waterway_m3s=stated_m3s))


def plant_day(on, **keys):
    return day_of(cascade_of(plant(units={"count": 4, "min_power_mw": 12}, **keys)), [45], on=[on])


CREST = [[100, 0], [110, 40]]
CASES = {
    "minimum volume": (lambda: canal_day({"min_volume_hm3": 4.2}), "Lake", 240 * HM3 - 0.8),
    "maximum volume": (lambda: canal_day({"max_volume_hm3": 5.1, "inflow_m3s": 55}), "Lake", 40 * HM3 - 0.1),
    "end volume": (lambda: canal_day({"end_volume_hm3": 4.2}), "Lake", 240 * HM3 - 0.8),
    "minimum flow": (lambda: canal_day(min_flow_m3s=47), "canal", 2),
    "maximum flow": (lambda: canal_day(max_flow_m3s=57), "canal", 3),
    "waterway ramp": (lambda: canal_day(ramp_m3s_per_h=15, past_flow_m3s=41), "canal", 4),
    "spillway capacity": (lambda: crest_day(23, capacity_curve=CREST), "crest", 3),
    "weir flow": (lambda: crest_day(18, weir_curve=CREST), "crest", 2),
    "minimum release": (lambda: plant_day(2, min_release_m3s=47), "A", 2),
    "available power": (lambda: units_day(available_mw=77), "S", 3),
    "minimum output": (lambda: units_day(min_power_mw=67), "S", 2),
    "fixed output": (lambda: units_day(fixed_power_mw=70), "S", 10),
    "power ramp": (lambda: units_day(ramp_mw_per_h=11), "S", 4),
    "flow ramp": (lambda: units_day(ramp_m3s_per_h=15, initial_discharge_m3s=86), "S", 6),
    "permitted station zones": (lambda: units_day(forbidden_zones_mw=[[78, 90]]), "S", 2),
    "one mode at a time": (lambda: pump_day(flows=(8, 0)), "S", 8),
    "maximum discharge": (lambda: units_day({"max_discharge_m3s": 56}), "S G", 4),
    "minimum discharge": (lambda: units_day({"min_discharge_m3s": 46}), "S G", 1),
    "maximum power": (lambda: units_day({"available_mw": 58}), "S G", 2),
    "minimum power": (lambda: units_day({"min_power_mw": 48}), "S G", 3),
    "permitted zones": (lambda: units_day({"forbidden_zones_mw": [[20, 48]]}), "S G", 3),
    "number of units": (lambda: units_day(on=[1, 0.7]), "S H", 0.3),
    "units' maximum power": (lambda: plant_day(1), "A", 20),
    "units' minimum power": (lambda: plant_day(4), "A", 3),
    "minimum up time": (lambda: switched_day([0, 1, 0, 0, 0], min_up_h=2.5), "S G", 2),
    "minimum down time": (lambda: switched_day([0, 1, 1, 1], since_h=1, min_down_h=3), "S G", 1),
    "maximum pump flow": (lambda: pump_day(max_flow_m3s=26), "S P", 4),
    "minimum pump flow": (lambda: pump_day(min_flow_m3s=17), "S P", 2),
    "maximum pump power": (lambda: pump_day(available_mw=27), "S P", 3),
}


def test_every_limit_in_the_table_is_checked():
    """The operating range is the model's name for a unit's minimum, maximum and zones together."""
    assert CASES.keys() == LIMITS.keys() - {"operating range"}


@pytest.mark.parametrize("limit", CASES)
def test_a_violation_is_named_and_measured(limit):
    day, part, amount = CASES[limit]
    assert violations(day()) == {(limit, part): amount}


@pytest.mark.parametrize("day", [canal_day, units_day, pump_day])
def test_the_same_days_pass_without_those_limits(day):
    validation = validate(*day())
    assert validation.passed
    assert validation.max_power_error_mw < 1e-6


@pytest.mark.parametrize(
    ("on", "keys", "early_h"),
    [
        ([1, 1, 1, 0], {}, 0),
        ([0, 0, 1, 1], {}, 0),
        ([0, 0, 1, 0], {}, 1),  # the horizon's end cuts the other hour
        ([0, 1, 0, 0], {"outages": [OUTAGE]}, 0),
        ([1, 0, 0, 0], {"outages": [OUTAGE]}, 1),
        ([0, 0, 0, 0], {"initially_on": 1}, 0),
        ([1, 0, 0, 0], {"initially_on": 1, "since_h": 1}, 1),
        ([1, 1, 0, 0], {"initially_on": 1, "since_h": 1}, 0),
    ],
)
def test_a_minimum_up_time_runs_from_the_start_until_an_outage_or_the_end(on, keys, early_h):
    assert violations(switched_day(on, min_up_h=3, **keys)) == (
        {("minimum up time", "S G"): early_h} if early_h else {}
    )


def test_a_unit_that_is_off_does_nothing_and_one_that_is_on_keeps_its_minimum():
    assert violations(units_day(on=[1, 0])) == {
        ("maximum discharge", "S H"): 20,
        ("maximum power", "S H"): 20,
    }
    assert violations(pump_day(on=[0, 0])) == {("maximum pump flow", "S P"): 30}
    idle = river_of([lake()], [station(unit=[unit(min_power_mw=30)])])
    assert violations(day_of(idle, [0], on=[1])) == {("minimum power", "S G"): 30}
    assert validate(*day_of(idle, [0], on=[0])).passed


def test_a_junction_that_nothing_balances_violates_its_volume_in_each_step():
    cascade = river_of([lake(), {"name": "Canal"}], [station(target="Canal"), station("T", "Canal")])
    assert validate(*day_of(cascade, [50, 50], reserve_up_mw=[4, 4])).passed
    assert violations(day_of(cascade, [50, 50], reserve_up_mw=[4, 0])) == {
        ("maximum volume", "Canal"): 4 * HM3
    }
    assert violations(day_of(cascade, [50, 50], reserve_up_mw=[0, 4])) == {
        ("minimum volume", "Canal"): 4 * HM3
    }


@pytest.mark.parametrize(
    ("of_parts", "stated", "expected"),
    [
        (True, {"volume_hm3": 0.02}, ("stated volume", "Tail")),
        (True, {"waterway_m3s": 2}, ("stated flow", "canal")),
        (False, {"reserve_down_mw": 2}, ("stated station power", "S")),
        (False, {"discharge_m3s": 2}, ("stated station flow", "S")),
        (False, {"volume_hm3": 0.5}, ("stated station volume", "S")),
    ],
)
def test_a_false_statement_is_a_violation(of_parts, stated, expected):
    cascade, band, schedule = canal_day()
    ((name, error),) = stated.items()
    getattr(schedule.parts if of_parts else schedule, name)[-1, 2] += error
    assert violations((cascade, band, schedule)) == {expected: error}


def test_only_what_is_not_known_may_be_nan():
    cascade, band, schedule = units_day()
    assert np.isnan(schedule.head_m).all()
    assert validate(cascade, band, replace(schedule, water_value_eur_hm3=np.full((1, 4), np.nan))).passed
    assert violations((cascade, band, changed(schedule, units_on=1))) == {("stated units", "S"): 1}
    assert validate(
        cascade, band, replace(schedule, parts=changed(schedule.parts, on=np.nan))
    ).not_finite == ("parts.on",)


def test_the_sum_of_heads_takes_each_known_tailwater_at_zero_flow():
    lakes = [level_lake("Lake", 200, 210), level_lake("Below", 103, 103), lake("Unknown")]
    curve = [[0, 100], [100, 108]]
    stations = [
        station("curve", target="Below", tailwater_masl=curve),
        station("backwater", target="Below", tailwater_masl=curve, backwater=True),
        station("lake", target="Below"),
        station("unknown", "Unknown"),
    ]
    validation = validate(*day_of(river_of(lakes, stations, [link("out", "Below")], steps=1), [50, 0, 0, 0]))
    assert validation.head_sum_m == pytest.approx(3 * (205 - 0.18) - 100 - 103 - 103)
    assert_allclose(validation.lowest_volume_hm3, [[4.82], [5.18], [5]])


@pytest.mark.parametrize("pond_m3", [100, 2000])
@pytest.mark.parametrize(("rounding_mw", "passed"), [(0, True), (0.002, True), (0.02, False)])
def test_right_flows_pass_on_a_pond_where_following_power_is_unstable(pond_m3, rounding_mw, passed):
    size = {"head_curve": ((0, 11), (pond_m3 / 1e6, 12)), "initial_volume_hm3": pond_m3 / 2e6}
    plants = plant(downstream="Pond"), plant("Pond", **size), plant("Other")
    flows_m3s = np.linspace(60, 95, 24)
    cascade, band, schedule = day_of(
        cascade_of(*plants, steps=24, step_minutes=15), [flows_m3s, flows_m3s, 9], reserve_up_mw=[0, 0, 5]
    )
    schedule.power_mw[1] += rounding_mw
    assert validate(cascade, band, schedule, random_paths=10).passed == passed


def test_sales_do_not_fall_with_the_load():
    cascade = river_of(
        [lake(water_value_eur_hm3=1)], [station()], price_eur_mwh=50, dispatch={"objective": "revenue"}
    )
    cascade, band, schedule = day_of(cascade, [50], reserve_up_mw=[5], reserve_down_mw=[2])
    cascade, band = changed(cascade, load_mw=2, load_band_mw=5), changed(band, lower_mw=100, upper_mw=100)
    assert validate(cascade, band, replace(schedule, sold_mw=np.full(4, 148.0))).passed


@pytest.mark.parametrize("seed", range(15))
def test_the_flows_of_a_random_network_make_the_power_that_they_state(seed):
    cascade, rng = cascade_of(**random_network(seed), steps=8), np.random.default_rng(seed)
    flows_m3s = cascade.network.column("unit", "max_discharge_m3s") * rng.random(
        (len(cascade.network.units), 8)
    )
    validation = validate(*day_of(cascade, flows_m3s))
    assert validation.max_power_error_mw < 1e-6
    assert not [each for each in validation.breaches if each.limit.startswith("stated")]
