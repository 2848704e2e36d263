"""One day's end is the next day's start. Expected volumes are worked out by hand from fixed releases."""

import datetime as dt
import html
import shutil

import numpy as np
import pytest

import dispatch
from data.band import Band
from data.errors import InputError
from data.project import load_project
from data.store import RunStore
from data.store.inputs import Snapshot
from dispatch.results.outcome import conclude
from flows.runs.publish import publish_run
from flows.runs.start import cascade_from, find_start
from forecasting import Forecast

FIRST, SECOND = dt.date(2024, 3, 1), dt.date(2024, 3, 2)
# Both turbines are held at one flow. In a day Upper loses 40 m³/s, or 3.456 hm³. Lower gets 50 m³/s
# for the 22.5 h after the delay and gives 20 for 24 h: 4.05 - 1.728 hm³. Heads are constant: 98.1 MW in all.
PROJECT = """
timezone = "Africa/Nairobi"
step_minutes = 60
load_mw = 98.1
[[plant]]
name = "Upper"
downstream = "Lower"
delay_h = 1.5
efficiency = 1
max_power_mw = 100
min_discharge_m3s = 50
max_discharge_m3s = 50
head_curve = [[0, 160], [100, 160]]
initial_volume_hm3 = 50
inflow_m3s = 10
# gauge
[[plant]]
name = "Lower"
efficiency = 1
max_power_mw = 100
min_discharge_m3s = 20
max_discharge_m3s = 20
head_curve = [[0, 100], [40, 100]]
initial_volume_hm3 = 10
"""
GAUGE = ("# gauge", 'measured_volume_hm3 = { path = "level.csv" }')


def write(folder, *edits, tail=""):
    text = PROJECT
    for old, new in edits:
        text = text.replace(old, new)
    (folder / "sunweir.toml").write_text(text + tail)
    return load_project(folder)


def run_day(project, day):
    start, _ = find_start(project, day, RunStore.of(project))
    cascade = cascade_from(start, project, day)
    band = Band(cascade.horizon, *np.zeros((3, len(cascade.horizon))))
    schedule = dispatch.solve_dispatch(cascade, band)
    outcome = conclude(cascade, band, schedule, dispatch.validate(cascade, band, schedule))
    return publish_run(Snapshot.take(project), start, Forecast(band, "climatology"), outcome)


