"""The verdict, the sentences and the files of a day."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from dispatch.results.outcome import conclude
from dispatch.system.schedule import Binding
from dispatch.validation.verdict import validate
from tests.dispatch.by_hand import cascade_of, changed, plant, steady_day


def outcome_of(cascade, band, schedule, warnings=()):
    return conclude(cascade, band, schedule, validate(cascade, band, schedule, random_paths=10), warnings)


def test_the_files_keep_their_contract(tmp_path):
    cascade, band, schedule = steady_day()
    schedule = dataclasses.replace(schedule, head_sum_without_band_m=schedule.head_sum_m / 0.99)
    outcome_of(cascade, band, schedule).write(tmp_path)

    assert (tmp_path / "schedule.csv").read_text().splitlines()[:2] == [
        "time,plant,power_mw,discharge_m3s,spill_m3s,pump_m3s,pump_mw,volume_hm3,head_m,"
        "reserve_up_mw,reserve_down_mw,pump_reserve_up_mw,pump_reserve_down_mw,"
        "backup_up_mw,backup_down_mw,pump_backup_up_mw,pump_backup_down_mw",
        "2024-03-01T00:00:00+03:00,A,50.0,50.0,0.0,0.0,0.0,5.0,101.936799185,10.0,5.0,0.0,0.0,0.0,0.0,0.0,0.0",
    ]
    assert (tmp_path / "balance.csv").read_text().splitlines()[:2] == [
        "time,load_mw,solar_mw,hydro_mw,pump_mw,curtailed_mw,unserved_mw,uncovered_up_mw,uncovered_down_mw,"
        "secure_lower_mw,secure_upper_mw",
        "2024-03-01T00:00:00+03:00,70.0,20.0,50.0,0.0,0.0,0.0,0.0,0.0,10.0,25.0",
    ]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["format"], summary["status"], summary["warnings"]) == (1, "ok", [])
    assert summary["price_of_robustness_pct"] == pytest.approx(1)
    assert summary["validation"]["passed"] is True
    assert summary["validation"]["head_sum_m"] == pytest.approx(407.747197)


def test_each_row_of_the_schedule_is_its_plants_and_its_steps():
    _, band, schedule = steady_day()
    doubled = {
        name: np.vstack([a, a + np.arange(4)]) for name, a in vars(schedule).items() if np.ndim(a) == 2
    }
    outcome = outcome_of(cascade_of(plant(), plant("B")), band, dataclasses.replace(schedule, **doubled))
    power_mw = outcome.schedule_table().pivot(index="time", columns="plant", values="power_mw")
    assert power_mw.to_dict("list") == {"A": [50, 50, 50, 50], "B": [50, 51, 52, 53]}


def test_shortfalls_name_each_time():
    cascade, band, schedule = steady_day()
    short = changed(
        schedule, unserved_mw=[3, 4, 0, 5], reserve_up_mw=[10, 10, 8, 10], uncovered_up_mw=[0, 0, 2, 0]
    )
    outcome = outcome_of(changed(cascade, load_mw=[73, 74, 70, 75]), band, short)
    assert outcome.status == "shortfall"
    assert outcome.summary()["unserved_mwh"] == 12
    assert outcome.shortfalls == (
        "Load is unserved: up to 4.00 MW at 00:00 and 01:00.",
        "Load is unserved: 5.00 MW at 03:00.",
        "Up reserve is short of the band's lower edge: 2.00 MW at 02:00.",
    )


def test_solver_noise_is_not_reported():
    cascade, band, schedule = steady_day()
    outcome = outcome_of(cascade, band, changed(schedule, unserved_mw=0.004, spill_m3s=1e-6))
    assert (outcome.status, outcome.shortfalls, outcome.warnings) == ("ok", (), ())


def test_notes_do_not_change_the_status():
    cascade, band, schedule = steady_day()
    cascade = changed(cascade, load_mw=[70, 68, 70, 70], inflow_m3s=[50, 50, 50, 150])
    schedule = changed(
        schedule,
        curtailed_mw=[0, 2, 0, 0],
        reserve_down_mw=[5, 5, 4, 5],
        uncovered_down_mw=[0, 0, 1, 0],
        spill_m3s=[0, 0, 0, 100],
    )
    outcome = outcome_of(
        dataclasses.replace(cascade, notes=("Of the cascade.",)),
        band,
        dataclasses.replace(schedule, converged=False, notes=("Of the model.",)),
        ["Of the forecast."],
    )
    assert outcome.status == "ok"
    assert (outcome.summary()["spill_hm3"], outcome.validation.spill_hm3) == pytest.approx((0.36, 0.36))
    assert outcome.warnings == (
        "Of the forecast.",
        "Of the cascade.",
        "Of the model.",
        "The optimisation stopped before it converged, so a better schedule may exist.",
        "Solar output is curtailed: 2.00 MW at 01:00.",
        "Hydro cannot make room for the band's upper edge, so solar may be curtailed: 1.00 MW at 02:00.",
        "A spills 0.360 hm³: 100.00 m³/s at 03:00.",
    )


def test_a_failed_validation_says_why():
    cascade, band, schedule = steady_day(initial_volume_hm3=10)
    outcome = outcome_of(cascade, band, changed(schedule, reserve_up_mw=[10, 7, 10, 10]))
    assert outcome.status == "invalid"
    assert outcome.shortfalls == (
        "Replayed, the power misses the schedule or the load: 3.00 MW at 01:00.",
        "Replayed, A misses its maximum volume by 0.072 hm³ (0.72% of the range) at 03:00.",
    )


def test_a_schedule_with_gaps_is_still_written(tmp_path):
    cascade, band, schedule = steady_day()
    outcome_of(cascade, band, changed(schedule, power_mw=[50, np.nan, 50, 50])).write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["max_power_error_mw"]) == ("invalid", None)
    assert summary["shortfalls"] == ["The schedule has values that are not finite numbers in power_mw."]
    assert pd.read_csv(tmp_path / "schedule.csv")["power_mw"].isna().sum() == 1


def test_bindings_follow_their_shortfall_and_never_change_the_status():
    cascade, band, schedule = steady_day()
    bindings = (
        Binding("load", "maximum power", "A", (1, 2)),
        Binding("reserve", "operating range", "A", (0, 1, 2, 3)),
    )
    schedule = dataclasses.replace(schedule, bindings=bindings, gap_pct=0.5)
    assert outcome_of(cascade, band, schedule).status == "ok"
    outcome = outcome_of(
        changed(cascade, load_mw=[70, 73, 73, 70]), band, changed(schedule, unserved_mw=[0, 3, 3, 0])
    )
    assert outcome.shortfalls == (
        "Load is unserved: 3.00 MW at 01:00 and 02:00.",
        "Load is held back by A's maximum power (100 MW) at 01:00 and 02:00.",
    )
    assert outcome.warnings[0] == "The best possible schedule may be up to 0.50% better than this one."
    assert outcome.warnings[1] == "Reserve is held back by A's operating range at 00:00 to 03:00."


def test_water_values_and_units_are_written():
    cascade, band, schedule = steady_day(units={"count": 2})
    values = {"water_value_m_per_hm3": np.array([[4.0, 3, 2, 1]]), "units_on": np.full((1, 4), 2.0)}
    outcome = outcome_of(cascade, band, dataclasses.replace(schedule, **values))
    assert outcome.schedule_table().iloc[1, 13:15].to_dict() == {"water_value_m_per_hm3": 3, "units_on": 2}
    assert outcome.summary()["water_value_m_per_hm3"] == {"A": 4}


def test_a_forecast_file_is_replaced_only_by_another_band(tmp_path):
    cascade, band, schedule = steady_day()
    path = tmp_path / "forecast.csv"
    band.table().assign(remark="mine").to_csv(path, index=False)
    outcome_of(cascade, band, schedule).write(tmp_path)
    assert "mine" in path.read_text()
    outcome_of(cascade, changed(band, upper_mw=26), schedule).write(tmp_path)
    assert set(pd.read_csv(path)["upper_mw"]) == {26}
