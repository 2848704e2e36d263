"""A month of working days on a synthetic river, with trips, late and half-written files and clock changes.

In 2010 Cairo's clocks went forward on 10 September and back on 1 October, both at midnight. Top's two
33 MW units, Low's 24 MW and the sun serve a load of 40 MW, and of 62 MW in the evening, with water to spare.
So load goes unserved only in the evening with a unit out, and then by 62 − 33 − 24 = 5 MW.
"""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.horizon import Horizon
from data.project import load_project
from data.store import RunStore
from flows.runs.replan import replan_day
from tests.flows.working_day import run_day, write_solar

ZONE, FIRST, DAY = "Africa/Cairo", dt.date(2010, 9, 5), dt.timedelta(days=1)
PROJECT = f"""
timezone = "{ZONE}"
load_mw = {{{{ path = "load.csv" }}}}
{{solar}}
[[plant]]
name = "Top"
downstream = "Low"
delay_h = 2
past_release_m3s = 35
efficiency = 0.9
max_power_mw = 66
max_discharge_m3s = 100
head_curve = [[0, 85], [200, 97]]
initial_volume_hm3 = 120
inflow_m3s = {{{{ path = "inflow.csv" }}}}
measured_volume_hm3 = {{{{ path = "gauge.csv" }}}}
units = {{{{ count = 2, min_power_mw = 5, start_cost_mwh = 2, initially_on = 1 }}}}
outages = [{{outages}}]

[[plant]]
name = "Low"
efficiency = 0.88
max_power_mw = 24
max_discharge_m3s = 95
head_curve = [[0, 35], [100, 40]]
initial_volume_hm3 = 70
inflow_m3s = 10
"""
FAULTS = ("none", "load late", "load cut", "inflow missing", "gauge cut")


def load_mw(times):
    return np.where((times.hour >= 20) & (times.hour < 23), 62.0, 40.0)


class ControlRoom:
    """Writes the files as their feeds would have them."""

    def __init__(self, folder):
        self.folder, self.outages, self.readings = folder, [], {}
        self.solar = write_solar(folder, FIRST + 31 * DAY, days=70, latitude=24, longitude=33)

    def write(self, day, fault):
        listed = (f"{{ start = {a.isoformat()}, end = {b.isoformat()}, units = 1 }}" for a, b in self.outages)
        (self.folder / "sunweir.toml").write_text(PROJECT.format(solar=self.solar, outages=", ".join(listed)))
        times = Horizon.of_days(FIRST - 14 * DAY, ZONE, 60, 15 + (day - FIRST).days).times
        known = times[times.date < day] if fault == "load late" else times
        self._write("load.csv", "Load (MW)", pd.Series(load_mw(known), known), cut=4 * (fault == "load cut"))
        self._write("inflow.csv", "Top (m3/s)", pd.Series(35.0, times))
        self._write("gauge.csv", "Top (hm3)", pd.Series(self.readings), cut=6 * (fault == "gauge cut"))
        if fault == "inflow missing":
            (self.folder / "inflow.csv").unlink()

    def _write(self, name, column, values, cut=0):
        digits = 2 if name == "gauge.csv" else 1
        text = f"time,{column}\n" + "".join(f"{t.isoformat()},{v:.{digits}f}\n" for t, v in values.items())
        (self.folder / name).write_text(text[: len(text) - cut])

    def is_out(self, times):
        ends = times + pd.Timedelta(hours=1)
        return np.any(
            [times != times, *((ends > start) & (times < end) for start, end in self.outages)], axis=0
        )


def live(folder, first, days, seed):
    """Each day is planned, and on some a unit trips and the day is re-planned. Returns what happened."""
    room, store, rng, seen = (
        ControlRoom(folder),
        RunStore(folder / "runs"),
        np.random.default_rng(seed),
        set(),
    )
    room.readings = {Horizon.of_days(first, ZONE, 60).times[0]: 120.0}
    for number in range(days):
        day = first + number * DAY
        times, faults = Horizon.of_days(day, ZONE, 60).times, rng.choice(FAULTS, 2)
        room.write(day, faults[0] if number else "none")
        run = run_day(folder, day)
        check(run, room, times, 0)
        seen |= {faults[0] if number else "none", len(times)}
        if number and faults[0] in FAULTS[1:4]:
            assert run.degraded

        if rng.random() < 0.3 or len(times) != 24:
            step = int(rng.integers(2, 18))
            now = times[step] + pd.Timedelta(minutes=20)
            room.outages.append((now, now + pd.Timedelta(hours=int(rng.integers(3, 20)))))
            volume_hm3 = run.outcome.parts.volume_hm3[0]
            room.readings[times[step]] = round(volume_hm3[step - 1] + rng.normal(0, 0.02), 2)
            room.write(day, faults[1])
            before, run = run, replan_day(load_project(folder), now).run
            check(run, room, times, step + 1)
            old, new = (pd.read_csv(each.folder / "units.csv")[: 3 * (step + 1)] for each in (before, run))
            pd.testing.assert_frame_equal(old, new)
            seen |= {f"re-plan {run.manifest.status}"}
        room.readings[times[-2]] = round(run.outcome.parts.volume_hm3[0, -3], 2)
        assert store.current(day).folder == run.folder
    return seen


def check(run, room, times, first):
    """From the files: the load is the true one or a stand-in, and only a real shortfall is declared."""
    assert run.outcome.validation.passed
    balance, schedule = (pd.read_csv(run.folder / name) for name in ("balance.csv", "schedule.csv"))
    top, is_out = schedule.query("plant == 'Top'"), room.is_out(times)
    assert balance["load_mw"].between(39, 63).all()  # a cut line would give 4 MW
    if not run.degraded:
        assert balance["load_mw"].to_numpy() == pytest.approx(load_mw(times))
    short_mw = (balance["load_mw"] - np.where(is_out, 33 + 24, 66 + 24)).clip(lower=0).to_numpy()
    assert balance["unserved_mw"].to_numpy()[first:] == pytest.approx(short_mw[first:], abs=0.01)
    assert (top["units_on"].to_numpy() <= 2 - is_out)[first:].all()
    assert run.manifest.status == ("shortfall" if short_mw[first:].any() else "ok")
    opening_hm3 = run.manifest.start.state.reservoirs["Top"].volume_hm3
    assert abs(np.diff(np.r_[opening_hm3, top["volume_hm3"]])).max() < 0.4  # a cut gauge would be far off
    assert opening_hm3 > 60


def test_three_days_around_a_clock_change(tmp_path):
    assert 23 in live(tmp_path, dt.date(2010, 9, 9), 3, seed=1)


@pytest.mark.slow
def test_thirty_days(tmp_path):
    assert live(tmp_path, FIRST, 30, seed=0) >= {*FAULTS, 23, 25, "re-plan ok", "re-plan shortfall"}
