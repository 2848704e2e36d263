"""Synthetic histories of awkward kinds."""

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, modelchain, pvsystem
from pvlib.location import Location

from data.errors import InputError
from data.project import Project
from forecasting import forecast_day, read_history
from forecasting.solar.sites import read_before, site_history
from tests.forecasting.solar.test_history import END, assert_holds, faults_of, series_of
from tests.forecasting.synthetic import DENVER, TROMSO, clear_output, cloudy_output, day, project_of, site_of

METHODS = ["published", "calibrated"]
IRRADIANCE = {"source": {"unit": "W/m2"}}


@pytest.fixture(scope="module")
def output():
    return cloudy_output(DENVER, "2020-02-01", "2020-04-20")


@pytest.fixture
def read(tmp_path):
    return lambda output, end=END, **keys: read_history(project_of(tmp_path, DENVER, output, **keys), end)


def left_out(history):
    series = series_of(history)["2020-03-10":"2020-04-19"]
    return series.index[series.isna()]


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("level_mw", "noise_mw", "words"),
    [(31.7, 0, "held still"), (31.7, 0.2, "held still"), (0, 0, "snow"), (0, 0.1, "snow")],
)
def test_a_fault_from_noon_costs_only_the_afternoon(read, minutes, level_mw, noise_mw, words):
    output = clear_output(DENVER, "2020-03-10", "2020-04-20", minutes)
    hours = output["2020-03-20 12:00":"2020-03-20 23:59"].index
    output[hours] = np.random.default_rng(0).normal(level_mw, noise_mw, len(hours))
    history = read(output, step_minutes=minutes)
    missing = left_out(history)
    assert missing.tolist() == hours[: len(missing)].tolist()
    assert missing[-1].hour == 19
    (warning,) = faults_of(history)
    assert words in warning
    assert "1 day (2020-03-20)" in warning


@pytest.mark.parametrize("value_mw", [900, -50])
def test_an_impossible_reading_is_left_out_but_can_be_scored(tmp_path, output, value_mw):
    time = pd.Timestamp("2020-03-20 12:00-06:00")
    project = project_of(tmp_path, DENVER, output.mask(output.index == time, value_mw))
    history = read_history(project, END)
    assert left_out(history).tolist() == [time]
    assert "impossible readings on 1 day (2020-03-20)" in faults_of(history)[0]
    reading = read_before(project.solar[0], DENVER.timezone, history.known_until)
    site = site_history(project.solar[0], reading, history.clock, len(history.output_mw), DENVER.timezone)
    assert site.measured_mw[history.clock.locate(pd.DatetimeIndex([time]))] == [max(value_mw, 0)]


def test_a_spike_is_not_hidden_by_averaging(read):
    output = clear_output(DENVER, "2020-03-10", "2020-04-20", 15)
    output["2020-03-20 09:15-06:00"] = 200
    assert left_out(read(output)).tolist() == [pd.Timestamp("2020-03-20 09:00-06:00")]


def test_clipping_and_daily_shade_are_no_faults(read, output):
    for real in (np.minimum(2 * output, 60), output.where(output.index.hour >= 11, 0)):
        history = read(real)
        assert_holds(history, real)
        assert left_out(history).empty


def test_cleaning_never_looks_at_a_later_day(read, output):
    random, faulty = np.random.default_rng(0), output.copy()
    for start in random.integers(len(output), size=30):
        faulty.iloc[start : start + random.integers(2, 12)] = random.choice([0, 20, 55, np.nan])
    history = read(faulty)
    assert all(words in " ".join(history.warnings) for words in ("held still", "snow"))
    whole = series_of(history)
    for date in ("2020-03-25", "2020-04-02", "2020-04-11"):
        early = series_of(read(faulty, day(date)))[: f"{date} 00:00"].iloc[:-1]
        pd.testing.assert_series_equal(early, whole[early.index])


def test_hours_are_split_along_the_sun_and_keep_their_energy(read):
    truth = clear_output(DENVER, "2020-03-10", "2020-04-20", 15)
    split = series_of(read(truth.resample("h").mean(), step_minutes=15))["2020-04-01":"2020-04-01"]
    truth = truth[split.index]
    assert split.to_numpy() == pytest.approx(truth.to_numpy(), abs=2)  # a staircase is 6 MW off
    assert split.sum() == pytest.approx(truth.sum())


