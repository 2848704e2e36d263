"""Re-plans of the small river. Without sun Lake loses 50 m³/s, or 0.18 hm³ an hour, from 80 hm³."""

import datetime as dt
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dispatch
from data.errors import InputError
from data.project import load_project
from data.store import RunStore
from dispatch.results.run_files import read_in_force
from dispatch.simulator.simulator import replay_discharge
from flows.runs.replan import replan_day
from flows.runs.reproduce import reproduce
from flows.runs.standing import read_time
from flows.runs.start import find_start, has_begun
from tests.flows import one_plant
from tests.flows.small_river import write_river
from tests.flows.working_day import run_day, write_solar

DAY, NEXT = dt.date(2024, 3, 1), dt.date(2024, 3, 2)
TABLES = ["forecast", "schedule", "balance", "reservoirs", "waterways", "units", "setpoints"]
GAUGE = ("# gauge", 'measured_volume_hm3 = { path = "gauge.csv", unit = "hm3" }')
# Two units that are listed one by one, and a ramp that a trip far exceeds.
UNITS = (
    'name = "G"\ncount = 2\nmw_per_m3s = 1\nmin_power_mw = 20\nmax_power_mw = 40\nmin_up_h = 3\n',
    "".join(
        f'{head}name = "{name}"\nmw_per_m3s = 1\n'
        f"min_power_mw = 20\nmax_power_mw = 40\nmin_up_h = 12\n# {name}\n"
        for head, name in (("", "G1"), ("[[station.unit]]\n", "G2"))
    ),
)
RAMP = ("past_flow_m3s = 60", "past_flow_m3s = 60\nramp_mw_per_h = 15")
TRIP = ("# G2", "outages = [{ start = 2024-03-01T02:30:00, end = 2024-03-03T00:00:00 }]")


def at(clock, day=DAY):
    return dt.datetime.fromisoformat(f"{day}T{clock}+03:00")


def river(folder, *edits, tail=""):
    return write_river(
        folder, GAUGE, UNITS, RAMP, *edits, tail=write_solar(folder, NEXT, capacity_mw=4) + tail
    )


def gauge(folder, *rows):
    (folder / "gauge.csv").write_text("\n".join(["time,Lake", "2024-03-01 00:00,80", *rows, ""]))


def lines_before(folder, table, hour):
    rows = (folder / f"{table}.csv").read_text().splitlines()
    return rows[: 1 + hour * (len(rows) - 1) // 24]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("river")
    river(folder), gauge(folder)
    assert run_day(folder, DAY).outcome.status == "ok"
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "river")


def test_without_news_the_river_is_where_the_run_has_it_and_nothing_moves(folder):
    done = replan_day(river(folder), at("02:10"))
    manifest, state = done.run.manifest, done.revision.rest.cascade.state
    assert (manifest.replaces, manifest.replanned_from, manifest.status) == (f"{DAY}/1", at("03:00"), "ok")
    assert state.volume_hm3 == pytest.approx([80 - 3 * 0.18, 0, 2 + 3 * 0.036])
    assert state.in_transit_m3s[1, :2] == pytest.approx([60, 30])
    assert (state.power_mw, state.waterway_m3s) == (pytest.approx([60, 5]), pytest.approx([20, 40]))
    assert (state.unit_on[:2].tolist(), state.unit_since_h[:2].tolist()) == ([1, 1], [3, 3])
    assert done.changes == ()


def test_a_gauge_is_carried_to_the_first_step_and_counts_once(folder):
    gauge(folder, "2024-03-01 02:00,79.5", "2024-03-01 02:30,79.6")
    project = river(folder)
    first = replan_day(project, at("02:10"))
    assert first.revision.rest.cascade.state.volume_hm3[0] == pytest.approx(79.5 - 0.18)

    gauge(folder, "2024-03-01 02:00,79.5")
    second = replan_day(project, at("05:00"))
    state = second.revision.rest.cascade.state
    assert (state.volume_hm3[0], state.unit_since_h[0]) == (pytest.approx(79.5 - 3 * 0.18), 5)
    for table in TABLES:
        assert lines_before(second.run.folder, table, 5) == lines_before(first.run.folder, table, 5)
        assert lines_before(second.run.folder, table, 3) == lines_before(folder / f"runs/{DAY}/1", table, 3)

    closing_hm3 = second.revision.parts.volume_hm3[0, -1]
    assert second.run.manifest.end_state.reservoirs["Lake"].volume_hm3 == pytest.approx(closing_hm3)
    tomorrow, _ = find_start(project, NEXT, RunStore.of(project))
    assert tomorrow.state.reservoirs["Lake"].volume_hm3 == pytest.approx(closing_hm3)

    cascade, band, schedule = dispatch.read_run(project, second.run.folder)
    assert len(band.horizon) == 24
    parts = schedule.by_part(cascade.network)
    replay = replay_discharge(cascade, parts.discharge_m3s, parts.waterway_m3s)
    assert replay.volume_hm3[0, :, 3:] == pytest.approx(parts.volume_hm3[:, 3:], abs=1e-6)
    cascade, band, schedule = read_in_force(project, second.run.folder)
    assert dispatch.validate(cascade, band, replace(schedule, head_sum_m=0)).passed

    earlier = replan_day(project, at("04:00"))  # before the last re-plan's first step
    assert earlier.revision.rest.cascade.state.volume_hm3[0] == pytest.approx(79.5 - 2 * 0.18)


