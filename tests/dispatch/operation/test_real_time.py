"""Reserve, then backup, then whatever is still safe: by hand, and on random networks."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from dispatch import set_points, solve_dispatch, validate
from dispatch.operation.day import carry_out
from dispatch.operation.policies import follow_schedule
from tests.dispatch.by_hand import changed, day_of, lake, river_of, secure_day, station, steady_day
from tests.dispatch.networks import random_river_case

HOUR_HM3 = 0.0036
"""Of one m³/s, which here makes one MW."""


def follow(day, solar_mw):
    solar_mw = np.array(solar_mw, dtype=float)
    return carry_out(day[0], follow_schedule(*day, solar_mw), solar_mw)


@pytest.mark.parametrize(
    ("solar_mw", "backup_mw", "unplanned_mw"), [(12, 0, 0), (7, 3, 0), (1, 6, 3), (27, -2, 0), (33, -5, -3)]
)
def test_reserve_then_backup_then_the_last_resort(solar_mw, backup_mw, unplanned_mw):
    points = set_points(*secure_day(), 1, solar_mw)
    assert (points.power_mw.item(), points.backup_mw, points.unplanned_mw) == pytest.approx(
        (70 - solar_mw, backup_mw, unplanned_mw)
    )


def test_backup_starts_beyond_the_band_of_solar_output_and_load_together():
    cascade, band, schedule = secure_day()
    day = changed(cascade, load_band_mw=3), band, changed(schedule, reserve_up_mw=13, reserve_down_mw=8)
    assert set_points(*day, 1, solar_mw=7).backup_mw == 0
    assert set_points(*day, 1, solar_mw=7, load_mw=72).backup_mw == pytest.approx(2)


def test_the_last_resort_keeps_a_ramp_to_the_worst_case_of_the_next_step():
    points = set_points(*steady_day(ramp_mw_per_h=18), 0, solar_mw=0)  # the next may be 45 MW
    assert (points.power_mw.item(), points.unserved_mw) == pytest.approx((63, 7), abs=0.01)


def test_an_earlier_step_is_at_its_worst_unless_it_is_known():
    day = steady_day(ramp_mw_per_h=18)
    assert set_points(*day, 3, 0).power_mw.item() == pytest.approx(45 + 18, abs=0.01)
    assert set_points(*day, 3, 0, earlier_solar_mw=[20] * 3).power_mw.item() == pytest.approx(68, abs=0.01)
    with pytest.raises(InputError, match="2 earlier measurements for 3"):
        set_points(*day, 3, 0, earlier_solar_mw=[20] * 2)


@pytest.mark.parametrize("limit", ["min_volume_hm3", "end_volume_hm3", None])
def test_the_last_resort_leaves_the_water_that_later_reserve_needs(limit):
    spare_hm3 = 44 * HOUR_HM3  # of which the reserve may take 4 · 10
    day = steady_day(**{limit: 5 - spare_hm3} if limit else {"initial_volume_hm3": spare_hm3})
    assert set_points(*day, 1, 0).unplanned_mw == pytest.approx(4, abs=0.02)
    done = follow(day, [18, 0, 0, 10])  # the first step leaves 8 of its 10
    assert_allclose(done.balance["unplanned_mw"], [0, 10, 2, 0], atol=0.02)
    assert not done.breaches


def test_load_goes_before_later_backup_only_if_later_steps_will_know():
    day = secure_day(min_volume_hm3=5 - 64 * HOUR_HM3)  # reserve and backup may take 4 · 16
    assert set_points(*day, 0, 0).unserved_mw == pytest.approx(4, abs=0.02)
    done = follow(day, [0, 0, 4, 4])
    assert_allclose(done.balance["hydro_mw"], [70, 70, 64, 60], atol=0.02)
    assert not done.breaches


def test_stations_move_together_past_a_full_pond_and_the_rest_is_curtailed():
    lakes = [lake(), lake("Pond", initial_volume_hm3=10)]
    day = day_of(river_of(lakes, [station(target="Pond"), station("T", "Pond", max_power_mw=60)]), [50, 50])
    assert_allclose(set_points(*day, 1, 70).power_mw, [60, 60], atol=0.01)
    cascade = changed(day[0], min_release_m3s=[[0], [45]], min_volume_hm3=[[0], [10]])
    points = set_points(cascade, *day[1:], 1, 130)
    assert (*points.power_mw, points.curtailed_mw) == pytest.approx((45, 45, 20), abs=0.01)


def test_uncovered_reserve_inside_the_band_is_made_if_that_is_safe():
    cascade, band, schedule = steady_day()
    points = set_points(cascade, band, changed(schedule, reserve_up_mw=4, uncovered_up_mw=6), 1, 15)
    assert (points.unplanned_mw, points.unserved_mw) == pytest.approx((3, 0))


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 7])
def test_on_a_random_network_the_range_is_served_and_nothing_beyond_it_breaks_a_limit(seed):
    cascade, band = random_river_case(seed, units=True)
    band = replace(band, clear_sky_mw=1.3 * band.upper_mw)
    schedule = solve_dispatch(cascade, band, price_band=False)
    assert validate(cascade, band, schedule).passed
    day, rng = (cascade, band, schedule), np.random.default_rng(seed)
    for is_high in [np.zeros(8), np.ones(8), *rng.integers(2, size=(2, 8))]:
        done = follow(day, np.where(is_high, schedule.secure_upper_mw, schedule.secure_lower_mw))
        assert not done.breaches
        assert (done.balance["unserved_mw"] <= schedule.unserved_mw + 0.02).all()
        assert not done.balance["unplanned_mw"][schedule.uncovered_up_mw < 0.005].any()

    solar_mw = 3 * band.upper_mw.max() * rng.integers(2, size=8)
    done = follow(day, solar_mw)
    assert not done.breaches
    points = set_points(*day, 5, solar_mw[5], earlier_solar_mw=solar_mw[:5])
    assert_allclose(points.unit_power_mw, done.units["power_mw"][:, 5], atol=0.01)
