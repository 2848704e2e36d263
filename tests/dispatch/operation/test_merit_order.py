"""The competent baseline, on rivers where one m³/s gives one MW, and on random networks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dispatch.operation.day import run_day
from dispatch.operation.merit_order import GUIDE
from tests.dispatch.by_hand import lake, link, river_of, station, unit
from tests.dispatch.cascades import POND, case, plant
from tests.dispatch.networks import random_river_case
from tests.dispatch.operation.test_networks import in_the_dark


def run(plants, load_mw, **keys):
    return in_the_dark(case(plants, load_mw, **keys)[0], "merit-order")


def test_a_pond_goes_to_its_target_and_then_passes_on_what_it_gets():
    day = run([plant(downstream="B"), plant("B", **POND, initial_volume_hm3=0.05)], 60)
    assert_allclose(day.plants["power_mw"][:, [0, -1]], [[60, 30], [0, 30]], atol=0.01)
    assert day.end.volume_hm3[1] == pytest.approx(GUIDE.target * 0.36)


def test_the_fuller_lake_is_loaded_first():
    day = run([plant(initial_volume_hm3=20), plant("B", initial_volume_hm3=80)], 130)
    assert_allclose(day.plants["power_mw"][:, 0], [30, 100], atol=0.01)


def test_it_keeps_a_ramp_and_comes_down_in_time_for_an_outage():
    plants = [plant(ramp_mw_per_h=30, available_mw=[100] * 3 + [0] * 21), plant("B", initial_volume_hm3=10)]
    day = run(plants, 100)
    assert_allclose(day.plants["power_mw"], [[90, 60, 30, 0], [10, 40, 70, 100]], atol=0.01)
    assert not day.breaches


def test_it_saves_water_for_an_end_target():
    day = run([plant(end_volume_hm3=50 - 0.36), plant("B", initial_volume_hm3=10)], 80)
    assert_allclose(day.plants["power_mw"][0], [80, 20, 0, 0], atol=0.01)
    assert not day.breaches
    assert not day.balance["unserved_mw"].any()


def test_a_unit_stays_on_through_a_dip_that_is_shorter_than_its_down_time():
    units = [unit(count=2, min_power_mw=20, min_down_h=2, forbidden_zones_mw=[[22, 40]], initially_on=2)]
    ways = [link("fish pass", "Lake", min_flow_m3s=5)]
    cascade = river_of([lake()], [station(unit=units)], ways, load_mw=np.array([150, 60, 150, 150]))
    day = in_the_dark(cascade, "merit-order")
    assert_allclose(sorted(day.units["power_mw"][:, 1]), [20, 40], atol=0.01)
    assert_allclose(day.waterways["flow_m3s"], 5)
    assert not day.breaches
    assert not day.balance["unserved_mw"].any()


@pytest.mark.parametrize("seed", range(10))
def test_it_keeps_every_limit_on_a_random_network(seed):
    cascade, band = random_river_case(seed, units=True)
    day = run_day(cascade, band, band.lower_mw, "merit-order")
    assert not day.breaches
    assert day.balance["hydro_mw"].any()
