"""The forecast of the rest of today: what moves it, what it may see, and when it stays as it was."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.band import Band
from data.errors import InputError
from data.project import Project, Solar
from forecasting import Forecast, forecast_day, forecast_rest_of_day, read_history, update_forecast
from forecasting.backtest import backtest, summarise
from forecasting.intraday.update import moment
from forecasting.methods.registry import METHODS
from forecasting.model import join_days
from tests.forecasting.synthetic import DENVER, TROMSO, clear_output, day, project_of, site_of

DAY, TEN = day("2021-06-20"), dt.time(10)


def steady_days(first="2021-02-01", end="2021-06-22", minutes=60, place=DENVER):
    """Each day keeps one share of the clear sky, within a tenth. The days are independent."""
    clear, rng = clear_output(place, first, end, minutes), np.random.default_rng(0)
    days, dates = pd.factorize(clear.index.date)
    return clear * rng.uniform(0.1, 0.9, len(dates))[days] * rng.uniform(0.9, 1.1, len(clear))


def with_today(share, minutes=60):
    output = steady_days(minutes=minutes)
    output[str(DAY) :] = share * clear_output(DENVER, "2021-02-01", "2021-06-22", minutes)[str(DAY) :]
    return output


def midday_share(band):
    """Of the clear sky, from 11:00 to 14:00."""
    chosen = band.horizon.times.hour.isin([11, 12, 13])
    clear = clear_output(DENVER, "2021-02-01", "2021-06-22", band.horizon.step_minutes)
    return band.solar_mw[chosen].sum() / clear[band.horizon.times[chosen]].sum()


def assert_whole(band):
    assert (band.lower_mw >= 0).all()
    assert (band.lower_mw <= band.solar_mw).all()
    assert (band.solar_mw <= band.upper_mw).all()
    assert (np.diff(band.deciles_mw) >= 0).all()
    assert (band.scenarios_mw <= band.clear_sky_mw).all()
    assert (band.upper_mw <= band.clear_sky_mw).all()


@pytest.mark.parametrize(("method", "minutes"), [*((method, 60) for method in METHODS), ("climatology", 15)])
def test_the_afternoon_follows_the_morning(tmp_path, method, minutes):
    day_ahead = None
    for share in (0.2, 0.8):
        project = project_of(tmp_path, DENVER, with_today(share, minutes), step_minutes=minutes)
        day_ahead = day_ahead or forecast_day(project, DAY, method)
        band = update_forecast(project, day_ahead, moment(DAY, TEN, DENVER.timezone)).band
        assert_whole(band)
        assert len(band.horizon) == 14 * 60 // minutes
        assert midday_share(band) == pytest.approx(share, abs=0.1)


def test_the_morning_of_every_site_counts(tmp_path):
    project = project_of(tmp_path, DENVER, with_today(0.8))
    other = site_of(tmp_path / "other.csv", DENVER, with_today(0.2), name="Other")
    project = project.model_copy(update={"solar": (*project.solar, other)})
    band = forecast_rest_of_day(project, DAY, TEN, "climatology").band
    assert midday_share(band) == pytest.approx(0.8 + 0.2, abs=0.15)


def test_a_morning_without_output_is_believed_with_a_warning(tmp_path):
    forecast = forecast_rest_of_day(project_of(tmp_path, DENVER, with_today(0)), DAY, TEN, "climatology")
    assert midday_share(forecast.band) < 0.25
    assert "If the meter is dead" in forecast.warnings[0]


@pytest.mark.parametrize("later_mw", [0, 30, np.nan])
def test_nothing_after_the_time_of_issue_is_seen(tmp_path, later_mw):
    def tables(output):
        project, at = project_of(tmp_path, DENVER, output), dt.time(10, 20)
        live = forecast_rest_of_day(project, DAY, at, "climatology").band.table()
        return live, backtest(project, DAY, DAY, "climatology", at=at).table().drop(columns="observed_mw")

    output = steady_days(minutes=15)
    changed = output.mask(output.index >= f"{DAY} 10:15-06:00", later_mw)
    live, *others = (*tables(output), *tables(changed))
    assert live["time"][0] == f"{DAY}T11:00:00-06:00"
    for other in others:
        pd.testing.assert_frame_equal(other, live)


@pytest.mark.parametrize(
    ("measured_until", "hour", "said"),
    [
        ("2021-06-19 23:00", 10, "no sound measurement"),
        ("2021-06-01 23:00", 10, "no sound measurement"),
        ("2021-06-20 08:00", 14, "no sound measurement"),
        ("2021-06-21 23:00", 4, "No step of daylight had ended by 04:00"),
        ("2021-06-21 23:00", 0, "No step of daylight had ended by 00:00"),
        ("2021-06-21 23:00", 22, None),
    ],
)
def test_without_recent_daylight_it_is_the_day_ahead_forecast(tmp_path, measured_until, hour, said):
    project = project_of(tmp_path, DENVER, steady_days()[:measured_until])
    day_ahead = forecast_day(project, DAY, "climatology")
    rest = forecast_rest_of_day(project, DAY, dt.time(hour), "climatology")
    np.testing.assert_array_equal(rest.band.deciles_mw, day_ahead.band.deciles_mw[hour:])
    added = [warning for warning in rest.warnings if warning not in day_ahead.warnings]
    assert [said in warning and "day-ahead" in warning for warning in added] == ([True] if said else [])


def test_a_slightly_late_history_is_used_as_far_as_it_goes(tmp_path):
    project = project_of(tmp_path, DENVER, with_today(0.2)[: f"{DAY} 08:00"])
    forecast = forecast_rest_of_day(project, DAY, TEN, "climatology")
    assert midday_share(forecast.band) < 0.3
    assert f"measured by {DAY} 09:00" in forecast.warnings[0]


@pytest.mark.parametrize(
    ("place", "first", "date", "at", "steps"),
    [
        (DENVER, "2021-01-01", "2021-03-14", "02:30", 21),  # skipped, so from 03:00
        (DENVER, "2021-01-01", "2021-03-14", "11:00", 13),
        (DENVER, "2021-09-01", "2021-11-07", "01:00", 24),  # the first of the two
        (DENVER, "2021-09-01", "2021-11-07", "11:00", 13),
        (TROMSO, "2021-04-01", "2021-06-20", "21:00", 3),
        (TROMSO, "2021-09-01", "2021-12-20", "12:00", 12),
    ],
)
def test_clock_changes_and_polar_days(tmp_path, place, first, date, at, steps):
    project = project_of(tmp_path, place, steady_days(first, "2021-12-22", place=place))
    band = forecast_rest_of_day(project, day(date), dt.time.fromisoformat(at), "climatology").band
    assert len(band.horizon) == steps
    assert np.isfinite(band.deciles_mw).all()


def test_later_days_stay_as_they_were(tmp_path):
    project = project_of(tmp_path, DENVER, with_today(0.2))
    history = read_history(project, DAY)
    model = METHODS["calibrated"](history, project.forecast)
    both = join_days([model.issue(history, DAY + dt.timedelta(days=ahead)) for ahead in (0, 1)])
    band = update_forecast(project, both, pd.Timestamp("2021-06-20 16:00Z"), history).band
    assert_whole(band)
    assert midday_share(band.during(slice(14))) < 0.3
    np.testing.assert_array_equal(band.deciles_mw[14:], both.band.deciles_mw[24:])


def test_a_band_without_deciles_can_be_updated(tmp_path):
    project = project_of(tmp_path, DENVER, with_today(0.2))
    whole = forecast_day(project, DAY, "climatology").band
    bare = Forecast(Band(whole.horizon, whole.solar_mw, whole.lower_mw, whole.upper_mw), "file")
    band = update_forecast(project, bare, moment(DAY, TEN, DENVER.timezone)).band
    assert_whole(band)
    assert midday_share(band) < 0.3


def test_a_time_after_the_last_step_is_refused(tmp_path):
    with pytest.raises(InputError, match="no step is left"):
        forecast_rest_of_day(project_of(tmp_path, DENVER, steady_days()), DAY, dt.time(23, 30))


def test_the_updated_band_is_sharper_and_still_holds(tmp_path):
    project = project_of(tmp_path, DENVER, steady_days("2020-09-01"))
    result = backtest(project, day("2021-04-20"), DAY, "climatology", at=TEN)
    overall = summarise(result).overall
    assert len(result.table()) == 62 * 14
    assert overall.pinball_skill_pct("climatology") > 50
    assert 72 < overall.own.coverage_pct < 90


def test_a_band_of_whole_days_holds_them(tmp_path):
    def days_held_pct(coverage_of):
        project = project_of(
            tmp_path, DENVER, steady_days("2020-09-01"), forecast={"coverage_of": coverage_of}
        )
        return summarise(
            backtest(project, day("2021-05-20"), DAY, "climatology", at=dt.time(14))
        ).days_held_pct

    assert days_held_pct("steps") < 70 < days_held_pct("days")


def test_a_declared_capacity_counts_from_its_first_day(tmp_path):
    output = with_today(0.8)
    output[:"2021-06-19"] /= 4
    site = project_of(tmp_path, DENVER, output).solar[0].model_dump(exclude_unset=True)
    site |= {"capacity_mw": 25, "capacity_changes": [{"from": DAY, "capacity_mw": 100}]}
    project = Project(timezone=DENVER.timezone, solar=(Solar(**site),))
    band = forecast_rest_of_day(project, DAY, TEN, "climatology").band
    assert midday_share(band) == pytest.approx(0.8, abs=0.1)
