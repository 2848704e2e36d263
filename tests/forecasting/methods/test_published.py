import datetime as dt
from functools import partial

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.horizon import local_midnight
from forecasting import forecast_day, read_history
from forecasting.day_types.kshape import ENGINES
from forecasting.methods.published import train_published
from tests.forecasting.synthetic import (
    AUCKLAND,
    CAPACITY_MW,
    DENVER,
    NAIROBI,
    TROMSO,
    clear_output,
    cloudy_output,
    day,
    project_of,
)

published_day = partial(forecast_day, method="published")


def forecast_at(folder, place, date, minutes=60):
    output = cloudy_output(place, day(date) - dt.timedelta(days=90), date, minutes)
    return published_day(project_of(folder, place, output, step_minutes=minutes), day(date))


def assert_ordered(band):
    zero, capacity = np.zeros_like(band.solar_mw), np.full_like(band.solar_mw, CAPACITY_MW)
    assert (np.diff([zero, band.lower_mw, band.solar_mw, band.upper_mw, capacity], axis=0) >= 0).all()
    assert (np.diff([zero, *band.deciles_mw.T, capacity], axis=0) >= 0).all()


@pytest.mark.parametrize(
    ("place", "date", "minutes", "steps"),
    [
        (DENVER, "2021-03-14", 60, 23),
        (DENVER, "2021-11-07", 60, 25),
        (DENVER, "2021-11-07", 15, 100),
        (NAIROBI, "2020-02-29", 30, 48),
        (AUCKLAND, "2020-12-31", 60, 24),
        (TROMSO, "2021-06-21", 60, 24),
    ],
)
def test_the_band_covers_the_local_day_and_reaches_the_true_clear_sky(tmp_path, place, date, minutes, steps):
    forecast = forecast_at(tmp_path, place, date, minutes)
    band = forecast.band
    clear = clear_output(place, date, day(date) + dt.timedelta(days=1), minutes)
    assert len(band.horizon) == steps
    assert band.horizon.times.tolist() == clear.index.tolist()
    assert_ordered(band)
    # Two days in five are clear, so the upper decile is the clear sky. An hour's slip would miss by 12 MW.
    assert band.upper_mw == pytest.approx(clear.to_numpy(), abs=5)
    assert not band.theta[band.upper_mw == 0].any()
    assert (forecast.method, len(forecast.warnings)) == ("published", 1)
    assert "less than a year" in forecast.warnings[0]


def test_the_polar_night_has_a_band_of_zero(tmp_path):
    band = forecast_at(tmp_path, TROMSO, "2021-12-15").band
    assert not np.any([band.lower_mw, band.solar_mw, band.upper_mw, band.theta])


def test_later_measurements_change_nothing(tmp_path):
    output = cloudy_output(DENVER, "2021-04-01", "2021-07-01")
    changed = output.mask(output.index >= "2021-06-01 00:00-06:00", 5000)
    first, *others = (
        published_day(project_of(tmp_path, DENVER, series), day("2021-06-01"))
        for series in (output, changed, output[:"2021-05-31"])
    )
    for other in others:
        pd.testing.assert_frame_equal(first.band.table(), other.band.table(), check_exact=True)
        assert other.warnings == first.warnings


def test_a_history_that_reaches_into_the_day_is_refused(tmp_path):
    project = project_of(tmp_path, NAIROBI, cloudy_output(NAIROBI, "2021-04-01", "2021-06-01"))
    history = read_history(project, day("2021-06-01"))
    with pytest.raises(ValueError, match="reaches into 2021-05-31"):
        train_published(history, project.forecast).issue(history, day("2021-05-31"))


@pytest.mark.parametrize(("gap_days", "dull_morning"), [(0, True), (1, False), (2, True), (5, False)])
def test_the_chain_is_stepped_across_a_gap_and_says_so(tmp_path, gap_days, dull_morning):
    # Dull mornings and dull afternoons alternate, and the last day, 31 March, has a dull afternoon.
    clear = clear_output(NAIROBI, "2021-01-01", "2021-04-01")
    dull = (clear.index.day_of_year % 2 == 1) == (clear.index.hour < 12)
    project = project_of(
        tmp_path, NAIROBI, clear.mask(dull, 0.3 * clear), forecast={"clusters": 2, "starts": 5}
    )
    forecast = published_day(project, day("2021-04-01") + dt.timedelta(days=gap_days))
    ratio = forecast.band.solar_mw[9] / forecast.band.solar_mw[15]
    assert ratio == pytest.approx(0.3 if dull_morning else 1 / 0.3, rel=0.2)
    assert len(forecast.warnings[:-1]) == bool(gap_days)
    for warning in forecast.warnings[:-1]:
        assert "history is 2021-03-31" in warning
        assert f"gap of {gap_days} day" in warning


def test_warnings_name_an_unseen_season_and_a_dead_meter(tmp_path):
    output = cloudy_output(DENVER, "2021-05-01", "2021-07-01")
    output["2021-06-05":"2021-06-05"] = 0
    forecast = published_day(project_of(tmp_path, DENVER, output), day("2031-12-20"))
    assert_ordered(forecast.band)
    _, season, meter, _ = forecast.warnings
    assert "tilt_deg" in season
    assert "1 day (2021-06-05)" in meter


def test_the_band_holds_its_coverage_on_later_independent_days(tmp_path):
    clear = clear_output(NAIROBI, "2020-01-01", "2021-05-01")
    output = clear * np.random.default_rng(0).uniform(0.2, 1, len(clear))
    project = project_of(tmp_path, NAIROBI, output, forecast={"clusters": 2})
    model = train_published(read_history(project, day("2021-01-01")), project.forecast)
    everything = read_history(project, day("2021-05-01"))
    held = []
    for date in pd.date_range("2021-01-01", "2021-04-30").date:
        band = model.issue(everything.before(local_midnight(date, NAIROBI.timezone)), date).band
        observed_mw = output[band.horizon.times].to_numpy()
        held.extend(((band.lower_mw <= observed_mw) & (observed_mw <= band.upper_mw))[8:17])
    assert np.mean(held) == pytest.approx(0.8, abs=0.05)


@pytest.mark.xdist_group("tslearn")
def test_the_project_chooses_the_engine_and_the_band_is_the_same(tmp_path, monkeypatch):
    output = cloudy_output(NAIROBI, "2021-04-01", "2021-05-10")
    batched = published_day(project_of(tmp_path, NAIROBI, output), day("2021-05-10"))
    monkeypatch.delitem(ENGINES, "batched")
    project = project_of(tmp_path, NAIROBI, output, forecast={"engine": "tslearn"})
    pd.testing.assert_frame_equal(
        published_day(project, day("2021-05-10")).band.table(), batched.band.table()
    )


def test_an_unknown_method_is_refused_with_the_known_ones(tmp_path):
    project = project_of(tmp_path, NAIROBI, clear_output(NAIROBI, "2021-04-01", "2021-04-02"))
    with pytest.raises(InputError, match=r"'paper'; choose from:.*published"):
        forecast_day(project, day("2021-05-10"), "paper")
