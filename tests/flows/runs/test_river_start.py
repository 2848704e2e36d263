"""A network's state from one day to the next. In a day Lake loses 4.32 hm³, and Pond gains 0.864."""

import datetime as dt

import numpy as np
import pytest

from data.errors import InputError
from data.examples import init_project
from data.project import load_project
from data.store import RunStore
from data.store.inputs import Snapshot, input_paths, remote_sources
from flows.fingerprint import fingerprint
from flows.runs.start import cascade_from, find_start
from tests.flows.runs import test_record
from tests.flows.runs.test_start import FIRST, SECOND, run_day
from tests.flows.small_river import write_river

GAUGE = ("# gauge", 'measured_level_masl = { path = "gauge.csv", column = "Lake" }')
IN_FEET = ("# gauge", 'measured_level_masl = { path = "gauge.csv", unit = "ft" }')


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("river")
    assert run_day(write_river(folder), FIRST).outcome.status == "ok"
    return folder


def start_of(project):
    start, warnings = find_start(project, SECOND, RunStore.of(project))
    return cascade_from(start, project, SECOND).state, " ".join(warnings)


def test_every_part_carries_over(folder):
    state, warnings = start_of(write_river(folder))
    assert state.volume_hm3 == pytest.approx([75.68, 0, 2.864])
    assert state.in_transit_m3s == pytest.approx(np.array([[0, 0], [60, 30], [0, 0]]))
    assert state.power_mw == pytest.approx([60, 5])
    assert state.waterway_m3s == pytest.approx([20, 40])
    assert (state.unit_on.tolist(), state.unit_since_h[:2].tolist()) == ([1, 1, 0], [24, 24])
    assert warnings == "The day starts from the end of run 2024-03-01/1, as scheduled and not as measured."


def test_parts_match_by_name_and_not_by_place(folder):
    junction = '[[reservoir]]\nname = "Fork"\n'
    moved = write_river(folder, (junction, ""), ("load_mw = 65\n", f"load_mw = 65\n{junction}"))
    state, _ = start_of(moved)
    assert state.volume_hm3 == pytest.approx([0, 75.68, 2.864])
    assert state.in_transit_m3s[0] == pytest.approx([60, 30])


@pytest.mark.parametrize(
    ("edit", "volumes_hm3", "message"),
    [
        (('"Pond"', '"Pool"'), [75.68, 0, 2], "Pond has left the project"),
        (("capacity_hm3 = 10", "capacity_hm3 = 2.5"), [75.68, 0, 2.5], "capacity of Pond has changed"),
        (("[100, 510]", "[100, 511]"), [75.68, 0, 2.864], "level curve of Lake has changed"),
        (("masl = 509", "masl = 504"), [75.68, 0, 2.864], "initial level or volume of Lake has changed"),
        (("count = 2", "count = 3"), [75.68, 0, 2.864], "The unit G 3 of Top is new"),
        (('"Gate"', '"Sluice"'), [75.68, 0, 2.864], "The waterway Sluice is new"),
        (
            ('name = "Fork"', 'name = "Fork"\ncapacity_hm3 = 3\ninitial_volume_hm3 = 1'),
            [75.68, 1, 2.864],
            "capacity of Fork has changed",
        ),
    ],
)
def test_an_edit_since_the_previous_run_is_named(folder, edit, volumes_hm3, message):
    state, warnings = start_of(write_river(folder, edit))
    assert state.volume_hm3 == pytest.approx(volumes_hm3)
    assert message in warnings


@pytest.mark.parametrize(
    ("gauge", "row", "volume_hm3"),
    [
        (GAUGE, "2024-03-02 00:00,504", 20),
        (GAUGE, "2024-03-01 14:00,504", 20 - 10 * 0.18),
        (IN_FEET, "2024-03-02 00:00,1650", 14.6),  # 502.92 m
        (GAUGE, "2024-03-02 00:00,510.3", 100),
    ],
)
def test_a_level_above_sea_starts_the_day(folder, gauge, row, volume_hm3):
    (folder / "gauge.csv").write_text(f"time,Lake\n{row}\n")
    state, warnings = start_of(write_river(folder, gauge))
    assert state.volume_hm3 == pytest.approx([volume_hm3, 0, 2.864])
    assert "measured levels (Lake)" in warnings
    assert ("510.3 m, beyond level_curve" in warnings) == (volume_hm3 == 100)


