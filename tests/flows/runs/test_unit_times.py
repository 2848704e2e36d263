"""A unit's state and run time pass from one stored day to the next, and bind it there."""

import datetime as dt

import pandas as pd

from data.project import load_project
from tests.flows.runs.test_start import FIRST, run_day

PROJECT = """
timezone = "Africa/Nairobi"
price_eur_mwh = {prices}

[dispatch]
objective = "revenue"

[[reservoir]]
name = "Lake"
capacity_hm3 = 100
initial_volume_hm3 = 50
water_value_eur_hm3 = 10_000

[[station]]
name = "Station"
from = "Lake"

[[station.unit]]
name = "G"
count = 2
mw_per_m3s = 1
min_power_mw = 20
max_power_mw = 40
start_cost_eur = 10
min_up_h = 5
min_down_h = 4
"""
LOW, HIGH = 10, 100
"""Either side of the 36 EUR/MWh that the water is worth."""


def hours_on(folder, days_later, prices):
    """Run a day, and return its start and the hours in which its stored file has both units on."""
    (folder / "sunweir.toml").write_text(PROJECT.format(prices=prices))
    run = run_day(load_project(folder), FIRST + dt.timedelta(days_later))
    assert run.outcome.status == "ok"
    on = pd.read_csv(run.folder / "units.csv")["on"].to_numpy().reshape(24, 2)
    assert (on[:, 0] == on[:, 1]).all()
    state = run.outcome.cascade.state
    return (state.unit_on.tolist(), state.unit_since_h.tolist()), on[:, 0].nonzero()[0].tolist()


def test_a_late_start_runs_on_into_the_next_day(tmp_path):
    assert hours_on(tmp_path, 0, [LOW] * 22 + [HIGH] * 2)[1] == [22, 23]
    assert hours_on(tmp_path, 1, [LOW] * 24) == (([1, 1], [2, 2]), [0, 1, 2])
    assert hours_on(tmp_path, 2, [LOW] * 24) == (([0, 0], [21, 21]), [])
    assert hours_on(tmp_path, 3, [LOW] * 24) == (([0, 0], [45, 45]), [])


def test_a_late_stop_rests_on_into_the_next_day(tmp_path):
    assert hours_on(tmp_path, 0, [HIGH] * 23 + [LOW])[1] == list(range(23))
    assert hours_on(tmp_path, 1, [HIGH] * 24) == (([0, 0], [1, 1]), list(range(3, 24)))
