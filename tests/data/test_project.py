import datetime as dt
import pickle
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data.errors import InputError
from data.project import ForecastSettings, Plant, Project, Solar, load_project
from data.project.dispatch import DispatchSettings
from data.project.machines import Outage, Pump, Units
from data.project.seasonal import SeasonalSettings

PROJECT = """\
format = 1
name = "Rhône"
timezone = "Europe/Zurich"
load_mw = 50

[[solar]]
latitude = 46
longitude = 8
capacity_mw = 5
history = { path = "pv/history.csv" }

[[plant]]
name = "Upper"
downstream = "Lower"
efficiency = 0.9
max_power_mw = 40
max_discharge_m3s = 50
head_curve = [[0, 80], [10, 90]]
initial_volume_hm3 = 5
inflow_m3s = 7

[[plant]]
name = "Lower"
efficiency = 0.8
max_power_mw = 30
max_discharge_m3s = 60
head_curve = [[0, 50], [2, 55]]
initial_volume_hm3 = 1
"""


def test_a_folder_means_its_project_file_and_paths_start_there(write, tmp_path, monkeypatch):
    file = write(PROJECT, "sunweir.toml")
    monkeypatch.chdir(tmp_path.parent)
    project = load_project(tmp_path.name)
    assert project.file.absolute() == file
    assert project.solar[0].history.path == tmp_path / "pv" / "history.csv"
    assert [plant.inflow_m3s for plant in project.plants] == [7, 0]


def test_a_project_keeps_its_file_when_copied_or_sent_to_another_process(write):
    project = load_project(write(PROJECT, "p.toml"))
    assert pickle.loads(pickle.dumps(project.model_copy())).file.name == "p.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_is_the_same_project(write, encoding):
    clean = load_project(write(PROJECT, "p.toml"))
    assert load_project(write(PROJECT.replace("\n", "\r\n").encode(encoding), "p.toml")) == clean


def test_the_day_is_the_argument_then_the_files(write):
    project = load_project(write("date = 2013-07-15\n" + PROJECT, "p.toml"))
    assert project.day() == dt.date(2013, 7, 15)
    assert project.day(dt.date(2020, 1, 2)) == dt.date(2020, 1, 2)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])  # never on the same date
def test_without_a_date_the_day_is_tomorrow_in_the_projects_zone(write, zone):
    before = dt.datetime.now(ZoneInfo(zone)).date()
    today = load_project(write(f'timezone = "{zone}"', "p.toml")).day() - dt.timedelta(days=1)
    assert before <= today <= dt.datetime.now(ZoneInfo(zone)).date()


