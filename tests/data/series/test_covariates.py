import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.project import load_project
from data.project.check import describe_project
from data.project.source import Covariates
from data.series import read_covariates
from data.store.inputs import Snapshot, remote_sources, with_paths

WEATHER = (
    "time,Temperature (°C),rain\n2026-07-01 00:00,-3.5,0\n2026-07-01 01:00,-999,1.5\n2026-07-01 03:00,2,0\n"
)
PLANT = """
[[plant]]
name = "Upper"
efficiency = 0.9
max_power_mw = 40
max_discharge_m3s = 50
head_curve = [[0, 80], [10, 90]]
initial_volume_hm3 = 7
"""


def project_of(folder, text):
    (folder / "weather.csv").write_text(WEATHER, encoding="utf-8")
    (folder / "load.csv").write_text("time,load_mw\n2026-07-01 00:00,5\n2026-07-01 01:00,6\n")
    (folder / "sunweir.toml").write_text(f'timezone = "Africa/Nairobi"\n{text}', encoding="utf-8")
    return load_project(folder)


def test_columns_are_read_as_plain_numbers_with_their_gaps(tmp_path):
    (path := tmp_path / "weather.csv").write_text(WEATHER, encoding="utf-8")
    reading = read_covariates(Covariates(path=path, columns=["temperature", "rain"]), "Africa/Nairobi")
    assert reading.step == pd.Timedelta(hours=1)
    assert reading.values.index[0] == pd.Timestamp("2026-06-30 21:00Z")
    assert list(reading.values.columns) == ["temperature", "rain"]
    np.testing.assert_array_equal(reading.values, [[-3.5, 0], [np.nan, 1.5], [np.nan, np.nan], [2, 0]])


def test_true_and_false_are_one_and_zero(tmp_path):
    (path := tmp_path / "days.csv").write_text("date,off\n2026-07-01,TRUE\n2026-07-02,\n2026-07-03,False\n")
    reading = read_covariates(Covariates(path=path, columns=["off"]), "UTC")
    np.testing.assert_array_equal(reading.values["off"], [1, np.nan, 0])


@pytest.mark.parametrize(("column", "message"), [("rian", 'no column "rian"'), ("time", "holds the times")])
def test_a_wrong_column_is_named(tmp_path, column, message):
    (path := tmp_path / "weather.csv").write_text(WEATHER, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_covariates(Covariates(path=path, columns=[column]), "UTC")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('price_eur_mwh = { path = "a", forecast = true }', "price_eur_mwh: forecast belongs only in"),
        (PLANT + 'min_release_m3s = { path = "a", forecast = true }', "forecast belongs only in"),
        (
            'load_band_mw = { path = "a", past_covariates = { path = "b", columns = ["c"] } }',
            "belongs only in",
        ),
        (
            'load_mw = { path = "a", past_covariates = { path = "b", columns = ["c"], forecast = true } }',
            "only",
        ),
        ('load_mw = { path = "a", past_covariates = { path = "b" } }', "columns"),
        ('load_mw = { path = "a", past_covariates = { path = "b", colums = ["c"] } }', 'mean "columns"'),
        ('load_mw = { path = "a", past_covariates = { path = "b", columns = "c" } }', "give a list"),
        ('load_mw = { path = "a", past_covariates = { path = "b", columns = ["c", "c"] } }', '"c" twice'),
        (
            'load_mw = { path = "a", past_covariates = { path = "b", columns = ["c"], unit = "m" } }',
            "unit has no",
        ),
        ('holidays = "Kenia"', 'no holidays are known for "Kenia"'),
        ('holidays = "AU-XYZ"', 'no holidays are known for "AU-XYZ"'),
    ],
)
def test_a_misplaced_or_wrong_key_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        project_of(tmp_path, text)


def test_a_run_keeps_covariates_as_inputs_and_can_move_them(tmp_path):
    text = """
[load_mw]
path = "load.csv"
forecast = true
past_covariates = { path = "weather.csv", columns = ["rain"] }
future_covariates = { url = "http://127.0.0.1/{day}.csv", columns = ["heat"] }
"""
    project = project_of(tmp_path, text)
    assert set(Snapshot.take(project).inputs()) == {"load_mw", "load_mw.past_covariates"}
    assert set(remote_sources(project)) == {"load_mw.future_covariates"}
    paths = {key: tmp_path / key for key in ("load_mw", "load_mw.future_covariates")}
    moved = with_paths(project, paths).load_mw
    assert [moved.path, moved.future_covariates.path] == list(paths.values())
    assert (moved.future_covariates.columns, moved.future_covariates.is_remote) == (("heat",), False)


def test_check_asks_no_values_for_the_day_of_a_history_and_describes_its_covariates(tmp_path):
    rain = 'past_covariates = { path = "weather.csv", columns = ["rain"] }'
    project = project_of(tmp_path, f'load_mw = {{ path = "load.csv", forecast = true, {rain} }}{PLANT}')
    lines = describe_project(project.model_copy(update={"date": dt.date(2026, 7, 2)}))
    assert "    rain: 0 to 1.5, 1 empty" in lines
