import datetime as dt
import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from data.band import DECILES
from data.errors import InputError
from data.horizon import Horizon
from forecasting.series import calibrated, forecast_keys, issue_time, read_series_history, train
from forecasting.series.naive import Plain
from tests.forecasting.series.synthetic import (
    INFLOW,
    RAIN,
    ZONE,
    at,
    load,
    load_project_of,
    river,
    river_project_of,
    usual_load_mw,
)

NOON = "[forecast]\nissue_hour = 12\n"


@pytest.fixture(autouse=True)
def _few_rows(monkeypatch):
    monkeypatch.setattr(calibrated, "NEAR_ROWS", 4000)
    monkeypatch.setattr(calibrated, "FAR_ROWS", 2000)


def forecast(project, day, days=1):
    day, (key,) = dt.date.fromisoformat(day), forecast_keys(project)
    history = read_series_history(project, key, issue_time(project, day))
    model = pickle.loads(pickle.dumps(train(history, project.forecast)))  # as the flow's cache keeps it
    return model.issue(history, Horizon.of_days(day, ZONE, 60, days))


def test_a_week_of_load_follows_the_local_clock_over_its_change(tmp_path):
    week = forecast(load_project_of(tmp_path, load("2024-11-01", "2025-04-10"), rest=NOON), "2025-03-29", 7)
    assert (week.method, week.warnings, week.median.shape) == ("calibrated", (), (167,))
    errors = np.abs(week.median / usual_load_mw(week.horizon.times) - 1)
    assert errors.mean() < 0.02
    assert errors.max() < 0.2  # an hour's shift would be 0.4
    assert (np.diff(week.deciles) >= 0).all()
    np.testing.assert_allclose([week.lower, week.median, week.upper], week.deciles.T[[0, 4, 8]])


def test_a_holiday_is_forecast_as_one(tmp_path):
    table = load("2023-01-01", "2025-08-01")
    table[pd.Index(table.index.date).isin(holidays.CH(subdiv="VS", years=[2023, 2024, 2025]))] = 60.0
    friday = forecast(load_project_of(tmp_path, table, rest='holidays = "CH-VS"'), "2025-08-01")
    assert friday.median[8:18].mean() < 75  # a working day has 100


def test_a_future_covariate_is_used_as_far_as_it_reaches(tmp_path):
    table = load("2025-01-01", "2025-06-04")
    table["heat"] = np.random.default_rng(2).random(200)[table.index.day_of_year]
    table.loc["2025-06-03", "heat"] = 0.9
    table["load_mw"] *= 1 + table["heat"]
    keys = ', future_covariates = { path = "load.csv", columns = ["heat"] }'
    days = forecast(load_project_of(tmp_path, table, keys), "2025-06-03", 2)
    assert days.median[8:18].mean() == pytest.approx(190, rel=0.05)
    assert (days.upper - days.lower)[24:].mean() > 3 * (days.upper - days.lower)[:24].mean()
    assert days.warnings == (
        'load_mw: the future covariate "heat" lacks 24 of the coming steps, the first at 2025-06-04 00:00, '
        "so those are less sure.",
    )


def test_a_river_has_the_quantiles_and_the_memory_of_its_law(tmp_path):
    table = river(3000)
    table.loc["2025-12-20", "rain"] = 10.0
    days = forecast(river_project_of(tmp_path, table, RAIN), "2025-12-21", 7)
    centre = 0.8 * np.log(table["flow_m3s"]["2025-12-20"] / 10) + 0.04 * 10
    np.testing.assert_allclose(
        days.deciles[0], 10 * np.exp(centre + 0.05 * stats.norm.ppf(DECILES)), rtol=0.04
    )
    width = np.log(days.upper / days.lower)
    assert width[-1] > 3 * width[0]
    np.testing.assert_allclose(np.quantile(days.scenarios, DECILES, axis=0).T, days.deciles, rtol=0.02)
    assert 0.3 < stats.spearmanr(days.scenarios[:, 24], days.scenarios[:, 48]).statistic < 0.8


def test_nothing_after_the_issue_changes_a_forecast(tmp_path):
    table, other = river(500), river(500)
    other["2025-12-20":] *= 5
    one, two = (forecast(river_project_of(tmp_path, t, RAIN, NOON), "2025-12-21", 3) for t in (table, other))
    np.testing.assert_array_equal(one.scenarios, two.scenarios)


