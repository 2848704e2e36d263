"""The closed loop: water and state from day to day, gaps in the sun, resuming, and the command."""

import datetime as dt
import json
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from data.band import Band
from data.horizon import Horizon
from data.project import Project
from dispatch.operation.policies import POLICIES
from flows.simulation import simulate
from flows.simulation.solar import Hindcast
from tests.dispatch.cascades import plant

FIRST, LAST, ZONE = dt.date(2026, 10, 24), dt.date(2026, 10, 26), "Europe/Zurich"  # 24, 25 and 24 hours


def river(load_mw=60, **upper):
    plants = [
        plant("A", downstream="B", delay_h=2.5, past_release_m3s=20, inflow_m3s=30, **upper),
        plant("B", head_curve=[[0, 80], [4, 100]], initial_volume_hm3=3, inflow_m3s=5),
    ]
    return Project.model_validate({"timezone": ZONE, "load_mw": load_mw, "plant": plants})


def sun(shares=(0.9, 0.2, 1.1), last=LAST):
    """80 MW are forecast from 10:00 to 14:00, give or take 16. Each day brings its share of that."""
    horizon = Horizon.of_days(FIRST, ZONE, 60, (last - FIRST).days + 1)
    solar_mw = 80.0 * np.isin(horizon.times.hour, range(10, 14))
    came_mw = solar_mw * np.array(shares)[horizon.times.day - FIRST.day]
    return Hindcast(Band(horizon, solar_mw, 0.8 * solar_mw, 1.2 * solar_mw), came_mw)


@pytest.mark.parametrize("policy", POLICIES)
def test_water_is_neither_made_nor_lost_with_a_pump_limits_and_a_clock_change(policy):
    pump = {"efficiency": 0.85, "max_flow_m3s": 20, "max_power_mw": 30}
    result = simulate(river(pump=pump, min_release_m3s=2), FIRST, LAST, policy, sun=sun())
    (upper, lower), pumped = (
        result.series("discharge_m3s") + result.series("spill_m3s"),
        result.series("pump_m3s")[0],
    )
    assert len(upper) == 73
    past = np.r_[20, 20, 20, upper]
    arrived = (past[:-3] + past[1:-2]) / 2
    expected_hm3 = [[50], [3]] + 0.0036 * np.cumsum(
        [30 + pumped - upper, 5 + arrived - pumped - lower], axis=1
    )
    assert result.series("volume_hm3") == pytest.approx(expected_hm3, abs=1e-8)
    assert pumped.any() == (policy not in ("proportional", "merit-order"))
    assert result.totals.days_in_band == 2
    if policy == "robust":
        assert result.totals.breaches_in_band == 0


def test_a_ramp_holds_across_midnight():
    plants = [plant(ramp_mw_per_h=10)]
    project = Project.model_validate({"timezone": ZONE, "load_mw": [50] * 23 + [20], "plant": plants})
    dark = sun()
    dark = Hindcast(Band(dark.band.horizon, *np.zeros((3, 73))), np.zeros(73))
    power_mw = simulate(project, FIRST, LAST, sun=dark).series("power_mw")[0]
    assert power_mw[[0, 23, 24]] == pytest.approx([50, 20, 30], abs=0.01)


def test_the_forecast_stands_in_for_unmeasured_sun_and_the_day_is_counted():
    gappy = sun((1, 1, 1))
    gappy.observed_mw[[2, 24 + 12]] = np.nan  # a night, and the second noon
    result = simulate(river(), FIRST, LAST, "proportional", sun=gappy)
    assert result.days_table["in_band"].tolist() == [True, False, True]
    assert result.totals.days_unmeasured == 1
    assert result.balance_table()["solar_mw"][24 + 12] == 80


