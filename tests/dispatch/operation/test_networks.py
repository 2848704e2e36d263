"""Set-points, stored energy and the closed loop on rivers with units, junctions and second routes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.band import Band
from data.errors import InputError
from dispatch import set_points
from dispatch.operation.day import carry_out, run_day
from dispatch.operation.policies import follow_schedule
from dispatch.operation.storage import stored_gwh
from tests.dispatch.by_hand import (
    FLAT_M,
    cascade_of,
    changed,
    day_of,
    lake,
    level_lake,
    link,
    river_of,
    station,
    unit,
)
from tests.dispatch.networks import random_network


def follow(day, solar_mw):
    solar_mw = np.zeros(4) + solar_mw
    return carry_out(day[0], follow_schedule(*day, solar_mw), solar_mw)


def in_the_dark(cascade, policy="proportional"):
    none = np.zeros(len(cascade.horizon))
    return run_day(cascade, Band(cascade.horizon, none, none, none), none, policy)


def test_stored_energy_takes_the_best_route():
    lakes = [level_lake("Lake", FLAT_M, FLAT_M), {"name": "Intake"}, lake("Below")]
    stations = [
        station("short", target="Below", efficiency=0.9, max_discharge_m3s=10, tailwater_masl=0),
        station("long", "Intake", power_curve=[[0, 0], [10, 12], [20, 20]]),
        station("last", "Below", mw_per_m3s=0.2),
    ]
    cascade = river_of(lakes, stations, [link("tunnel", "Lake", "Intake")])
    assert stored_gwh(cascade, np.array([[3.6], [0], [7.2]])) == pytest.approx([1 * 1.2 + 2 * 0.2])
    assert stored_gwh(river_of(lakes, stations), np.array([[3.6], [0], [0]])) == pytest.approx([1.1])


def test_set_points_give_each_unit_and_the_waterways_that_follow():
    machine = station(
        source="Intake", target="Tail", unit=[unit(), unit("H", mw_per_m3s=0.5, max_power_mw=50)]
    )
    ways = [link("fish pass", "Lake"), link("tunnel", "Lake", "Intake"), link("reach", "Tail")]
    cascade = river_of([lake(), {"name": "Intake"}, {"name": "Tail", "inflow_m3s": 3}], [machine], ways)
    points = set_points(*day_of(cascade, [50, 20], [2, 0, 0], reserve_up_mw=[6, 4]), 1, solar_mw=95)
    assert_allclose([points.unit_power_mw, points.unit_discharge_m3s], [[53, 12], [53, 24]])
    assert (points.power_mw.item(), points.discharge_m3s.item(), points.pump_m3s.item()) == (65, 77, 0)
    assert_allclose(points.waterway_m3s, [2, 77, 80])
    assert points.following_waterways == (1, 2)


@pytest.mark.parametrize(
    ("keys", "solar_mw", "power_mw"),
    [
        ({}, 85, [55, 30, 0]),
        ({}, 0, [70, 60, 0]),
        ({}, 135, [30, 10, 0]),
        ({"available_mw": 76}, 85, [52, 24, 0]),
        ({"forbidden_zones_mw": [[79, 95]]}, 85, [53, 26, 0]),
        ({"fixed_power_mw": 70}, 85, [50, 20, 0]),
    ],
)
def test_headroom_moves_running_units_within_their_own_and_their_stations_limits(keys, solar_mw, power_mw):
    units = [
        unit(forbidden_zones_mw=[[5, 30], [70, 80]]),
        unit("H", min_power_mw=10, max_power_mw=60),
        unit("I"),
    ]
    day = follow(day_of(river_of([lake()], [station(unit=units, **keys)]), [50, 20, 0]), solar_mw)
    assert_allclose(day.units["power_mw"][:, 0], power_mw, atol=1e-3)
    assert not day.breaches


def test_sales_are_a_commitment():
    revenue = {"price_eur_mwh": 50, "dispatch": {"objective": "revenue"}}
    cascade, band, schedule = day_of(river_of([lake(water_value_eur_hm3=1)], [station()], **revenue), [80])
    cascade = changed(cascade, load_mw=30)
    balance = follow(
        (cascade, band, replace(schedule, sold_mw=np.full(4, 150.0))), [100, 90, 70, 100]
    ).balance
    assert (balance["load_mw"][0], balance["sold_mw"][0]) == (30, 150)
    assert_allclose([balance["hydro_mw"], balance["unserved_mw"]], [[80, 90, 100, 80], [0, 0, 10, 0]])
    with pytest.raises(InputError, match="cannot decide what to sell"):
        in_the_dark(cascade)


def test_proportional_runs_few_units_and_holds_a_lake_without_a_station_level():
    lakes = [level_lake("Top", 300, 310, inflow_m3s=25), lake(initial_volume_hm3=10, inflow_m3s=160)]
    ways = [
        link("canal", "Top", "Lake"),
        link("fish pass", "Lake", min_flow_m3s=5, max_flow_m3s=5),
        link("spillway", "Lake", spill=True),
    ]
    day = in_the_dark(river_of(lakes, [station(unit=[unit(count=3)])], ways, load_mw=120))
    assert_allclose(day.units["power_mw"][:, -1], [60, 60, 0], atol=1e-3)
    assert_allclose(day.waterways["flow_m3s"][:, -1], [25, 5, 60], atol=1e-3)
    assert_allclose(day.reservoirs["level_masl"][:, -1], [305, np.nan])
    assert (day.plants["spill_m3s"][0, -1], day.plants["inflow_m3s"][0, -1]) == pytest.approx((60, 160))
    assert (day.end.unit_on.tolist(), day.breaches) == ([1, 1, 0], ())


@pytest.mark.parametrize("seed", range(12))
def test_proportional_keeps_the_limits_that_it_knows_on_a_random_network(seed):
    cascade = cascade_of(**random_network(seed, limits=False), steps=6)
    day = in_the_dark(changed(cascade, load_mw=0.25 * cascade.usable_mw.sum(axis=0)))
    assert not day.balance["surplus_mw"].any()
    assert {each.limit for each in day.breaches} <= {
        "minimum power",
        "permitted zones",
        "minimum up time",
        "minimum down time",
    }


@pytest.mark.parametrize("seed", range(4))
def test_inside_the_band_the_robust_policy_needs_only_its_reserve(seed):
    cascade = cascade_of(**random_network(seed), steps=6)
    solar_mw = np.full(6, 0.1 * cascade.usable_mw.sum(axis=0).mean())
    band = Band(cascade.horizon, solar_mw, 0.7 * solar_mw, 1.3 * solar_mw)
    day = run_day(
        changed(cascade, load_mw=4 * solar_mw), band, solar_mw * [0.8, 1.2, 1, 0.7, 1.3, 1], "robust"
    )
    assert not day.breaches
    assert not np.any([day.balance[name] for name in ("unserved_mw", "unplanned_mw", "surplus_mw")])
