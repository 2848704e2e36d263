"""The commands on a network."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from data.horizon import Horizon
from flows.simulation import simulate, write_simulation
from flows.simulation.solar import Hindcast
from tests.flows.one_plant import write_forecast, write_project
from tests.flows.small_river import no_solar, write_river

FIRST, LAST = dt.date(2024, 3, 1), dt.date(2024, 3, 2)


def test_set_points_give_each_unit_and_the_gate_that_follows(sunweir, tmp_path):
    write_river(tmp_path, ("load_mw = 65", "load_mw = 75"), ("delay_h = 1.5\npast_flow_m3s = 60", ""))
    made = sunweir("dispatch", tmp_path, "--forecast", write_forecast(tmp_path), "--out", tmp_path / "out")
    assert made.code == 0
    assert "The objective is the mean stored energy. Its bound assumes" in made.out

    # 15 MW of solar and Bottom's 5 leave 55 to Top. The canal takes 20 of its 55 m³/s.
    ended = sunweir("setpoints", tmp_path, tmp_path / "out", "--time", "12:00", "--solar-mw", 15)
    top, *units, bottom, _, gate = (line.split() for line in ended.out.splitlines()[1:-1])
    assert (ended.code, top[:4], bottom[:2]) == (0, ["Top", "55.00", "MW", "55.00"], ["Bottom", "5.00"])
    assert [" ".join(unit[:2]) for unit in units] == ["G 1", "G 2"]
    assert sum(float(unit[2]) for unit in units) == pytest.approx(55, abs=0.011)
    assert gate == ["Gate", "35.00", "m³/s"]
    assert ended.out.splitlines()[-1] == "The reserve raises hydro output by 5.00 MW."


def test_the_verdict_and_the_set_points_tell_how_deep_the_backup_goes(sunweir, tmp_path):
    # Of a load of 110 MW the plant can give 100, so 10 of the 20 MW of solar output are needed.
    project = write_project(tmp_path, load_mw=[60] * 12 + [110] + [60] * 11)
    made = sunweir("dispatch", project, "--forecast", write_forecast(tmp_path), "--out", tmp_path / "out")
    assert made.code == 0
    assert "not down to no solar output at 12:00. It needs most at 12:00: 10.00 MW of the 20.00" in made.out
    assert "security_cost_pct" in made.out

    ended = sunweir("setpoints", project, tmp_path / "out", "--time", "12:00", "--solar-mw", 7)
    assert (ended.code, ended.out.splitlines()[2:]) == (
        3,
        [
            "The measurement is 8.00 MW outside the band, below it.",
            "The reserve raises hydro output by 5.00 MW.",
            "The backup raises hydro output by 5.00 MW.",
            "Shortfall: 3.00 MW of load is not covered.",
        ],
    )


def test_check_reads_a_networks_series_and_plan_refuses_it(sunweir, tmp_path):
    write_river(tmp_path, ("min_flow_m3s = 20", "min_flow_m3s = 30"))
    assert sunweir("check", tmp_path).code == 2
    write_river(tmp_path, ("load_mw = 65", "load_mw = 65\nprice_eur_mwh = 50"), tail="[seasonal]")
    checked = sunweir("check", tmp_path)
    assert (checked.code, "[seasonal] is not used" in checked.out) == (0, True)
    planned = sunweir("plan", tmp_path, "--out", tmp_path / "plan")
    assert (planned.code, "only a simple cascade" in planned.err) == (2, True)


def test_check_says_the_ramps_run_times_and_start_costs(sunweir, tmp_path):
    write_river(
        tmp_path,
        ("min_up_h = 3", "min_up_h = 3\nstart_cost_mwh = 2"),
        ("fixed_power_mw = 5", "ramp_mw_per_h = 4"),
        ("spill = true", "spill = true\nramp_m3s_per_h = 15"),
    )
    out = sunweir("check", tmp_path).out
    assert "    min_up_h: 3\n    start_cost_mwh: 2\nStation Bottom" in out
    assert "no head is known\n  ramp_mw_per_h: 4\n" in out
    assert "Spillway Gate\n  ramp_m3s_per_h: 15\n" in out


def test_an_objective_that_counts_the_look_ahead_says_so(sunweir, tmp_path):
    write_river(tmp_path, tail="[dispatch]\nlook_ahead_h = 3")
    made = sunweir("dispatch", tmp_path, "--forecast", write_forecast(tmp_path), "--out", tmp_path / "out")
    assert "The objective is the mean stored energy, with the look-ahead. Its bound" in made.out


def dark_days():
    horizon = Horizon.of_days(FIRST, "Africa/Nairobi", 60, 2)
    return Hindcast(no_solar(horizon), np.zeros(len(horizon)))


def test_a_simulation_writes_every_part_and_resumes(tmp_path):
    project = write_river(tmp_path)
    whole = simulate(project, FIRST, LAST, sun=dark_days(), folder=tmp_path)
    resumed = simulate(project, FIRST, LAST, sun=dark_days(), folder=tmp_path)
    assert (resumed.resumed_days, resumed.totals) == (2, whole.totals)
    assert whole.totals.spill_hm3 == pytest.approx(48 * 40 * 0.0036)  # at a junction with no station
    write_simulation(tmp_path, project, resumed)

    last = pd.read_csv(tmp_path / "reservoirs.csv").tail(3)
    assert last["volume_hm3"].tolist() == pytest.approx([71.36, 0, 3.728])
    assert last["level_masl"].tolist() == pytest.approx([508.568, np.nan, np.nan], nan_ok=True)
    assert pd.read_csv(tmp_path / "waterways.csv")["flow_m3s"].tolist() == pytest.approx([20, 40] * 48)
    assert pd.read_csv(tmp_path / "units.csv")["on"].tolist() == [1, 1, 1] * 48
    assert "revenue_eur" not in json.loads((tmp_path / "summary.json").read_text())


def test_a_simulation_sells_when_the_price_beats_the_water(tmp_path):
    # An hm³ of Lake makes 278 MWh, so its water costs 36 EUR/MWh. Bottom's fixed 5 MW sell at any price.
    edits = [
        ("load_mw = 65", f"price_eur_mwh = {[10] * 12 + [100] * 12}"),
        ("# gauge", "water_value_eur_hm3 = 10000"),
        ("min_flow_m3s = 20\n", ""),
        ("spill = true", ""),
    ]
    project = write_river(tmp_path, *edits, tail='[dispatch]\nobjective = "revenue"')
    write_simulation(tmp_path, project, simulate(project, FIRST, LAST, sun=dark_days()))
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["bought_mwh"]) == ("ok", 0)
    assert summary["sold_mwh"] == pytest.approx(24 * 5 + 24 * 85)
    assert summary["revenue_eur"] == pytest.approx(24 * 5 * 10 + 24 * 85 * 100)
    assert pd.read_csv(tmp_path / "days.csv")["revenue_eur"].tolist() == pytest.approx([102_600] * 2)