def test_a_few_weeks_give_a_plain_wide_forecast_and_a_warning(tmp_path):
    day = forecast(
        load_project_of(tmp_path, load("2025-01-01", "2025-01-22", "15min", noise=0)), "2025-01-22"
    )
    assert day.method == "plain"
    assert "it has 21 days of history, and a trained model needs 70" in day.warnings[0]
    np.testing.assert_allclose(day.median, usual_load_mw(day.horizon.times))
    assert (day.upper > 1.05 * day.median).all()


def test_measured_steps_keep_their_values_and_gaps_are_forecast(tmp_path):
    table = load("2025-01-01", "2025-01-23")
    table.loc[at("2025-01-22 08:00")] = np.nan
    project = load_project_of(tmp_path, table)
    history = read_series_history(project, "load_mw", at("2025-01-22 10:30"))
    day = train(history, project.forecast).issue(history, project.horizon(dt.date(2025, 1, 22)))
    assert np.flatnonzero(day.lower == day.upper).tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 9]
    np.testing.assert_allclose(day.scenarios[0, :8], table["load_mw"]["2025-01-22"][:8])
    assert day.median[8] == pytest.approx(100, rel=0.1)
    assert "1 of its steps before the issue were not measured" in day.warnings[1]


def test_a_late_history_with_gaps_gives_a_wider_band_and_an_old_one_is_refused(tmp_path):
    table = river(800)
    table[np.random.default_rng(0).random(800) < 0.1] = np.nan
    table.iloc[-1] = 10.0, 0.0
    project = river_project_of(tmp_path, table, RAIN)
    fresh, late = forecast(project, "2026-01-01"), forecast(project, "2026-01-04")
    assert (late.upper - late.lower)[0] > 2 * (fresh.upper - fresh.lower)[0]
    assert fresh.warnings == ()
    assert "its history ends at 2026-01-01 00:00, before the issue" in late.warnings[0]
    assert np.isfinite(forecast(project, "2026-01-25").scenarios).all()
    with pytest.raises(InputError, match="over 31 days before the issue"):
        forecast(project, "2026-03-01")


def test_a_covariate_that_stopped_is_left_out_with_a_warning(tmp_path):
    table = river(500)
    table.loc["2025-11-01":, "rain"] = np.nan
    day = forecast(river_project_of(tmp_path, table, RAIN), "2026-01-01")
    assert day.warnings == (
        f'{INFLOW}: the past covariate "rain" is not used, as it ends at 2025-11-01 00:00.',
    )


@pytest.mark.parametrize("days", [20, 600])
def test_a_flow_is_negative_only_if_its_history_is(tmp_path, days):
    net = river(days) - river(days).quantile(0.7)
    dry = forecast(river_project_of(tmp_path, net.clip(lower=0)), "2026-01-01", 7)
    assert dry.scenarios.min() == 0
    assert 0 < dry.scenarios.max() < 30 * net["flow_m3s"].max()
    assert forecast(river_project_of(tmp_path, net), "2026-01-01", 7).lower.min() < 0


def test_a_constant_series_stays_constant(tmp_path):
    table = load("2025-01-01", "2025-04-01").assign(load_mw=40.0)
    np.testing.assert_allclose(forecast(load_project_of(tmp_path, table), "2025-04-01", 2).scenarios, 40)


def test_an_hourly_river_keeps_its_daily_melt(tmp_path):
    times = pd.date_range("2025-01-01", "2026-01-02", freq="h", tz="UTC")
    table = pd.DataFrame({"flow_m3s": 10 + 4 * np.sin(2 * np.pi * times.hour / 24)}, times)
    for history in (table, table["2025-12-10":]):
        day = forecast(river_project_of(tmp_path, history), "2025-12-31")
        np.testing.assert_allclose(day.median, table["flow_m3s"][day.horizon.times], rtol=0.03)


@pytest.mark.parametrize("day", ["2025-04-01", "2025-10-28"])
def test_a_short_history_of_load_follows_the_clock_over_its_change(tmp_path, day):
    table = load(str((at(day) - pd.Timedelta(days=12)).date()), day, noise=0)
    history = read_series_history(load_project_of(tmp_path, table), "load_mw", at(day))
    steps = np.arange(24) + history.origin
    median_mw = Plain().quantiles(history, history.origin, steps, np.array([0.5]))[:, 0]
    np.testing.assert_allclose(median_mw, usual_load_mw(history.edges[steps]))
