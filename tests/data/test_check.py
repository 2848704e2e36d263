import pytest

from data.errors import InputError
from data.examples import example_folder
from data.project import load_project
from data.project.check import describe_project

TOP = 'timezone = "Africa/Nairobi"\ndate = 2024-06-02\n'
SOLAR = '[[solar]]\nlatitude = 0\nlongitude = 37\ncapacity_mw = 5\nhistory = { path = "pv.csv" }\n'
PLANT = """
[[plant]]
name = "Weir"
efficiency = 0.9
max_power_mw = 40
max_discharge_m3s = 50
head_curve = [[0, 80], [10, 90]]
initial_volume_hm3 = 5
inflow_m3s = { path = "flow.csv" }
"""


@pytest.fixture
def describe(write):
    write("date,power_kw\n2024-05-01,1000\n2024-05-02,\n2024-05-03,3000", "pv.csv")
    write("date,flow_m3s\n2024-06-01,4\n2024-06-02,6", "flow.csv")
    return lambda text: "\n".join(describe_project(load_project(write(text, "p.toml"))))


def test_the_example():
    text = "\n".join(describe_project(load_project(example_folder())))
    assert "load_mw: 330.4 to 560 MW, by local hour" in text
    assert "releases to Kamburu after 2 h" in text


def test_solar_alone(describe):
    text = describe(TOP + SOLAR)
    assert "history: 1 to 3 MW" in text
    assert "2024-05-01 00:00 to 2024-05-04 00:00: 3 steps of 24 h, 1 empty" in text
    assert "taken as Africa/Nairobi" in text
    assert "ends 29 days before" in text


def test_plants_alone(describe):
    assert "inflow_m3s: 4 to 6 m³/s; on the day, 6 to 6 m³/s" in describe(TOP + "load_mw = 9" + PLANT)


def test_inflow_must_cover_the_day_only_if_there_is_a_load_to_serve(describe):
    later = TOP.replace("06-02", "06-03")
    assert "load_mw: not given" in describe(later + PLANT)
    with pytest.raises(InputError, match=r'"Weir", inflow_m3s: .*flow\.csv does not cover'):
        describe(later + "load_mw = 9" + PLANT)


def test_history_must_start_before_the_day(describe):
    with pytest.raises(InputError, match="nothing before 2024-04-02"):
        describe(TOP.replace("06-02", "04-02") + SOLAR)


def test_an_empty_project_is_refused(describe):
    with pytest.raises(InputError, match="add one"):
        describe(TOP)


def test_irradiance_and_weather_are_shown(describe, write):
    write("time,ghi\n2024-06-02 00:00,0\n2024-06-02 01:00,800", "weather.csv")
    site = SOLAR.replace('"pv.csv"', '"pv.csv", unit = "W/m2"')
    text = describe(TOP + site + 'weather = { path = "weather.csv", unit = "W/m2" }')
    assert "history: 1000 to 3000 W/m²" in text
    assert "weather: 0 to 800 W/m²" in text
    assert "lacks 22 of the 24 steps" in text


def test_a_gauge_is_read(describe, write):
    text = TOP + PLANT + 'measured_volume_hm3 = { path = "level.csv" }'
    write("time,volume_hm3\n2024-06-01 23:00,4.5", "level.csv")
    assert "measured_volume_hm3: 4.5 hm³ at 2024-06-01 23:00" in describe(text)
    write("time,level\n2024-06-01 23:00,4.5", "level.csv")
    with pytest.raises(InputError, match=r'"Weir", measured_volume_hm3: .* add unit'):
        describe(text)


def test_a_history_on_another_clock_is_warned_of(describe, write):
    rows = [f"2024-05-0{day} {hour}:00,{int(7 <= hour < 18)}" for day in range(1, 6) for hour in range(24)]
    write("\n".join(["time,mw", *rows]), "pv.csv")
    assert "Warning" not in describe(TOP + SOLAR)
    assert "3.0 h after solar noon" in describe(TOP + SOLAR.replace('"pv.csv"', '"pv.csv", timezone = "UTC"'))