def test_a_header_may_say_feet(folder):
    (folder / "gauge.csv").write_text("time,Lake (ft)\n2024-03-02 00:00,1650\n")
    state, _ = start_of(write_river(folder, ("# gauge", 'measured_level_masl = { path = "gauge.csv" }')))
    assert state.volume_hm3[0] == pytest.approx(14.6)


@pytest.mark.parametrize(
    ("level", "message"),
    [(1650, "level_curve runs from 500 to 510 m; check"), (508, "any volume from 40 to 60 hm³")],
)
def test_a_level_that_gives_no_volume_is_refused(folder, level, message):
    (folder / "gauge.csv").write_text(f"time,Lake\n2024-03-02 00:00,{level}\n")
    with pytest.raises(InputError, match=f"measured_level_masl of Lake: .*{message}"):
        start_of(write_river(folder, GAUGE))


def test_the_series_of_every_table_are_inputs(tmp_path):
    edits = [
        GAUGE,
        ("fixed_power_mw = 5", 'fixed_power_mw = { path = "a.csv" }'),
        ("fixed_power_mw", 'measured_power_mw = { url = "http://127.0.0.1/meter.csv" }\nfixed_power_mw'),
        ("min_up_h = 3", 'available_mw = { path = "b.csv" }'),
        ("min_flow_m3s = 20", 'min_flow_m3s = { url = "http://127.0.0.1/flow.csv" }'),
        ("load_mw = 65", 'price_eur_mwh = { path = "price.csv" }'),
    ]
    for name in ("gauge", "a", "b", "price"):
        (tmp_path / f"{name}.csv").write_text(name)
    project = write_river(tmp_path, *edits)
    keys = {"reservoir.0.measured_level_masl", "station.0.unit.0.available_mw", "station.1.fixed_power_mw"}
    assert set(Snapshot.take(project).inputs()) == keys
    assert list(remote_sources(project)) == ["waterway.0.min_flow_m3s"]
    valued = (
        ("inflow_m3s = 10", "water_value_eur_hm3 = 1"),
        ("capacity_hm3", "end_volume_hm3 = 1\ncapacity_hm3"),
    )
    selling = write_river(tmp_path, *edits, *valued, tail='[dispatch]\nobjective = "revenue"')
    assert set(input_paths(selling)) == {*keys, "price_eur_mwh"}


def test_a_fingerprint_sees_a_series_of_a_station(tmp_path):
    def of_cascade(fixed_mw):
        (tmp_path / "a.csv").write_text(
            "time,power_mw\n" + "".join(f"2024-03-01 {hour:02}:00,{fixed_mw}\n" for hour in range(24))
        )
        project = write_river(tmp_path, ("fixed_power_mw = 5", 'fixed_power_mw = { path = "a.csv" }'))
        return fingerprint(cascade_from(find_start(project, FIRST, RunStore.of(project))[0], project, FIRST))

    assert of_cascade(5) == of_cascade(5) != of_cascade(6)


def test_the_waitaki_runs_carries_over_and_reproduces(sunweir, tmp_path):
    file = init_project(tmp_path / "nz", "waitaki")
    file.write_text(file.read_text("utf-8") + '\n[forecast]\nmethod = "climatology"\n', "utf-8")
    day = load_project(file).day()
    first, second = (test_record.run_day(file, day + dt.timedelta(days)) for days in (0, 1))
    for run in (first, second):
        assert run.outcome.status == "ok"
        assert run.outcome.schedule.reserve_up_mw.sum(axis=0).max() > 10
    state, ended = second.outcome.cascade.state, first.outcome.parts
    assert state.volume_hm3 == pytest.approx(ended.volume_hm3[:, -1], abs=1e-4)
    network = first.outcome.cascade.network
    canal = network.labels("waterway").index("Tekapo canal")
    tail = network.labels("reservoir").index("Tekapo canal tail")
    assert state.in_transit_m3s[tail, :2] == pytest.approx(ended.waterway_m3s[canal, -2:], abs=1e-3)

    (file.parent / "inflows-synthetic.csv.gz").unlink()
    again = sunweir("runs", "reproduce", file)
    assert (again.code, "waterways.csv" in again.out) == (0, True)
    assert "Lake Pukaki" in sunweir("runs", "show", file).out
