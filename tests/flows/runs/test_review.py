"""`sunweir review`, on a run that the release stored and measurements that are made up from its plan."""

import datetime as dt
import json
import shutil

import pandas as pd
import pytest

from tests.flows.runs.test_record import SAMPLE, run_day

DAY = "2024-03-01"
PLAN = pd.read_csv(SAMPLE / "runs" / DAY / "2/schedule.csv")
SOLAR_MW = pd.read_csv(SAMPLE / "runs" / DAY / "2/forecast.csv")["solar_mw"]
KEYS = """inflow_m3s = { path = "meters.csv", column = "inflow (m3/s)" }
measured_power_mw = { path = "meters.csv", column = "output (MW)" }
measured_volume_hm3 = { path = "gauge.csv" }
"""
LAKE = """
[[reservoir]]
name = "Lake"
level_curve = [[0, 500], [100, 510]]
initial_level_masl = 505
measured_level_masl = { path = "lake.csv" }

[[waterway]]
name = "Gate"
from = "Lake"
to = "Upper"
max_flow_m3s = 0
"""


@pytest.fixture
def folder(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    text = (folder / "sunweir.toml").read_text().replace("inflow_m3s = 10\n", KEYS)
    load = 'load_mw = { path = "meters.csv", column = "load (MW)" }'
    (folder / "sunweir.toml").write_text(text.replace("load_mw = 60", load))
    return folder


def measure(folder, sun=1.0, load_mw=61, inflow_m3s=10, more_mw=0, more_hm3=0):
    solar = pd.DataFrame({"time": PLAN["time"].str.replace(":00+", "+"), "power_mw": sun * SOLAR_MW})
    solar.to_csv(folder / "solar.csv", mode="a", header=False, index=False)
    meters = {"load (MW)": load_mw, "inflow (m3/s)": inflow_m3s, "output (MW)": PLAN["power_mw"] + more_mw}
    pd.DataFrame({"time": PLAN["time"], **meters}).to_csv(folder / "meters.csv", index=False)
    halfway_hm3 = PLAN["volume_hm3"][5:7].mean()  # between 06:00 and 07:00
    (folder / "gauge.csv").write_text(f"time,volume (hm3)\n{DAY} 06:30,{halfway_hm3 + more_hm3}\n")


def review(sunweir, folder):
    ended = sunweir("review", folder, "--date", DAY, "--out", folder / "out")
    assert ended.code == 0, ended.err
    scores = json.loads((folder / "out/scores.json").read_text())
    return scores, {each["kind"]: each for each in scores["series"]}


def test_a_day_near_its_plan(sunweir, folder):
    measure(folder, more_mw=-2, more_hm3=0.25)
    scores, series = review(sunweir, folder)
    errors = {kind: each["largest_error"] for kind, each in series.items()}
    assert errors == pytest.approx(
        {"solar": 0, "load": 1, "inflow": 0, "level": 0.25, "output": -2}, abs=1e-6
    )
    assert (scores["run"], scores["warnings"], series["level"]["steps"]) == (f"{DAY}/2", [], 1)
    assert scores["notes"] == [
        "The inflow of Upper in meters.csv is still as planned, so it may not be measured."
    ]
    levels = pd.read_csv(folder / "out/actuals.csv").query("kind == 'level'").dropna(subset="actual")
    assert levels["time"].tolist() == [f"{DAY}T06:00:00+03:00"]
    assert "Near the plan in all 5 series" in (folder / "out/report.html").read_text(encoding="utf-8")


def test_a_day_far_from_its_plan_is_warned_of_series_by_series(sunweir, folder):
    measure(folder, sun=0.02, load_mw=70, inflow_m3s=25, more_mw=30, more_hm3=-11)
    scores, series = review(sunweir, folder)
    assert [each["far_outside"] for each in series.values()] == [True] * 5
    assert series["load"]["outside_pct"] == pytest.approx(100 * 10 / 70)
    assert scores["warnings"][0].startswith("Solar output was far outside its band.")
    assert "11.000 hm³ below it, in the step from 06:00" in scores["warnings"][3]


def test_a_trip_of_one_hour_is_not_averaged_away(sunweir, folder):
    measure(folder, more_mw=-50 * (PLAN.index == 3))
    (warning,) = review(sunweir, folder)[0]["warnings"]
    assert "50.0 MW below it, in the step from 03:00: 10.0 MW, where 60.0 was planned" in warning


def test_a_gauge_of_levels_is_compared_in_metres(sunweir, folder):
    measure(folder)
    with (folder / "sunweir.toml").open("a") as file:
        file.write(LAKE)
    (folder / "lake.csv").write_text(f"time,level (m)\n{DAY} 00:00,505\n{DAY} 12:00,503\n")
    run_day(folder, dt.date.fromisoformat(DAY))
    (lake,) = (each for each in review(sunweir, folder)[0]["series"] if each["name"] == "Lake")
    assert (lake["unit"], lake["largest_error"], lake["outside_pct"]) == ("m", -2, pytest.approx(20))


def test_solar_output_below_the_secure_range_is_warned_of(sunweir, folder):
    measure(folder, sun=0.02, load_mw=100)
    (folder / "gauge.csv").write_text(f"time,volume (hm3)\n{DAY} 00:00,50\n")
    with (folder / "sunweir.toml").open("a") as file:
        file.write(f"available_mw = {[100] * 12 + [95] + [100] * 11}\n")
    run_day(folder, dt.date.fromisoformat(DAY))
    missing_mwh = 100 - 95 - 0.02 * SOLAR_MW[12]
    assert review(sunweir, folder)[0]["warnings"][0] == (
        f"Solar output fell below the secure range at 12:00. Nothing was held for {missing_mwh:.1f} MWh."
    )


@pytest.mark.parametrize(
    ("gauge", "note"),
    [
        ("time,volume (hm3)\n2024-02-01 06:00,50\n", "has no value on this day"),
        (f"time,volume (hm3)\n{DAY} 06:00,50\n{DAY} 06:00,51\n", "comes again with another value"),
        ("", "gauge.csv"),
    ],
)
def test_a_gauge_that_fails_costs_only_its_own_series(sunweir, folder, gauge, note):
    measure(folder, inflow_m3s=11)
    (folder / "gauge.csv").write_text(gauge)
    scores, series = review(sunweir, folder)
    assert list(series) == ["solar", "load", "inflow", "output"]
    assert note in scores["notes"][0]


@pytest.mark.parametrize(
    ("day", "out", "message"),
    [
        (DAY, "out", "no daylight"),
        ("2024-03-09", "out", "No valid run"),
        (DAY, f"runs/{DAY}/2", "holds a run"),
    ],
)
def test_what_cannot_be_reviewed_is_bad_input(sunweir, folder, day, out, message):
    ended = sunweir("review", folder, "--date", day, "--out", folder / out)
    assert (ended.code, message in ended.err) == (2, True)
    assert not (folder / out / "report.html").exists()