def test_only_measured_days_count_as_above_the_secure_lower_edge():
    gappy = sun((0.5, 1, 0.1))
    gappy.observed_mw[24 + 12] = np.nan
    # The turbines can make 180 MW, so noon needs 20 MW of solar output. The third day has 8.
    keys = {"timezone": ZONE, "load_mw": [100] * 10 + [200] * 4 + [100] * 10}
    project = Project.model_validate(keys | {"plant": [plant(), plant("B", max_power_mw=80)]})
    result = simulate(project, FIRST, LAST, sun=gappy)
    assert result.days_table["above_secure_lower"].tolist() == [True, False, False]
    assert result.balance_table()["secure_lower_mw"][12] == pytest.approx(20, abs=0.1)
    totals = result.totals
    assert totals.days_above_secure_lower == 1
    assert totals.backup_mwh + totals.unplanned_mwh == pytest.approx(4 * (64 - 40) + 4 * (64 - 20), abs=0.05)
    assert totals.unserved_mwh == pytest.approx(4 * 12, abs=0.05)
    assert simulate(project, FIRST, LAST, "proportional", sun=gappy).totals.days_above_secure_lower is None


def test_a_damaged_checkpoint_resumes_from_its_last_whole_day(tmp_path):
    whole = simulate(river(), FIRST, LAST, sun=sun(), folder=tmp_path)
    file = tmp_path / "checkpoint.jsonl"
    file.write_bytes(file.read_bytes()[:-100])
    for resumed_days in (2, 3):
        again = simulate(river(), FIRST, LAST, sun=sun(), folder=tmp_path)
        assert (again.resumed_days, again.totals) == (resumed_days, whole.totals)


@pytest.mark.parametrize(
    "change",
    [
        {"project": river(load_mw=61)},
        {"project": river(efficiency=0.9)},
        {"policy": "foresight"},
        {"sun": sun((0.9, 0.3, 1.1))},
        {"last": FIRST, "sun": sun(last=FIRST)},
    ],
    ids=["load", "plant", "policy", "sun", "period"],
)
def test_other_inputs_start_again(tmp_path, change):
    keys = {"project": river(), "first": FIRST, "last": LAST, "policy": "proportional", "sun": sun()}
    simulate(**keys, folder=tmp_path)
    result = simulate(**keys | change, folder=tmp_path)
    assert result.resumed_days == 0
    assert "other inputs" in result.notes[-1]


@pytest.mark.slow
def test_a_killed_command_ends_with_the_files_of_an_unbroken_one(sunweir, example, tmp_path):
    file = example / "sunweir.toml"
    file.write_text(file.read_text().replace('"calibrated"', '"climatology"'))  # the quickest to train
    command = ["simulate", example, "--from", "2011-11-01", "--to", "2011-11-08", "--out"]
    checkpoint = tmp_path / "killed" / "checkpoint.jsonl"
    code = "from flows.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", code, *command, checkpoint.parent]) as process:
        while process.poll() is None and not (
            checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 2
        ):
            time.sleep(0.01)
        process.kill()
    resumed = sunweir(*command, tmp_path / "killed")
    assert "Resumed after day" in resumed.out
    assert resumed.code == sunweir(*command, tmp_path / "whole").code == 0
    for name in ("summary.json", "trajectories.csv", "days.csv"):
        assert (tmp_path / "killed" / name).read_text() == (tmp_path / "whole" / name).read_text()
    assert not checkpoint.exists()
    assert len(pd.read_csv(tmp_path / "whole" / "trajectories.csv")) == 5 * (8 * 24 + 1)


def test_unserved_load_exits_3(sunweir, example, tmp_path):
    file = example / "sunweir.toml"
    file.write_text(file.read_text().replace("560.0", "900.0"))
    ended = sunweir("simulate", example, "--from", "2011-11-01", "--to", "2011-11-01", "--out", tmp_path)
    assert ended.code == 3
    assert "first at 19:00" in ended.out
    assert json.loads((tmp_path / "summary.json").read_text())["unserved_mwh"] > 900 - 595 - 0.01


@pytest.mark.parametrize(
    ("last", "policy", "fix"),
    [
        ("2013-01-02", "robuts", '"robust"'),
        ("2012-12-31", "robust", "earlier day"),
        ("2051-01-02", "robust", "inflows-synthetic.csv.gz does not cover"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(sunweir, example, tmp_path, last, policy, fix):
    out = tmp_path / "out"
    ended = sunweir(
        "simulate", example, "--from", "2013-01-01", "--to", last, "--policy", policy, "--out", out
    )
    assert ended.code == 2
    assert fix in ended.err
    assert not out.exists()
