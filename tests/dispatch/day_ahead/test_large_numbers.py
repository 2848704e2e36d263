"""A lake of 1.8e11 m³ above a pond that its turbines would fill in three seconds."""

import pytest
from numpy.testing import assert_allclose

from tests.dispatch.cascades import UNIT_HEAD_M, plant, solve

LAKE_HM3, POND_HM3 = 180_000, 0.05
GIANT = {"max_power_mw": 20_000, "max_discharge_m3s": 20_000}


def lake_and_pond(low_m, **keys):
    lake = {"head_curve": [[0, low_m], [LAKE_HM3, 2 * UNIT_HEAD_M - low_m]], "initial_volume_hm3": 90_000}
    pond = {"head_curve": [[0, UNIT_HEAD_M], [POND_HM3, UNIT_HEAD_M]], "initial_volume_hm3": POND_HM3}
    return [plant("Lake", downstream="Pond", **GIANT, **lake, **keys), plant("Pond", **GIANT, **pond)]


@pytest.mark.parametrize("keys", [{}, {"units": {"count": 4, "min_power_mw": 1000}}], ids=["plain", "units"])
def test_the_ponds_water_balances_beside_the_lakes(keys):
    # Each m³/s gives 1 MW in both plants, so 20 GW take 10,000 m³/s, or 144 hm³ in four hours.
    schedule = solve(lake_and_pond(UNIT_HEAD_M - 10, **keys), 20_000)
    assert_allclose(schedule.power_mw.sum(axis=0), 20_000, atol=0.1)
    assert_allclose(schedule.spill_m3s, 0, atol=1e-3)
    assert schedule.volume_hm3[0, -1] == pytest.approx(90_000 - 144, abs=0.05)
    gained_hm3 = 0.0036 * (schedule.discharge_m3s[0] - schedule.discharge_m3s[1]).cumsum()
    assert_allclose(schedule.volume_hm3[1], POND_HM3 + gained_hm3, atol=1e-6)
    assert -1e-6 <= schedule.volume_hm3[1].min() <= schedule.volume_hm3[1].max() <= POND_HM3 + 1e-6


def test_one_megawatt_too_many_is_seen_among_forty_gigawatts():
    schedule = solve(lake_and_pond(UNIT_HEAD_M), 40_001)
    assert_allclose(schedule.unserved_mw, 1, atol=1e-3)