def start_of(project, day=SECOND):
    start, warnings = find_start(project, day, RunStore.of(project))
    return start, [state.volume_hm3 for state in start.plants.values()], " ".join(warnings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With a run of the first day, which covers two."""
    folder = tmp_path_factory.mktemp("river")
    assert run_day(write(folder, tail="[dispatch]\ndays = 2"), FIRST).outcome.status == "ok"
    return folder


def test_the_first_day_starts_from_the_project_file(folder):
    start, volumes_hm3, warnings = start_of(write(folder), FIRST)
    assert volumes_hm3 == [50, 10]
    assert warnings.startswith("2024-03-01 has begun, and has the run 2024-03-01/1.")
    assert start.note == "The day starts from the project file's volumes."


def test_the_whole_state_at_the_first_midnight_carries_over(folder):
    start, volumes_hm3, _ = start_of(project := write(folder))
    assert volumes_hm3 == pytest.approx([46.544, 12.322])
    assert "run 2024-03-01/1" in start.note
    state = cascade_from(start, project, SECOND).start
    assert state.in_transit_m3s == pytest.approx(np.array([[0, 0], [50, 25]]))
    assert state.power_mw == pytest.approx([78.48, 19.62])
    assert state.discharge_m3s == pytest.approx([50, 20])


def test_a_new_step_keeps_the_water_in_transit(folder):
    start, _, warnings = start_of(write(folder, ("step_minutes = 60", "step_minutes = 30")))
    assert start.plants["Lower"].in_transit_m3s == pytest.approx([50, 50, 25, 25])
    assert "step has changed" in warnings


@pytest.mark.parametrize(
    ("edit", "expected_hm3", "message"),
    [
        (('"Lower"', '"Weir"'), [46.544, 10], "Weir is new"),
        (('"Lower"', '"Weir"'), [46.544, 10], "Lower has left"),
        (("[40, 100]", "[12, 100]"), [46.544, 12], "head curve of Lower has changed"),
        (("hm3 = 10", "hm3 = 30"), [46.544, 12.322], "initial_volume_hm3 of Lower has changed"),
    ],
)
def test_an_edit_since_the_previous_run_is_named(folder, edit, expected_hm3, message):
    _, volumes_hm3, warnings = start_of(write(folder, edit))
    assert volumes_hm3 == pytest.approx(expected_hm3)
    assert message in warnings


@pytest.mark.parametrize(("day", "age"), [(3, "1 day old"), (12, "10 days old")])
def test_after_missing_days_the_latest_run_carries_over_with_its_age(folder, day, age):
    start, volumes_hm3, warnings = start_of(write(folder), dt.date(2024, 3, day))
    assert volumes_hm3 == pytest.approx([46.544, 12.322])
    assert start.previous_run == "2024-03-01/1"
    assert f"no valid run of 2024-03-{day - 1:02}" in warnings
    assert age in warnings


def test_a_day_whose_run_cannot_be_read_is_passed_over(folder, tmp_path):
    shutil.copytree(folder / "runs", tmp_path / "runs")
    (tmp_path / "runs/2024-03-02/1").mkdir(parents=True)
    start, _, warnings = start_of(write(tmp_path), dt.date(2024, 3, 3))
    assert start.previous_run == "2024-03-01/1"
    assert "passed over" in warnings


def test_an_older_run_still_tells_which_reading_to_trust(tmp_path):
    (tmp_path / "level.csv").write_text("time,volume_hm3\n2024-03-01 00:00,20\n")
    run_day(project := write(tmp_path, GAUGE), FIRST)
    # The second reading is nearer to the project file's 50 hm³, but the river was measured at 20.
    (tmp_path / "level.csv").write_text("time,volume_hm3\n2024-03-02 23:00,19\n2024-03-03 00:00,48\n")
    assert start_of(project, dt.date(2024, 3, 3))[1][0] == pytest.approx(19)


def test_an_older_schedule_does_not_move_a_level(folder):
    (folder / "level.csv").write_text("time,volume_hm3\n2024-03-02 14:00,60\n")
    _, volumes_hm3, warnings = start_of(write(folder, GAUGE), dt.date(2024, 3, 3))
    assert volumes_hm3 == pytest.approx([60, 12.322])
    assert "in the 10 h" in warnings


def test_a_schedule_saved_from_a_spreadsheet_loses_no_state(folder, tmp_path):
    shutil.copytree(folder / "runs", tmp_path / "runs")
    (tmp_path / "runs/2024-03-01/1/schedule.csv").write_text("time;plant")
    (tmp_path / "level.csv").write_text("time,volume_hm3\n2024-03-01 14:00,60\n")
    _, volumes_hm3, warnings = start_of(write(tmp_path, GAUGE))
    assert volumes_hm3 == pytest.approx([60, 12.322])
    assert "in the 10 h" in warnings


def test_the_report_names_a_start_from_the_project_file(folder):
    report = (folder / "runs/2024-03-01/1/report.html").read_text("utf-8")
    assert "The day starts from the project file's volumes." in html.unescape(report)


def test_nothing_carries_over_when_told_not_to(folder):
    assert start_of(write(folder, tail="[runs]\ncarry_over = false"))[1:] == ([50, 10], "")


@pytest.mark.parametrize(
    ("rows", "upper_hm3", "source"),
    [
        ("2024-03-02 00:00,60", 60, "measured"),
        ("2024-03-01 14:00,60", 60 - 10 * 0.144, "measured"),
        (
            "2024-03-01 13:30,60\n2024-03-01 06:07,1\n2024-03-01 15:00,\n2024-03-02 01:00,2",
            58.488,
            "measured",
        ),
        ("2024-03-02 00:00,101", 100, "measured"),
        ("2024-02-29 23:00,60", 46.544, "previous run"),
        ("2024-03-05 00:00,60", 46.544, "previous run"),
    ],
)
def test_a_fresh_level_is_carried_to_midnight_by_the_schedule(folder, rows, upper_hm3, source):
    (folder / "level.csv").write_text(f"time,volume_hm3\n{rows}\n")
    start, volumes_hm3, warnings = start_of(write(folder, GAUGE))
    assert volumes_hm3 == pytest.approx([upper_hm3, 12.322])
    assert start.sources == {"Upper": source, "Lower": "previous run"}
    assert ("level of Upper" in warnings) == (source != "measured")


def test_a_level_without_a_previous_run_is_taken_as_it_is(tmp_path):
    (tmp_path / "level.csv").write_text("time,volume (m3)\n2024-03-01 14:00,60000000\n")
    start, _, warnings = start_of(project := write(tmp_path, GAUGE))
    cascade = cascade_from(start, project, SECOND)
    assert cascade.initial_volume_hm3 == pytest.approx([60, 10])
    assert "in the 10 h" in warnings
    assert "no past_release_m3s" in cascade.notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("2024-03-01 14:00,60000", "its unit"), ("2024-03-01 14:00,60\n2024-03-01 14:00,61", "another value")],
)
def test_a_level_that_cannot_be_right_is_refused(folder, rows, message):
    (folder / "level.csv").write_text(f"time,volume_hm3\n{rows}\n")
    with pytest.raises(InputError, match=f"measured_volume_hm3 of Upper: .*{message}"):
        start_of(write(folder, GAUGE))