def test_irradiance_gives_what_pvlibs_model_chain_gives(tmp_path):
    ghi = cloudy_output(DENVER, "2020-03-10", "2020-04-20", 15) / 0.09
    place = Location(DENVER.latitude, DENVER.longitude)
    middle = ghi.shift(freq="450s")
    weather = irradiance.erbs(middle, place.get_solarposition(middle.index).zenith, middle.index)
    system = pvsystem.PVSystem(
        surface_tilt=35,
        surface_azimuth=150,
        module_parameters={"pdc0": 120 * 0.86, "gamma_pdc": -0.0037},
        inverter_parameters={"pdc0": 100 / 0.96},
        temperature_model_parameters={"u0": 25, "u1": 6.84},
    )
    chain = modelchain.ModelChain(
        system, place, aoi_model="no_loss", spectral_model="no_loss", transposition_model="isotropic"
    ).run_model(weather.assign(ghi=middle, temp_air=20, wind_speed=1))
    expected = chain.results.ac.shift(freq="-450s").resample("h").mean()

    project = project_of(
        tmp_path, DENVER, ghi.resample("h").mean(), tilt_deg=35, azimuth_deg=150, **IRRADIANCE
    )
    history = read_history(project, END)
    modelled = series_of(history)[expected.index]
    assert modelled.sum() == pytest.approx(expected.sum(), rel=0.01)
    assert (modelled - expected).abs().mean() < 0.5
    assert "modelled, not measured" in history.notes[-1]


def test_a_stuck_pyranometer_is_found(read, output):
    ghi = output / 0.09
    ghi["2020-03-20":"2020-03-20"] = 400
    history = read(ghi, tilt_deg=40, **IRRADIANCE)
    assert set(left_out(history).date) == {day("2020-03-20")}
    assert "held still" in faults_of(history)[0]


def test_irradiance_in_the_wrong_unit_is_refused(read, output):
    with pytest.raises(InputError, match=r"pv\.csv: the irradiance peaks near 0\.\d+ W/m²"):
        read(output / 90, **IRRADIANCE)


@pytest.mark.parametrize("method", METHODS)
def test_a_late_site_with_its_own_step_costs_the_other_no_day(tmp_path, output, method):
    late = 0.9 * cloudy_output(DENVER, "2020-02-01", "2020-04-20", 15)["2020-04-05":]
    sites = (
        site_of(tmp_path / "old.csv", DENVER, output.drop(output.loc["2020-04-15"].index), name="Old"),
        site_of(tmp_path / "new.csv", DENVER, late, name="New"),
    )
    project = Project(timezone=DENVER.timezone, solar=sites)
    total = series_of(read_history(project, END))
    for date, times in (("2020-02-10", 2), ("2020-04-15", 1.9)):
        assert total.loc[date].sum() == pytest.approx(times * output.loc[date].sum(), rel=0.01)
    warnings = " ".join(forecast_day(project, END, method).warnings)
    assert "Old: readings are missing on 1 day (2020-04-15)" in warnings
    assert "New: readings are missing on 64 days" in warnings


def test_a_year_earns_no_warning(read):
    assert read(cloudy_output(DENVER, "2019-04-20", "2020-04-20")).warnings == ()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("minutes", "keys"), [(15, {}), (30, IRRADIANCE)])
def test_ninety_days_with_gaps_and_faults_give_a_band(tmp_path, method, minutes, keys):
    output = cloudy_output(DENVER, "2020-01-21", "2020-04-20", minutes)
    output["2020-03-01":"2020-03-09"] = np.nan
    output["2020-04-01":"2020-04-03"] = 40
    output["2020-04-19 12:00":] = 0
    project = project_of(tmp_path, DENVER, output / (0.09 if keys else 1), step_minutes=minutes, **keys)
    forecast = forecast_day(project, END, method)
    assert len(forecast.band.horizon) == 24 * 60 // minutes
    assert forecast.band.upper_mw.max() == pytest.approx(output.max(), rel=0.15)
    assert all(words in " ".join(forecast.warnings) for words in ("less than a year", "held still", "snow"))


@pytest.mark.parametrize("method", METHODS)
def test_through_the_polar_year(tmp_path, method):
    project = project_of(tmp_path, TROMSO, cloudy_output(TROMSO, "2020-09-01", "2021-06-21"))
    night, dawn, midsummer = (
        forecast_day(project, day(date), method) for date in ("2020-12-21", "2021-01-25", "2021-06-21")
    )
    assert not night.band.upper_mw.any()
    assert 0 < dawn.band.upper_mw.max() < 5
    assert midsummer.band.lower_mw.min() > 0
    assert not any("meter" in warning for warning in midsummer.warnings)