def test_prices_and_seasonal_settings(write):
    text = f"price_eur_mwh = -5\n{PROJECT}[seasonal]\ntraining_years = [2001, 2014]"
    project = load_project(write(text, "p.toml"))
    assert (project.price_eur_mwh, project.seasonal.training_years) == (-5, (2001, 2014))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "efficiency = 0.9",
            "eficiency = 0.9",
            '"Upper": unknown key "eficiency"; did you mean "efficiency"?',
        ),
        ("load_mw", "load", 'did you mean "load_mw"?'),
        ("[[plant]]", "[[plants]]", 'did you mean "plant"?'),
        ('.csv" }', '.csv", colum = "a" }', 'history: unknown key "colum"; did you mean "column"?'),
        ("m3s = 7", 'm3s = { pth = "a.csv" }', 'inflow_m3s: unknown key "pth"; did you mean "path"?'),
        ("m3s = 7", "m3s = 7\nstep_minutes = 15", "move it to the top of the file"),
        ("efficiency = 0.8\n", "", '"Lower": efficiency is missing'),
        ("efficiency = 0.9", "efficiency = 90", "efficiency: 90 is not allowed; give 1 or less"),
        ("efficiency = 0.9", "efficiency = 0,9", "line 15: not valid TOML"),
        ("efficiency = 0.9", "efficiency = true", "efficiency: true and false have no meaning"),
        ("pv/history", "C:\\Users\\history", "write / between folders"),
        ("pv/history", "pv\\new", "write / between folders"),
        ("[[solar]]", "[solar]", "write [[solar]]"),
        ('{ path = "pv/history.csv" }', '"pv.csv"', "give a file as { path"),
        ("Europe/Zurich", "Europe/Zuerich", 'did you mean "Europe/Zurich"?'),
        ("Europe/Zurich", "Nairobi", 'did you mean "Africa/Nairobi"?'),
        ("Europe/Zurich", "UTC+3", '"Etc/GMT-3" for a fixed UTC+3'),
        ("format = 1", "format = 2\nnovelty = 1", "upgrade Sunweir"),
        ("format = 1", "step_minutes = 20", "give 15, 30 or 60"),
        ("format = 1", "date = 0", "year-month-day"),
        ("format = 1", 'date = "15/07/2013"', "year-month-day"),
        ("format = 1", "seasonal.training_years = [2014, 2001]", "[seasonal], training_years: 2014 is after"),
        ("load_mw = 50", "load_mw = [1, 2, 3]", "load_mw: the list has 3 values; give 24"),
        ("load_mw = 50", 'load_mw = "load.csv"', '{ path = "series.csv" }'),
        ("load_mw = 50", "load_mw = nan", "give a finite number"),
        ("load_mw = 50", f"load_mw = [{'1, ' * 23}inf]", "load_mw, item 24"),
        ('name = "Lower"', 'name = "Upper"', '2 plants have the name "Upper"'),
        ('downstream = "Lower"', 'downstream = "lowr"', 'no plant "lowr"; did you mean "Lower"?'),
        ('downstream = "Lower"', 'downstream = "Upper"', "Upper → Upper"),
        ('name = "Lower"', 'name = "Lower"\ndownstream = "Upper"', "Upper → Lower → Upper"),
        ("[10, 90]", "[10, 70]", '"Upper", head_curve: head_m falls'),
        ("[10, 90]", "[10]", "head_curve, item 2: [10] is too short"),
        ("hm3 = 5", "hm3 = 11", "initial_volume_hm3 = 11 is outside head_curve"),
    ],
)
def test_one_fault_gives_one_line_with_file_key_and_mend(write, old, new, message):
    file = write(PROJECT.replace(old, new, 1), "p.toml")
    with pytest.raises(InputError) as caught:
        load_project(file)
    (line,) = str(caught.value).splitlines()
    assert line.startswith(str(file))
    assert message in line


def test_a_missing_project(write, tmp_path):
    with pytest.raises(InputError, match="sunweir init"):
        load_project(tmp_path)
    write(PROJECT, "river.toml")
    with pytest.raises(InputError, match=r'did you mean "river\.toml"'):
        load_project(tmp_path / "rivers.toml")


ASSIGNMENTS = [number for number, line in enumerate(PROJECT.splitlines()) if " = " in line]
ODD_VALUES = ['""', "[]", "[[]]", "{}", "[{}]", "{ a = 1 }", "-1", "1e999", "12:00:00", "2020-01-01", "", "["]


@given(st.sampled_from(ASSIGNMENTS), st.sampled_from(ODD_VALUES))
def test_any_value_loads_or_is_explained(tmp_path_factory, number, value):
    lines = PROJECT.splitlines()
    lines[number] = f"{lines[number].split(' = ')[0]} = {value}"
    file = tmp_path_factory.getbasetemp() / "odd.toml"
    file.write_text("\n".join(lines), encoding="utf-8")
    try:
        named = str(load_project(file).file)
    except InputError as error:
        named = str(error)
    assert named.startswith(str(file))


MANUAL = (Path(__file__).parents[2] / "docs" / "project-file.md").read_text(encoding="utf-8")


def test_the_manuals_project_loads(write):
    example = MANUAL.split("```toml")[1].split("```")[0]
    assert [plant.name for plant in load_project(write(example, "p.toml")).plants] == ["Upper", "Lower"]


@pytest.mark.parametrize(
    "section",
    [Project, Solar, ForecastSettings, Plant, SeasonalSettings, DispatchSettings, Pump, Units, Outage],
)
def test_the_manual_has_every_key(section):
    keys = [field.alias or name for name, field in section.model_fields.items()]
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", MANUAL)] == []


def test_a_western_code_page_is_read_and_another_is_refused(write):
    text = 'timezone =\u00a0"UTC"\nname = "{}"'
    assert load_project(write(text.format("Rhône").encode("cp1252"), "p.toml")).name == "Rhône"
    with pytest.raises(InputError, match=r"line 2: .* save the file as UTF-8"):
        load_project(write(text.format("Волга").encode("cp1251"), "p.toml"))
