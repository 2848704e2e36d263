"""The control room's files. Workbooks are read back by calamine, which shares no code with their writer."""

import datetime as dt
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import dispatch
from data.band import Band
from data.project import load_project

PLANT = """
[[plant]]
name = {name}
efficiency = 0.9
max_power_mw = 100
max_discharge_m3s = 200
head_curve = [[0, 90], [100, 110]]
initial_volume_hm3 = 50
"""
UNITS = "units = { count = 2, min_power_mw = 30, start_cost_mwh = 1 }"
RIVER = """
[[reservoir]]
name = "Lake"
level_curve = [[0, 500], [100, 510]]
initial_volume_hm3 = 50

[[reservoir]]
name = "Pond"
level_curve = [[0, 400], [10, 401]]
initial_volume_hm3 = 5

[[station]]
name = "Hall"
from = "Lake"
to = "Pond"

[[station.unit]]
name = "G"
mw_per_m3s = 0.8
max_power_mw = 5
pump = { max_power_mw = 20, max_flow_m3s = 15, efficiency = 0.9 }

[[waterway]]
name = "Fish pass"
from = "Lake"
min_flow_m3s = 0.04
max_flow_m3s = 0.04

[[waterway]]
name = "Crest"
from = "Lake"
weir_curve = [[509, 0], [510, 50]]
"""


def write(folder, river, load_mw=60, day=dt.date(2024, 3, 1), solar_mw=0.0):
    folder.mkdir(exist_ok=True)
    (folder / "sunweir.toml").write_text(
        f'name = "T"\ntimezone = "Europe/Oslo"\nload_mw = {load_mw}\n{river}'
    )
    project = load_project(folder)
    horizon = project.horizon(day)
    solar_mw = np.zeros(len(horizon)) + solar_mw
    dispatch.dispatch_day(project, Band(horizon, solar_mw, 0.9 * solar_mw, solar_mw)).write(folder)
    book = CalamineWorkbook.from_filelike(io.BytesIO((folder / "setpoints.xlsx").read_bytes()))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_units_share_the_load_and_start_when_it_needs_them(tmp_path):
    sheets = write(tmp_path, PLANT.format(name='"Top"') + UNITS, [40.04] * 8 + [90.26] * 10 + [40.04] * 6)
    lines = (tmp_path / "setpoints.csv").read_text().splitlines()
    assert lines[0] == "time,Top 1 (MW),Top 2 (MW),Top spillway (m3/s)"
    assert lines[8:10] == [
        "2024-03-01T07:00:00+01:00,40.0,0.0,0.0",
        "2024-03-01T08:00:00+01:00,45.1,45.1,0.0",
    ]
    assert sheets["Set-points"][9] == [dt.datetime(2024, 3, 1, 8), "UTC+01:00", 45.1, 45.1, 0.0]
    moves = [(pd.Timestamp(time).hour, *rest) for time, _, *rest in sheets["Starts and stops"][1:]]
    assert moves == [(0, "Top 1", "Start"), (8, "Top 2", "Start"), (18, "Top 2", "Stop")]
    assert sheets["Status"][1] == ["Verdict", "The schedule passed validation."]


def test_a_river_has_its_pump_its_gate_and_its_levels_but_no_column_for_a_weir(tmp_path):
    sheets = write(tmp_path, RIVER, 4.126)
    assert sheets["Set-points"][0][2:] == ["Hall G (MW)", "Hall G pump (MW)", "Fish pass (m3/s)"]
    assert sheets["Set-points"][1][2:] == [4.13, 0.0, 0.04]
    volume_hm3 = 50 - 24 * 0.0036 * (4.126 / 0.8 + 0.04)
    assert sheets["Levels"][-1][2:4] == [round(500 + volume_hm3 / 10, 2), round(volume_hm3, 3)]


def test_the_reserve_is_the_fall_of_the_band(tmp_path):
    headings, first, *_ = write(tmp_path, PLANT.format(name='"Top"'), solar_mw=20)["Reserve"]
    assert dict(zip(headings, first, strict=True))["Top reserve up (MW)"] == 2.0


@pytest.mark.parametrize("name", ["=1+1", "007", "#N/A", "NA", "a;=b", "Ōhau <&>", "a\x01b", "_x0041_"])
def test_names_stay_text(tmp_path, name):
    sheets = write(tmp_path, PLANT.format(name=json.dumps(name)) + "units = { min_power_mw = 30 }")
    assert sheets["Set-points"][0][2] == f"{name} (MW)"
    assert sheets["Starts and stops"][1][2] == name
    with zipfile.ZipFile(tmp_path / "setpoints.xlsx") as book:
        assert not any(b"<f>" in book.read(member) for member in book.namelist())
    assert ",=" not in (tmp_path / "setpoints.csv").read_text()


def test_the_hour_that_a_clock_change_repeats_is_told_apart(tmp_path):
    rows = write(tmp_path, PLANT.format(name='"Top"'), day=dt.date(2024, 10, 27))["Set-points"][1:]
    two = dt.datetime(2024, 10, 27, 2)
    assert len(rows) == 25
    assert [row[:2] for row in rows[2:4]] == [[two, "UTC+02:00"], [two, "UTC+01:00"]]


def test_a_shortfall_is_the_first_thing_that_the_workbook_shows(tmp_path):
    sheets = write(tmp_path, PLANT.format(name='"Top"'), 130)
    assert sheets["Status"][2][0] == "Shortfall"
    with zipfile.ZipFile(tmp_path / "setpoints.xlsx") as book:
        assert f'activeTab="{list(sheets).index("Status")}"' in book.read("xl/workbook.xml").decode()


def test_the_workbook_holds_no_time_of_writing(tmp_path):
    for name in "ab":
        write(tmp_path / name, PLANT.format(name='"Top"') + UNITS, 70)
    assert (tmp_path / "a/setpoints.xlsx").read_bytes() == (tmp_path / "b/setpoints.xlsx").read_bytes()
    with zipfile.ZipFile(tmp_path / "a/setpoints.xlsx") as book:
        assert {member.date_time for member in book.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert book.read("docProps/core.xml").count(b"1980-01-01T00:00:00Z") == 2
