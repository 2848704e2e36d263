"""Climatology and persistence, on histories small enough to work out by hand."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from data.project import ForecastSettings
from forecasting import History, forecast_day
from forecasting.backtest.replay import REFERENCES
from forecasting.methods.registry import METHODS
from forecasting.solar.clock import SolarClock
from tests.forecasting.synthetic import DENVER, TROMSO, clear_output, day, project_of

START = dt.date(2021, 1, 1)


def issue(method, noons_mw, days_later=0, geometry_mw=100.0, **settings):
    """A sun that shines only at noon."""
    output_mw, geometry = np.zeros((len(noons_mw), 24)), np.zeros((366, 24))
    output_mw[:, 12], geometry[:, 12] = noons_mw, geometry_mw
    history = History(SolarClock(pd.Timestamp(START, tz="UTC"), 60), output_mw, geometry, 100, "UTC", "pv")
    model = METHODS[method](history, ForecastSettings(**settings))
    return model.issue(history, START + dt.timedelta(days=len(noons_mw) + days_later))


def at_noon(forecast):
    return [forecast.band.lower_mw[12], forecast.band.solar_mw[12], forecast.band.upper_mw[12]]


def test_climatology_is_the_mean_and_the_quantiles():
    forecast = issue("climatology", np.arange(21) * 5, coverage=0.5)
    assert at_noon(forecast) == pytest.approx([25, 50, 75])
    assert forecast.band.deciles_mw[12] == pytest.approx(np.arange(10, 100, 10))
    assert not np.delete(forecast.band.upper_mw, 12).any()


@pytest.mark.parametrize("method", REFERENCES)
def test_the_clear_sky_is_the_seasons_brightest_day(method):
    assert issue(method, [90, *[40] * 20]).band.clear_sky_mw.tolist() == [0] * 12 + [90] + [0] * 11


def test_climatology_takes_the_same_season_of_other_years():
    noons_mw = np.full(365, 80.0)
    noons_mw[:16] = noons_mw[-16:] = 20
    assert at_noon(issue("climatology", noons_mw)) == pytest.approx([20, 20, 20])


def test_an_unseen_season_is_rescaled_to_its_sun_with_a_warning():
    geometry_mw = np.where(np.arange(366) < 100, 40, 100)
    forecast = issue("climatology", [20] * 40, days_later=130, geometry_mw=geometry_mw)
    assert at_noon(forecast) == pytest.approx([50, 50, 50])
    assert "geometry" in forecast.warnings[0]


def test_persistence_adds_past_changes_to_the_last_day():
    # Changes of ±20 about 60; the season never saw more than 60.
    assert at_noon(issue("persistence", [40, 60] * 10)) == pytest.approx([40, 60, 60])


def test_persistence_takes_changes_over_as_many_days_as_the_gap():
    assert at_noon(issue("persistence", [40, 60] * 10 + [np.nan])) == pytest.approx([60, 60, 60])


def test_persistence_forgets_after_a_week():
    assert at_noon(issue("persistence", [40, 60] * 10, days_later=7)) == pytest.approx([40, 50, 60])


@pytest.mark.parametrize("method", REFERENCES)
@pytest.mark.parametrize("seed", range(20))
def test_any_history_gives_an_ordered_band_within_capacity(method, seed):
    rng = np.random.default_rng(seed)
    noons_mw = rng.choice([0, 1, 55, 100], size=rng.choice([0, 1, 5, 40, 800])).astype(float)
    noons_mw[rng.random(len(noons_mw)) < rng.choice([0, 0.5, 1])] = np.nan
    geometry_mw = rng.choice([0, 1, 50, 100], size=366, p=[0.1, 0.3, 0.3, 0.3])
    band = issue(method, noons_mw, int(rng.choice([0, 3, 900])), geometry_mw, coverage=rng.random()).band
    for columns in ([band.lower_mw, band.solar_mw, band.upper_mw], band.deciles_mw.T):
        assert (np.diff([np.zeros(24), *columns, np.full(24, 100)], axis=0) >= 0).all()


@pytest.mark.parametrize("method", REFERENCES)
def test_a_day_with_a_clock_change_at_short_steps(tmp_path, method):
    output = clear_output(DENVER, "2021-01-01", "2021-03-15", minutes=15)
    band = forecast_day(project_of(tmp_path, DENVER, output, step_minutes=15), day("2021-03-14"), method).band
    assert len(band.solar_mw) == 23 * 4
    assert band.solar_mw.sum() == pytest.approx(output["2021-03-14"].sum(), rel=0.05)


@pytest.mark.parametrize("method", REFERENCES)
def test_the_polar_night_is_zero(tmp_path, method):
    project = project_of(tmp_path, TROMSO, clear_output(TROMSO, "2021-08-01", "2021-12-20"))
    assert not forecast_day(project, day("2021-12-20"), method).band.upper_mw.any()