def test_a_trip_is_a_shortfall_and_no_violation(folder, sunweir):
    run_day(folder, NEXT)
    project, store = river(folder, TRIP), RunStore(folder / "runs")
    asked = sunweir("setpoints", folder, folder / f"runs/{DAY}/1", "--time", "04:00", "--solar-mw", 0)
    assert asked.code == 3
    assert ["G2", "0.00", "MW"] in [line.split()[:3] for line in asked.out.splitlines()]
    assert "30.00 MW of load is not covered" in asked.out
    assert "A re-plan is due" in asked.out

    done = replan_day(project, at("02:40"))
    assert done.run.manifest.status == "shortfall"
    units = pd.read_csv(done.run.folder / "units.csv").query("unit == 'G2'")
    assert units["on"].tolist() == [1] * 3 + [0] * 21
    assert done.revision.schedule.unserved_mw[[2, 4, 23]] == pytest.approx([0, 20, 20], abs=1e-3)
    assert "Top G2 stops at 03:00 (new)." in done.changes
    assert done.out_of_date == (store.out_of_date(store.current(NEXT)),)
    assert f"which run {DAY}/2 has replaced" in done.out_of_date[0]
    assert reproduce(store, store.current(DAY)).agrees

    for time, mw in (("01:00", "60.00"), ("04:00", "40.00")):
        asked = sunweir("setpoints", folder, done.run.folder, "--time", time, "--solar-mw", 0)
        assert ["Top", mw, "MW"] in [line.split()[:3] for line in asked.out.splitlines()]
        assert "re-plan is due" not in asked.out
        assert "not in force" not in asked.out
    for time, is_replaced in (("01:00", False), ("04:00", True)):
        asked = sunweir("setpoints", folder, folder / f"runs/{DAY}/1", "--time", time, "--solar-mw", 0)
        assert (f"not in force. Run {DAY}/2 is" in asked.out) == is_replaced
    assert "re-plan is due" not in asked.out

    _, _, replanned, tomorrow, _ = sunweir("runs", "list", folder).out.splitlines()
    assert replanned.endswith("; re-planned from 03:00")
    assert tomorrow.endswith("; out of date")
    assert "is out of date" in sunweir("runs", "show", folder, NEXT).out

    # At midnight, the day that was out of date takes up the new end.
    gauge(folder)
    morning = replan_day(project, at("00:00", NEXT))
    assert morning.run.manifest.start.state.reservoirs["Lake"].volume_hm3 == pytest.approx(
        done.revision.parts.volume_hm3[0, -1]
    )
    assert morning.run.manifest.status == "shortfall"
    assert store.out_of_date(store.current(NEXT)) is None


def test_the_verdict_of_a_replan_leaves_out_the_past(folder):
    """One unit at 40 MW cannot make up for lost sun at noon, but by the evening that is over."""
    dip = ("# G2", "outages = [{ start = 2024-03-01T10:00:00, end = 2024-03-01T14:00:00 }]")
    project = river(folder, dip)
    morning, evening = (replan_day(project, at(clock)) for clock in ("09:00", "20:00"))
    assert "Not secure down to no solar output at" in morning.run.report.read_text()
    page = evening.run.report.read_text()
    assert "Not secure" not in page
    assert "<h2>The day is secure</h2>" in page
    assert "Secure down to no solar output in every hour" in page


def test_a_stand_in_is_not_mistaken_for_its_file(folder, sunweir):
    times = pd.date_range("2024-02-15", "2024-03-02", freq="h")
    load_mw = pd.Series(65.0, times, name="Load (MW)").rename_axis("time")
    load_mw.to_csv(folder / "load.csv")
    project = river(folder, ("load_mw = 65", 'load_mw = { path = "load.csv" }'))
    replan_day(project, at("20:00"))
    (folder / "load.csv").rename(folder / "lead.csv")
    run = replan_day(project, at("21:00")).run
    assert 'did you mean "lead.csv"? In its place' in run.manifest.stand_ins[0]
    changes = sunweir("runs", "diff", folder, f"{DAY}/2", f"{DAY}/3").out
    assert "load.csv (load_mw) has a stand-in in the second run." in changes
    assert "load.csv" not in sunweir("runs", "reproduce", folder).out


