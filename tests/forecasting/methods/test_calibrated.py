"""The default method, on synthetic plants whose true distribution is known."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data.band import DECILES
from data.project import SeriesFile
from forecasting import clearness_profiles, forecast_day, read_history
from forecasting.day_types.markov import Chain, fit_likeliest_chain
from forecasting.day_types.shapes import UNKNOWN
from forecasting.methods.calibrated.band import train_calibrated
from forecasting.methods.calibrated.calibration import calibrate
from forecasting.methods.calibrated.features import clear_level, describe
from forecasting.methods.calibrated.steps import lay_out
from forecasting.solar.history import issue_time
from forecasting.solar.profiles import clear_sky_doubt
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

FIRST, TRAINED, END = "2019-01-01", day("2021-01-01"), "2021-06-01"
NOON = 12


def spells(place, first, end):
    """A day's level follows the day before's (AR(1), 0.85), with a little noise from hour to hour."""
    clear = clear_output(place, first, end)
    days, dates = pd.factorize(clear.index.date)
    generator = np.random.default_rng(2)
    state = np.zeros(len(dates))
    for index in range(1, len(dates)):
        state[index] = 0.85 * state[index - 1] + generator.normal(0, 0.53)
    return clear * (0.6 + 0.3 * np.tanh(state[days] / 1.5) + generator.normal(0, 0.02, len(clear)))


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    output = spells(NAIROBI, FIRST, END)
    project = project_of(tmp_path_factory.mktemp("plant"), NAIROBI, output)
    model = train_calibrated(read_history(project, TRAINED), project.forecast)
    return output, read_history(project, day(END)), model


def issued(model, history, when, gap_days=0):
    cut = issue_time(when - dt.timedelta(days=gap_days), model.settings, history.timezone)
    return model.issue(history.before(cut), when)


def noons(model, history, offsets, gap_days=0):
    bands = [issued(model, history, TRAINED + dt.timedelta(days=n), gap_days).band for n in offsets]
    rows = [(band.lower_mw[NOON], band.solar_mw[NOON], band.upper_mw[NOON]) for band in bands]
    times = [band.horizon.times[NOON] for band in bands]
    return pd.DataFrame(rows, index=times, columns=["lower", "solar", "upper"])


def assert_orderly(band):
    assert np.all((band.lower_mw <= band.solar_mw) & (band.solar_mw <= band.upper_mw))
    assert np.all(np.diff(band.deciles_mw, axis=1) >= 0)
    for values in (band.lower_mw, band.upper_mw, band.deciles_mw, band.scenarios_mw):
        assert np.all((values >= 0) & (values <= CAPACITY_MW))
    assert band.scenarios_mw.shape[1] == len(band.horizon)


def test_the_band_holds_its_share_of_later_days_and_beats_their_own_mean(plant):
    output, history, model = plant
    bands = noons(model, history, range(150))
    observed = output[bands.index]
    assert observed.between(bands.lower, bands.upper).mean() == pytest.approx(0.8, abs=0.07)
    assert (bands.solar - observed).std() < 0.8 * observed.std()


def test_the_band_widens_with_the_gap_and_says_so(plant):
    _, history, model = plant
    tables = [noons(model, history, range(20, 150, 9), gap_days) for gap_days in (0, 2, 10)]
    fresh, older, oldest = ((table.upper - table.lower).mean() for table in tables)
    assert fresh < older < oldest
    assert not issued(model, history, TRAINED).warnings
    assert "gap" in issued(model, history, day("2024-01-01")).warnings[0]


def test_it_adapts_to_a_dimmer_plant_without_training(plant):
    output, history, model = plant
    dimmed_mw = history.output_mw.copy()
    dimmed_mw[731:] *= 0.7
    dimmed = replace(history, output_mw=dimmed_mw)
    bands = noons(model, dimmed, range(60, 150, 3))
    assert (0.7 * output[bands.index]).between(bands.lower, bands.upper).mean() > 0.65


@pytest.mark.parametrize(("cloudless", "expected"), [(0.9, 0.9), (1.05, 1.05), (0.5, 0.8)])
def test_the_clear_level_follows_haze_and_not_cloud(plant, cloudless, expected):
    _, history, model = plant
    steps = lay_out(history, model.profiles.clear_mw, 700, 732)
    clear_sky_index = np.where(steps.days % 3, 0.4, cloudless)
    steps = replace(steps, clear_sky_index=np.where(steps.clear_mw > 0, clear_sky_index, np.nan))
    assert clear_level(steps, np.array([31 * 24 + NOON])) == pytest.approx([expected], abs=0.001)


def test_the_chain_moves_the_forecast(plant):
    _, history, model = plant
    chain = model.chain

    def noon_mw_if_all_leads_to(state):
        certain = np.broadcast_to(np.eye(len(chain.frequencies))[state], chain.transitions.shape)
        return noons(
            replace(model, chain=replace(chain, transitions=certain)), history, range(9)
        ).solar.mean()

    assert noon_mw_if_all_leads_to(2) > noon_mw_if_all_leads_to(0) + 1  # bright and dull, of one shape


def test_scenarios_have_the_bands_deciles_and_last_all_day(plant):
    _, history, model = plant
    band = issued(model, history, TRAINED).band
    for hour in (9, NOON, 15):
        below = (band.scenarios_mw[:, hour, None] < band.deciles_mw[hour]).mean(axis=0)
        assert below == pytest.approx(DECILES, abs=0.02)
    assert np.corrcoef(band.scenarios_mw[:, 9], band.scenarios_mw[:, 15])[0, 1] > 0.7


@pytest.mark.parametrize("coverage", [0.02, 0.5, 0.999])
def test_coverage_sets_the_share_of_scenarios_inside(plant, coverage):
    _, history, model = plant
    other = replace(model, settings=model.settings.model_copy(update={"coverage": coverage}))
    band = issued(other, history, TRAINED).band
    assert_orderly(band)
    inside = (band.lower_mw <= band.scenarios_mw) & (band.scenarios_mw <= band.upper_mw)
    assert inside[:, NOON].mean() == pytest.approx(coverage, abs=0.02)


@pytest.mark.parametrize("issue_hour", [0, 11, 24])
def test_training_sees_a_day_as_it_was_known_at_the_hour_of_issue(plant, issue_hour):
    _, history, model = plant
    history = replace(history, issue_hour=issue_hour)
    cut = pd.Timestamp("2020-12-31", tz=NAIROBI.timezone) + pd.Timedelta(hours=issue_hour)
    whole, known = (
        describe(lay_out(seen, model.profiles.clear_mw, 700, 732), model.states, model.chain)
        for seen in (history, history.before(cut))
    )
    last_day = whole.steps >= 31 * 24
    assert whole.past[last_day] == pytest.approx(known.past[last_day])
    assert not known.age_days[last_day].any()


@pytest.mark.parametrize(
    ("place", "first", "when", "minutes", "steps"),
    [
        (DENVER, "2020-12-14", "2021-03-14", 15, 92),
        (AUCKLAND, "2021-01-04", "2021-04-04", 30, 50),
        (TROMSO, "2021-03-23", "2021-06-21", 60, 24),
    ],
)
def test_ninety_days_at_any_step_on_odd_days(tmp_path, place, first, when, minutes, steps):
    project = project_of(tmp_path, place, cloudy_output(place, first, when, minutes), step_minutes=minutes)
    forecast = forecast_day(project, day(when))
    assert (forecast.method, len(forecast.band.horizon)) == ("calibrated", steps)
    assert_orderly(forecast.band)
    clear = clear_output(place, when, day(when) + dt.timedelta(days=1), minutes)
    assert forecast.band.solar_mw.sum() / clear.sum() == pytest.approx(0.76, abs=0.15)


def test_the_band_holds_its_share_when_issued_at_noon(plant):
    output, history, model = plant
    history, settings = (
        replace(history, issue_hour=NOON),
        model.settings.model_copy(update={"issue_hour": NOON}),
    )
    model = train_calibrated(history.before(issue_time(TRAINED, settings, history.timezone)), settings)
    bands = noons(model, history, range(0, 150, 2))
    assert output[bands.index].between(bands.lower, bands.upper).mean() == pytest.approx(0.8, abs=0.09)


def test_coverage_of_days_holds_whole_days(plant):
    output, history, model = plant

    def days_held(coverage_of):
        own = replace(model, settings=model.settings.model_copy(update={"coverage_of": coverage_of}))
        bands = [issued(own, history, TRAINED + dt.timedelta(days=n)).band for n in range(0, 150, 2)]
        return np.mean([output[b.horizon.times].between(b.lower_mw, b.upper_mw)[7:18].all() for b in bands])

    assert days_held("steps") < 0.7
    assert days_held("days") == pytest.approx(0.8, abs=0.1)


def test_a_method_that_cannot_hold_whole_days_says_so(tmp_path):
    output = cloudy_output(NAIROBI, "2020-11-01", "2021-01-01")
    project = project_of(tmp_path, NAIROBI, output, forecast={"coverage_of": "days"})
    assert any(
        "far fewer whole days" in text for text in forecast_day(project, TRAINED, "climatology").warnings
    )


def test_a_collapse_of_coverage_is_named(plant):
    _, history, model = plant
    output_mw = history.output_mw.copy()
    output_mw[731:] *= 0.2
    warnings = issued(model, replace(history, output_mw=output_mw), TRAINED + dt.timedelta(days=7)).warnings
    assert any("coverage has collapsed" in text and "below" in text for text in warnings)


def test_the_clear_sky_is_doubted_only_in_a_season_that_was_not_measured(plant, tmp_path):
    _, history, model = plant
    assert clear_sky_doubt(history, model.profiles, 258).max() < 0.001
    project = project_of(tmp_path, DENVER, cloudy_output(DENVER, "2020-06-15", "2020-09-15"))
    young = read_history(project, day("2020-09-15"))
    doubts = clear_sky_doubt(young, clearness_profiles(young), 258)
    assert doubts[6] > doubts[NOON] > 0.02


def test_after_a_day_of_snow_the_band_reaches_down_to_another(tmp_path):
    output = 0.5 * (
        cloudy_output(DENVER, "2019-10-01", "2021-02-20") + clear_output(DENVER, "2019-10-01", "2021-02-20")
    )
    dates = output.index.tz_localize(None).normalize()
    snowed = ((dates - pd.Timestamp("2021-02-19")).days % 20 < 3) & dates.month.isin([11, 12, 1, 2, 3])
    project = project_of(tmp_path, DENVER, output.mask(snowed, 0))
    assert forecast_day(project, day("2021-02-20")).band.lower_mw[NOON] < 2


def test_a_history_of_every_other_day(tmp_path):
    output = cloudy_output(NAIROBI, "2020-09-01", "2021-01-01")
    project = project_of(tmp_path, NAIROBI, output.where(output.index.day_of_year % 2 == 0))
    assert_orderly(forecast_day(project, TRAINED).band)


def test_polar_night_is_dark_and_the_sun_returns(tmp_path):
    project = project_of(tmp_path, TROMSO, cloudy_output(TROMSO, "2020-06-01", "2021-02-01"))
    model = train_calibrated(read_history(project, day("2020-12-21")), project.forecast)
    history = read_history(project, day("2021-02-01"))
    assert not issued(model, history, day("2020-12-21")).band.upper_mw.any()
    for when in pd.date_range("2021-01-12", "2021-02-01").date:
        band = issued(model, history, when).band
        assert_orderly(band)
    assert band.solar_mw.any()


def test_weather_is_used_and_its_absence_is_named(tmp_path):
    output = cloudy_output(NAIROBI, "2020-07-01", "2021-01-11")
    path = tmp_path / "weather.csv"
    (10 * output).rename("ghi").to_csv(path, index_label="time")
    project = project_of(tmp_path, NAIROBI, output, weather=SeriesFile(path=path, unit="W/m2"))
    history = read_history(project, TRAINED)
    assert np.isfinite(history.weather_mw).sum() == np.isfinite(history.output_mw).sum() + 24
    model = train_calibrated(history, project.forecast)

    history = read_history(project, day("2021-01-11"))
    told = noons(model, history, range(10))
    assert (told.solar - output[told.index]).abs().mean() < 4  # of about 20 without weather
    assert not any("weather" in text for text in issued(model, history, TRAINED).warnings)
    untold = issued(model, history, day("2021-01-11"))
    assert "falls back on the history alone" in untold.warnings[0]
    assert untold.band.upper_mw[NOON] - untold.band.lower_mw[NOON] > 2 * (told.upper - told.lower).mean()


def test_calibration_asks_for_the_quantiles_of_the_ranks():
    ranks = np.tile(np.linspace(0, 1, 1000) ** 2, (200, 1))
    assert calibrate(DECILES, ranks, ranks) == pytest.approx(DECILES**2, abs=0.025)


def test_the_outlook_by_hand():
    chain = Chain(np.array([[[0.9, 0.1], [0.4, 0.6]]]), np.ones(1), np.array([0.8, 0.2]))
    ahead, two_ahead = chain.outlook(np.array([1, UNKNOWN, 0, 0]))
    assert ahead[:, 0] == pytest.approx([0.8, 0.4, 0.4 * 0.9 + 0.6 * 0.4, 0.9])
    assert two_ahead[:, 0] == pytest.approx([0.8, 0.8, 0.6, 0.6 * 0.9 + 0.4 * 0.4])


def test_likelihood_finds_the_lag_that_matters():
    generator = np.random.default_rng(0)
    states = generator.integers(3, size=2000)
    for index in np.flatnonzero(generator.random(1998) < 0.7) + 2:
        states[index] = states[index - 2]
    assert fit_likeliest_chain(states, 3, order=2).weights[1] > 0.9
