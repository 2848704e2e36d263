"""The unit commitment of small seeded cases against enumeration and a dynamic programme."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from dispatch import solve_dispatch, validate
from tests.dispatch.cascades import DAY, case
from tests.dispatch.day_ahead import enumeration
from tests.dispatch.day_ahead.enumeration import HEAD_M, HM3_PER_M3S, OUTPUTS, one_by_one, random_unit

SEEDS = range(4)
SHORT = 1e-3
"""The share of the optimum by which a schedule may fall short."""
EUR_PER_M3S = 40
"""The worth of one m³/s for an hour. A unit breaks even at about 45 EUR/MWh."""
LAKE = {"name": "Lake", "level_curve": [[0, HEAD_M], [100, HEAD_M]], "initial_volume_hm3": 50}
STATION = {"name": "Station", "from": "Lake", "tailwater_masl": 0}


def river(units, steps, load_mw=0, lakes=(LAKE,), station=STATION, **keys):
    return case([], load_mw, steps=steps, reservoir=list(lakes), station=[station | {"unit": units}], **keys)


def market(units, price_eur_mwh, lakes=(LAKE,), **keys):
    valued = [{"water_value_eur_hm3": EUR_PER_M3S / HM3_PER_M3S} | lakes[0], *lakes[1:]]
    prices = np.resize(price_eur_mwh, 24).tolist()
    settings = {"objective": "revenue"} | keys.pop("dispatch", {})
    return river(units, len(price_eur_mwh), lakes=valued, price_eur_mwh=prices, dispatch=settings, **keys)


def solved(cascade, band, units):
    """A valid schedule, in which each unit keeps its times by the enumeration's own rule."""
    schedule = solve_dispatch(cascade, band)
    assert schedule.converged
    assert validate(cascade, band, schedule, random_paths=20).passed
    assert schedule.unserved_mw.max() < 1e-6
    for unit, on in zip(units, schedule.parts.on, strict=True):
        assert enumeration.keeps_its_times(unit, on)
    return schedule


def assert_best(objective, best):
    assert objective.value == pytest.approx(best, rel=SHORT)
    assert objective.bound >= best - 1e-6 * abs(best)


def assert_most_revenue(cascade, band, units, price_eur_mwh):
    schedule = solved(cascade, band, units)
    parts, earned_eur = schedule.parts, 0
    for unit, on, flow_m3s, pump_m3s, pump_mw in zip(
        units, parts.on, parts.discharge_m3s, parts.pump_m3s, parts.pump_mw, strict=True
    ):
        earned_eur += price_eur_mwh @ (enumeration.power_mw(unit, flow_m3s) - pump_mw)
        earned_eur -= EUR_PER_M3S * (flow_m3s - pump_m3s).sum() + unit["start_cost_eur"] * enumeration.starts(
            unit, on
        )
    assert schedule.objective.value == pytest.approx(earned_eur, rel=1e-5)
    assert_best(schedule.objective, enumeration.most_revenue_eur(units, price_eur_mwh, EUR_PER_M3S))
    return schedule


def priced_units(rng, outputs, counts):
    return [
        random_unit(rng, f"G{index}", output, count=count, start_cost_eur=rng.uniform(0, 400))
        for index, (output, count) in enumerate(zip(outputs, counts, strict=True))
    ]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("output", OUTPUTS)
def test_equal_and_unequal_units_earn_the_most(output, seed):
    rng = np.random.default_rng(seed)
    units, prices = priced_units(rng, [output] * 3, [2, 1, 1]), rng.uniform(20, 80, 8)
    assert_most_revenue(*market(units, prices), one_by_one(units), prices)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_station_of_26_units_earns_the_most(seed):
    rng = np.random.default_rng(seed)
    units, prices = priced_units(rng, OUTPUTS[:2], [22, 4]), rng.uniform(20, 80, 6)
    assert_most_revenue(*market(units, prices), one_by_one(units), prices)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("has_outages", [False, True])
def test_minimum_times_carry_over_and_an_outage_ends_a_run(has_outages, seed):
    rng = np.random.default_rng(seed)
    tables, prices = priced_units(rng, OUTPUTS[:3], [3, 1, 1]), rng.uniform(20, 80, 8)
    midnight = dt.datetime.combine(DAY, dt.time())
    for table in tables:
        table |= {"min_up_h": int(rng.integers(3, 6)), "min_down_h": int(rng.integers(2, 5))}
    units = one_by_one(tables)
    for table in tables if has_outages else ():
        first = int(rng.integers(6))
        start, end = (
            midnight + dt.timedelta(hours=hour) for hour in (first, first + int(rng.integers(1, 3)))
        )
        table["outages"] = [{"start": start, "end": end}]
        for unit in units:
            if unit["name"] == table["name"]:
                unit["out"] = range(start.hour, end.hour)
    for unit in units:
        unit["since_h"] = int(rng.integers(1, 4))
    cascade, band = market(tables, prices)
    state = replace(cascade.state, unit_since_h=np.array([float(unit["since_h"]) for unit in units]))
    assert_most_revenue(replace(cascade, start=state), band, units, prices)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_unit_pumps_when_that_pays(seed):
    rng = np.random.default_rng(seed)
    units, prices = priced_units(rng, OUTPUTS[:3], [2, 1, 1]), rng.permutation(np.linspace(5, 80, 8))
    for unit in units[:2]:
        flows = {"min_flow_m3s": rng.uniform(10, 20), "max_flow_m3s": rng.uniform(25, 40)}
        unit["pump"] = flows | {"efficiency": rng.uniform(0.8, 0.9), "max_power_mw": 60}
    below = {
        "name": "Below",
        "level_curve": [[0, 0], [100, 0]],
        "initial_volume_hm3": 50,
        "water_value_eur_hm3": 0,
    }
    cascade, band = market(units, prices, lakes=[LAKE, below], station=STATION | {"to": "Below"})
    parts = assert_most_revenue(cascade, band, one_by_one(units), prices).parts
    assert parts.pump_m3s[:3].any(axis=1).all()
    assert not parts.pump_m3s[3].any()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("output", OUTPUTS)