def test_two_days_of_sales_with_a_look_ahead(tmp_path):
    prices = [20] * 12 + [90] * 12
    text = one_plant.write_project(tmp_path).read_text().replace("= 60", f"= 30\nprice_eur_mwh = {prices}")
    text += 'end_volume_hm3 = 42\n[dispatch]\nobjective = "revenue"\ndays = 2\nlook_ahead_h = 6\n'
    (tmp_path / "sunweir.toml").write_text(text + write_solar(tmp_path, NEXT))
    first, project = run_day(tmp_path, DAY), load_project(tmp_path)
    done = replan_day(project, at("14:00", NEXT))
    assert (done.run.day, done.run.manifest.first_step, done.run.manifest.status) == (DAY, 38, "ok")
    assert done.run.manifest.end == first.manifest.end
    sold_mw = pd.read_csv(done.run.folder / "balance.csv")["sold_mw"]
    assert sold_mw[:38].sum() > 0
    summary = json.loads((done.run.folder / "summary.json").read_text())
    assert summary["revenue_eur"] == pytest.approx(sold_mw @ np.tile(prices, 2))


def test_a_late_load_file_degrades_the_replan(folder):
    times = pd.date_range("2024-02-15", "2024-03-01 11:00", freq="h")
    pd.Series(65.0, times, name="Load (MW)").rename_axis("time").to_csv(folder / "load.csv")
    done = replan_day(river(folder, ("load_mw = 65", 'load_mw = { path = "load.csv" }')), at("05:00"))
    assert done.run.degraded
    assert "load.csv" in done.run.manifest.stand_ins[0]
    assert done.revision.cascade.load_mw == pytest.approx(65)
    store = RunStore(folder / "runs")
    assert reproduce(store, store.current(DAY)).agrees


@pytest.mark.parametrize(
    ("time", "edit", "message"),
    [
        ("2024-03-02T09:00", GAUGE[1:] * 2, "no valid run covers 2024-03-02"),
        ("2024-03-01T23:01", GAUGE[1:] * 2, "no step left"),
        ("9 o'clock", GAUGE[1:] * 2, "is not a time"),
        ("2024-03-01T09:00", ("load_mw = 65", "load_mw = 65\nstep_minutes = 30"), "step_minutes was 60"),
    ],
)
def test_what_cannot_be_replanned_is_refused_at_once(folder, sunweir, time, edit, message):
    river(folder, edit)
    ended = sunweir("replan", folder, "--at", time)
    assert (ended.code, message in ended.err) == (2, True)


def test_a_river_with_other_parts_is_refused(folder):
    with pytest.raises(InputError, match="the unit G2 of Top is gone"):
        replan_day(river(folder, ('"G2"', '"G3"')), at("09:00"))


def test_times_around_a_clock_change(folder):
    project = river(folder, ("Africa/Nairobi", "Europe/Oslo"))
    now = dt.datetime.fromisoformat("2024-10-27T01:30:00.5+00:00")
    assert read_time(project, None, now).isoformat() == "2024-10-27T02:30:00+01:00"
    assert read_time(project, "9:00", now).isoformat() == "2024-10-27T09:00:00+01:00"
    assert read_time(project, "2024-03-31T02:30", now).isoformat() == "2024-03-31T03:00:00+02:00"
    with pytest.raises(InputError, match=r"give 2024-10-27T02:30\+02:00 or 2024-10-27T02:30\+01:00"):
        read_time(project, "02:30", now)


def test_a_run_of_a_day_that_has_begun_names_replan(planned):
    project, store = load_project(planned), RunStore(planned / "runs")
    assert "sunweir replan" in has_begun(project, DAY, store, at("09:00"))[0]
    assert has_begun(project, DAY, store, at("23:00", dt.date(2024, 2, 29))) == []
    assert has_begun(project, NEXT, store, at("09:00", NEXT)) == []


def test_dispatch_of_the_rest_of_a_day_says_where_it_starts(tmp_path, sunweir):
    one_plant.write_project(tmp_path)
    rows = (path := one_plant.write_forecast(tmp_path)).read_text().splitlines()
    path.write_text("\n".join([rows[0], *rows[10:], ""]))
    ended = sunweir("dispatch", tmp_path, "--forecast", path, "--out", tmp_path / "out")
    assert "starts at 09:00 from the project file's initial volumes" in ended.out
