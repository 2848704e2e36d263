import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from forecasting.series import forecast_keys, issue_time, read_series_history
from forecasting.series.history import latest_alike, step_means
from tests.forecasting.series.synthetic import (
    INFLOW,
    PLANT,
    RAIN,
    at,
    load,
    load_project_of,
    project_from,
    river,
    river_project_of,
)


def test_the_keys_are_those_with_forecast(tmp_path):
    forecast = '{ path = "a.csv", forecast = true }'
    text = f'load_mw = {{ path = "a.csv" }}{PLANT}inflow_m3s = {forecast}\ndownstream = "Pond"\n'
    text += (
        f'[[reservoir]]\nname = "Pond"\ninflow_m3s = {forecast}\n[[waterway]]\nname = "Out"\nfrom = "Pond"'
    )
    assert forecast_keys(project_from(tmp_path, text)) == [INFLOW, "Pond.inflow_m3s"]


@pytest.mark.parametrize(("hour", "time"), [(24, "03-31 00:00"), (12, "03-30 12:00"), (2, "03-30 03:00")])
def test_the_issue_follows_the_local_clock(tmp_path, hour, time):
    project = project_from(tmp_path, f"[forecast]\nissue_hour = {hour}")
    assert issue_time(project, dt.date(2025, 3, 31)) == at(f"2025-{time}")


def test_a_history_ends_with_the_last_whole_step_and_cannot_be_extended(tmp_path):
    project = load_project_of(tmp_path, load("2025-01-01", "2025-01-10"))
    history = read_series_history(project, "load_mw", at("2025-01-03 12:30"))
    assert len(history.values) == 60
    assert len(history.until(at("2025-01-02")).values) == 24
    with pytest.raises(ValueError, match="is known until"):
        history.until(at("2025-01-04"))


def test_half_a_day_does_not_give_away_a_daily_value(tmp_path):
    table = river(400)  # over two clock changes, so the reader gives it as hours
    history = read_series_history(river_project_of(tmp_path, table, RAIN), INFLOW, at("2025-07-10 12:00"))
    assert (history.step, history.measured_until) == (pd.Timedelta(days=1), at("2025-07-10"))
    np.testing.assert_allclose(history.values, table["flow_m3s"][:"2025-07-09"])
    np.testing.assert_allclose(history.past["rain"], table["rain"][:"2025-07-09"])


@pytest.mark.parametrize("zone", ["America/Santiago", "America/Havana", "Asia/Kolkata"])
@pytest.mark.parametrize("days", [116, 400])  # the first starts on the day without a midnight in Santiago
def test_days_stay_days_where_a_clock_change_skips_or_repeats_midnight(tmp_path, zone, days):
    project = river_project_of(tmp_path, river(days)).model_copy(update={"timezone": zone})
    history = read_series_history(project, INFLOW, pd.Timestamp("2025-12-20 12:00", tz=zone))
    assert history.measured_until == pd.Timestamp("2025-12-20", tz=zone)
    np.testing.assert_allclose(history.values, river(days)["flow_m3s"][:"2025-12-19"])


def test_half_a_day_does_not_give_away_the_daily_covariate_of_an_hourly_series(tmp_path):
    river(400).to_csv(tmp_path / "river.csv", index_label="time")
    project = load_project_of(tmp_path, load("2025-07-01", "2025-07-20"), RAIN)
    noon = at("2025-07-10 12:00")
    live = read_series_history(project, "load_mw", noon)
    replayed = read_series_history(project, "load_mw", at("2025-07-19")).until(noon)
    for history in (live, replayed):
        assert history.past["rain"].isna().tolist() == [False] * 9 * 24 + [True] * 12


@pytest.mark.parametrize(("zone", "until"), [("Etc/GMT-1", "2025-07-10"), ("UTC", "2025-07-09 02:00")])
def test_only_days_of_local_standard_time_are_taken_as_local_days(tmp_path, zone, until):
    project = river_project_of(tmp_path, river(400).tz_localize(zone))
    assert read_series_history(project, INFLOW, at("2025-07-10")).measured_until == at(until)


def test_holidays_are_those_of_the_region(tmp_path):
    project = load_project_of(tmp_path, load("2025-07-25", "2025-07-30"), rest='holidays = "CH-VS"')
    history = read_series_history(project, "load_mw", at("2025-07-30"))
    days = set(history.edges[:-1][history.holiday == 1].date)
    assert days == {dt.date(2025, 8, 1), dt.date(2025, 8, 15)}  # National Day, and the Assumption


def test_what_cannot_be_forecast_is_refused(tmp_path):
    project = river_project_of(tmp_path, river(60))
    with pytest.raises(InputError, match=r'"Uper\.inflow_m3s" is no load or inflow .*Upper\.inflow_m3s'):
        read_series_history(project, "Uper.inflow_m3s", at("2025-12-01"))
    with pytest.raises(InputError, match="has no value from before 2020-01-01"):
        read_series_history(project, INFLOW, at("2020-01-01"))
    with pytest.raises(InputError, match="needs daily values, or finer ones"):
        read_series_history(river_project_of(tmp_path, river(60)[::7]), INFLOW, at("2025-12-01"))


def test_means_keep_the_water_and_show_gaps():
    edges = pd.date_range(at("2025-01-01"), periods=5, freq="h")
    new = pd.date_range(at("2025-01-01"), periods=4, freq="90min")
    np.testing.assert_allclose(step_means(np.array([3.0, 6, 9, 12]), edges, new), [4, 8, np.nan])


def test_the_latest_alike_value_is_the_one_that_a_search_finds():
    rng = np.random.default_rng(0)
    values = np.where(rng.random(60) < 0.4, np.nan, rng.random(60))
    for origin, lead, period in rng.integers([0, 0, 1], [61, 20, 9], (300, 3)):
        earlier = [values[step] for step in range(origin) if (origin + lead - step) % period == 0]
        expected = [np.nan, *filter(np.isfinite, earlier)][-1]
        found = latest_alike(values, np.array([origin]), np.array([origin + lead]), period)
        np.testing.assert_equal(found, [expected])
