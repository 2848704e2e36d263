"""Days with too little water, too much, or no room for it. Expected values are worked out by hand."""

import numpy as np
import pytest

from dispatch import solve_dispatch, validate
from tests.dispatch.cascades import UNIT_HEAD_M, case, plant, solve

HM3_PER_M3S = 0.0036


def valid(cascade, band):
    schedule = solve_dispatch(cascade, band)
    assert schedule.converged
    assert validate(cascade, band, schedule).passed
    return schedule


@pytest.mark.parametrize("units", [{}, {"units": {"count": 2, "min_power_mw": 10}}], ids=["plain", "units"])
@pytest.mark.parametrize("slope", [0, 0.05])
def test_a_dry_day_sheds_a_part_of_every_hours_load(slope, units):
    """The water makes about three quarters of the day's energy."""
    load_mw = np.random.default_rng(0).uniform(50, 90, 24)
    water_hm3 = 0.75 * HM3_PER_M3S * load_mw.sum()
    heads = [[0, (1 - slope) * UNIT_HEAD_M], [water_hm3, (1 + slope) * UNIT_HEAD_M]]
    schedule = solve(
        [plant(head_curve=heads, initial_volume_hm3=water_hm3, **units)], load_mw.tolist(), steps=24
    )
    assert schedule.unserved_mw.sum() == pytest.approx(0.25 * load_mw.sum(), rel=1e-3)
    assert schedule.unserved_mw / load_mw == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("band_mw", [0, 10])
def test_a_flood_passes_over_the_crest_and_through_the_gate_as_their_curves_say(band_mw, seed):
    rng = np.random.default_rng(seed)
    levels, crest, gate = (
        [[0, 100], [6, 106], [12, 110]],
        [[106, 0], [108, 150], [110, 500]],
        [[100, 0], [110, 400]],
    )
    inflow_m3s = 150 + rng.uniform(500, 650) * np.sin(np.linspace(0, np.pi, 24)) ** 2
    lake = {"name": "Lake", "level_curve": levels, "initial_volume_hm3": 5, "inflow_m3s": inflow_m3s.tolist()}
    station = {"name": "S", "from": "Lake", "tailwater_masl": 0, "efficiency": 0.9, "max_discharge_m3s": 120}
    ways = [
        {"name": "Crest", "from": "Lake", "spill": True, "weir_curve": crest},
        {"name": "Gate", "from": "Lake", "spill": True, "capacity_curve": gate},
    ]
    river = {"reservoir": [lake], "station": [station], "waterway": ways}
    schedule = valid(*case([], rng.uniform(70, 100, 24).tolist(), 20, band_mw, band_mw, steps=24, **river))
    volume_hm3, (crest_m3s, gate_m3s) = np.r_[5, schedule.volume_hm3[0]], schedule.parts.waterway_m3s
    level_m = np.interp((volume_hm3[1:] + volume_hm3[:-1]) / 2, *np.transpose(levels))
    assert crest_m3s == pytest.approx(np.interp(level_m, *np.transpose(crest)), abs=0.05)
    assert (gate_m3s <= np.interp(level_m, *np.transpose(gate)) + 0.05).all()
    assert min(crest_m3s.max(), gate_m3s.max()) > 100
    net_m3s = inflow_m3s - schedule.discharge_m3s[0] - crest_m3s - gate_m3s
    assert np.diff(volume_hm3) == pytest.approx(HM3_PER_M3S * net_m3s, abs=1e-6)
    assert schedule.unserved_mw.max() < 1e-6


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("band_mw", [0, 8])
@pytest.mark.parametrize("pond_m3", [100, 2000])
def test_a_tiny_pond_below_a_lake_passes_its_water_on_without_spill(pond_m3, band_mw, seed):
    rng = np.random.default_rng(seed)
    lake = plant("Lake", downstream="Pond", head_curve=[[0, 90], [100, 110]], inflow_m3s=30)
    pond_hm3 = pond_m3 / 1e6
    pond = plant(
        "Pond", head_curve=[[0, 28], [pond_hm3, 30]], initial_volume_hm3=rng.uniform(0.3, 1) * pond_hm3
    )
    schedule = valid(*case([lake, pond], rng.uniform(60, 120, 24).tolist(), 20, band_mw, band_mw, steps=12))
    assert schedule.spill_m3s.max() < 1e-6
    assert schedule.unserved_mw.max() < 1e-6
    assert schedule.discharge_m3s[1] == pytest.approx(schedule.discharge_m3s[0], abs=pond_m3 / 3600 + 1e-6)


@pytest.mark.parametrize("pond_m3", [100, 2000])
def test_a_run_of_river_plant_stays_full_and_spills_only_what_the_load_leaves(pond_m3):
    load_mw, pond_hm3 = np.random.default_rng(0).uniform(20, 55, 24), pond_m3 / 1e6
    heads = [[0, 0.9 * UNIT_HEAD_M], [pond_hm3, UNIT_HEAD_M]]
    schedule = solve(
        [plant(head_curve=heads, initial_volume_hm3=pond_hm3, inflow_m3s=60)], load_mw.tolist(), steps=24
    )
    assert schedule.volume_hm3[0] == pytest.approx(pond_hm3, rel=1e-3)
    assert schedule.spill_m3s[0] == pytest.approx(60 - load_mw, abs=0.01)