def test_a_pond_with_little_water_and_a_sloping_head_earns_the_most(output, seed):
    rng = np.random.default_rng(seed)
    [unit] = priced_units(rng, [output], [1])
    unit |= {"min_up_h": 0, "min_down_h": 0}
    pond = {
        "name": "Lake",
        "level_curve": [[0, 0.94 * HEAD_M], [180 * HM3_PER_M3S, 1.03 * HEAD_M]],
        "initial_volume_hm3": int(rng.integers(50, 100)) * HM3_PER_M3S,
        "inflow_m3s": int(rng.integers(5, 14)),
        "water_value_eur_hm3": 0.7 * EUR_PER_M3S / HM3_PER_M3S,
    }
    prices, units = rng.uniform(30, 90, 6), one_by_one([unit])
    objective = solved(*market([unit], prices, lakes=[pond]), units).objective
    best_eur = enumeration.most_pond_revenue_eur(units[0], pond, prices)
    assert (1 - SHORT) * best_eur <= objective.value <= 1.01 * best_eur  # the grid loses a little
    assert objective.bound >= (1 - 1e-6) * best_eur


def feasible_load(rng, units, hours):
    """That of a random pattern, at a random output."""
    on = np.array([rng.choice(enumeration.patterns(unit, hours)) for unit in units])
    made_mw = [rng.integers(unit["min_power_mw"], unit["max_power_mw"] + 1, hours) for unit in units]
    return (on * made_mw).sum(axis=0).tolist()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("output", OUTPUTS)
def test_a_load_is_served_with_the_least_water(output, seed):
    """The objective is in proportion to the mean volume, in which an early hour's flow counts more often."""
    rng = np.random.default_rng(seed)
    tables = [random_unit(rng, "G", output, count=2), random_unit(rng, "H", output)]
    units, counted = one_by_one(tables), np.arange(5, 0, -1)
    load_mw = feasible_load(rng, units, 5)
    schedule = solved(*river(tables, 5, load_mw), units)
    used, least = schedule.discharge_m3s[0] @ counted, enumeration.least_cost(units, load_mw, counted)
    assert used == pytest.approx(least, rel=SHORT)
    untouched = 5 * LAKE["initial_volume_hm3"] / HM3_PER_M3S
    best = schedule.objective.value * (untouched - least) / (untouched - used)
    assert schedule.objective.bound >= (1 - 1e-8) * best


@pytest.mark.parametrize("seed", SEEDS)
def test_a_load_is_served_with_the_cheapest_starts(seed):
    """Every unit makes the same of its water, so only the starts differ."""
    rng = np.random.default_rng(seed)
    tables = [random_unit(rng, name, "mw_per_m3s", start_cost_mwh=rng.uniform(2, 9)) for name in "GHI"]
    units = one_by_one(tables)
    load_mw = feasible_load(rng, units, 5)
    on = solved(*river(tables, 5, load_mw), units).parts.on
    paid_mwh = sum(
        unit["start_cost_mwh"] * enumeration.starts(unit, own) for unit, own in zip(units, on, strict=True)
    )
    assert paid_mwh == pytest.approx(enumeration.least_cost(units, load_mw, np.full(5, 1e-12)), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("output", OUTPUTS)
def test_each_unit_holds_its_reserve_within_its_own_range(output, seed):
    rng = np.random.default_rng(seed)
    tables = [
        random_unit(rng, "G", output, count=2, min_down_h=0),
        random_unit(rng, "H", output, min_down_h=0),
    ]
    units = one_by_one(tables)
    least_mw, most_mw = (
        np.array([[unit[key]] for unit in units]) for key in ("min_power_mw", "max_power_mw")
    )
    load_mw = 40 + least_mw.sum() + (most_mw - least_mw).sum() * rng.uniform(0.3, 0.7, 4)
    reserve_mw = 0.25 * (most_mw - least_mw).sum()
    solar = {"solar_mw": 40, "below_mw": reserve_mw, "above_mw": reserve_mw}
    parts = solved(*river(tables, 4, load_mw.tolist(), **solar), units).parts
    assert parts.reserve_up_mw.sum(axis=0) == pytest.approx(reserve_mw, abs=0.01)
    assert parts.reserve_down_mw.sum(axis=0) == pytest.approx(reserve_mw, abs=0.01)
    assert (parts.power_mw + parts.reserve_up_mw <= parts.on * most_mw + 0.01).all()
    assert (parts.power_mw - parts.reserve_down_mw >= parts.on * least_mw - 0.01).all()
