"""A secure range is replayed like the band, and a false one fails."""

from dataclasses import replace

import numpy as np
import pytest

from dispatch import validate
from tests.dispatch.by_hand import changed, secure_day, steady_day


def test_a_true_range_passes_and_its_corners_reach_the_volumes():
    validation = validate(*secure_day())
    assert validation.passed
    assert validation.lowest_volume_hm3[0, -1] == pytest.approx(5 - 4 * 16 * 0.0036)
    assert validation.highest_volume_hm3[0, -1] == pytest.approx(5 + 4 * 10 * 0.0036)


@pytest.mark.parametrize(
    ("change", "error_mw"),
    [
        ({"backup_up_mw": 4}, 2),
        ({"backup_down_mw": 6}, 1),
        ({"secure_lower_mw": 0}, 4),
        ({"secure_upper_mw": 25}, 5),
        ({"reserve_up_mw": 7, "uncovered_up_mw": 3}, 13 - 4),
    ],
)
def test_a_tampered_backup_fails(change, error_mw):
    cascade, band, schedule = secure_day()
    validation = validate(cascade, band, changed(schedule, **change))
    assert not validation.passed
    assert validation.max_power_error_mw == pytest.approx(error_mw)


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({"max_power_mw": 63}, "maximum power"),
        ({"ramp_mw_per_h": 20}, "power ramp"),
        ({"min_volume_hm3": 4.8}, "minimum volume"),
    ],
)
def test_a_limit_that_only_the_backup_breaks_is_found(keys, limit):
    assert validate(*steady_day(**keys)).passed
    assert [each.limit for each in validate(*secure_day(**keys)).breaches] == [limit]


def test_curtailed_solar_output_needs_no_backup():
    cascade, band, schedule = secure_day()
    schedule = changed(schedule, curtailed_mw=14, reserve_up_mw=0, backup_up_mw=2)
    assert validate(changed(cascade, load_mw=56), band, schedule).passed


def test_the_scenarios_give_the_chance_of_a_secure_day_and_the_energy_at_risk():
    cascade, band, schedule = secure_day()
    scenarios_mw = np.array([[12.0, 20, 25, 10], [4, 7, 20, 30], [20, 20, 33, 20], [1, 0, 20, 20]])
    risk = validate(cascade, replace(band, scenarios_mw=scenarios_mw), schedule).scenarios
    assert (risk.days_inside_pct, risk.days_secure_pct, risk.days_above_secure_lower_pct) == (25, 50, 75)
    assert (risk.mean_at_risk_mwh, risk.max_at_risk_mwh) == pytest.approx((7 / 4, 3 + 4))
    assert (risk.max_shortfall_mwh, risk.max_surplus_mwh) == pytest.approx((7, 3))
