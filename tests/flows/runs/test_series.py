"""A load and an inflow with `forecast = true`, from their forecasts to a schedule and its set-points."""

import numpy as np
import pandas as pd
import pytest

from data.band import Band
from data.errors import InputError
from data.io.tables import write_table
from data.project import Project, load_project
from dispatch import dispatch_day, read_cascade, read_run
from flows.runs.series import inflow_band_m3s, load_band_mw, with_forecasts
from forecasting.series import SeriesForecast
from tests.flows.forecast_project import solar_band, write_forecast_project, write_histories

BAND = solar_band()


def forecast_of(samples):
    lower, median, upper = np.quantile(samples, [0.1, 0.5, 0.9], axis=0)
    return SeriesForecast(
        "key", BAND.horizon, BAND.horizon.times[0], 0.8, median, lower, upper, None, samples, ""
    )


def cascade_of(folder):
    return read_cascade(with_forecasts(load_project(folder), BAND), BAND.horizon)


@pytest.mark.parametrize("shape", ["normal", "laplace", "gumbel"])
def test_the_net_band_holds_the_stated_share_of_independent_errors(shape):
    rng = np.random.default_rng(0)
    solar_mw = 50 - np.linspace(0, 8, 24) * getattr(rng, shape)(size=(20_000, 24))
    load = forecast_of(rng.normal(100, 3, solar_mw.shape))
    band = Band(BAND.horizon, *np.quantile(solar_mw, [0.5, 0.1, 0.9], axis=0))
    net_mw = solar_mw - (load.scenarios - load.median)

    def held(mw):
        return ((band.lower_mw - mw <= net_mw) & (net_mw <= band.upper_mw + mw)).mean(axis=0)

    assert held(load_band_mw(load, band)) == pytest.approx(0.8, abs=0.035)
    assert held(load.upper - load.median).max() > 0.9  # the two bands added


@pytest.mark.parametrize(("columns", "growth"), [(24, 24**0.5), (1, 24)])
def test_an_inflows_band_adds_up_to_that_of_its_volume(columns, growth):
    """Errors of 2 m³/s, new in each step or the same all day. 80% of a normal lie within 1.2816 σ."""
    samples = np.random.default_rng(0).normal(40, 2, (20_000, columns)) * np.ones(24)
    assert inflow_band_m3s(forecast_of(samples), 24).sum() == pytest.approx(1.2816 * 2 * growth, rel=0.02)


def test_what_is_measured_after_the_issue_changes_nothing_also_in_a_look_ahead(tmp_path):
    folder = write_forecast_project(
        tmp_path / "Upper", ("[forecast]", "[dispatch]\nlook_ahead_h = 24\n[forecast]")
    )
    before = cascade_of(folder).with_look_ahead
    write_histories(folder, later_factor=3)
    after = cascade_of(folder)
    for name in ("load_mw", "load_band_mw", "inflow_m3s", "inflow_band_m3s"):
        assert getattr(before, name).min() > 0
        assert np.array_equal(getattr(before, name), getattr(after.with_look_ahead, name))
    assert after.load_mw.mean() == pytest.approx(75, abs=2)
    assert not [note for note in after.notes if "look-ahead" in note]


def test_a_given_band_is_taken_as_it_is_even_if_zero(tmp_path):
    edits = ("timezone", "load_band_mw = 4\ntimezone"), ("efficiency", "inflow_band_m3s = 0\nefficiency")
    cascade = cascade_of(write_forecast_project(tmp_path / "Upper", *edits))
    assert (cascade.load_band_mw == 4).all()
    assert not cascade.inflow_band_m3s.any()


def test_the_library_never_schedules_on_the_measured_future(tmp_path):
    project = load_project(write_forecast_project(tmp_path / "Upper"))
    with pytest.raises(InputError, match=r"load_mw has forecast = true.*with_forecasts\(project, band\)"):
        dispatch_day(project, BAND)
    with pytest.raises(InputError, match="forecast for other steps"):
        dispatch_day(with_forecasts(project, BAND), solar_band(days=2))


def test_a_pond_takes_what_it_can_of_the_band_and_says_so(tmp_path):
    edits = ("[100, 110]", "[0.4, 110]"), ("volume_hm3 = 50", "volume_hm3 = 0.2")
    cascade = cascade_of(write_forecast_project(tmp_path / "Upper", *edits))
    assert 0.0036 * cascade.inflow_band_m3s.sum() == pytest.approx(0.1)
    assert any("of the forecast band of Upper.inflow_m3s" in note for note in cascade.notes)


@pytest.mark.parametrize("has_spillway", [False, True])
def test_a_junction_has_a_band_only_if_a_waterway_can_follow_it(tmp_path, has_spillway):
    write_histories(tmp_path)
    inflow = {"path": tmp_path / "measured.csv", "column": "inflow_m3s", "forecast": True}
    keys = {
        "timezone": "America/Denver",
        "load_mw": 30,
        "reservoir": [{"name": "Intake", "inflow_m3s": inflow}],
        "station": [{"name": "Mill", "from": "Intake", "mw_per_m3s": 1, "max_power_mw": 90}],
        "waterway": [{"name": "Weir", "from": "Intake", "spill": True}] * has_spillway,
    }
    cascade = read_cascade(with_forecasts(Project.model_validate(keys), BAND), BAND.horizon)
    assert cascade.inflow_band_m3s.any() == has_spillway
    assert any("is left out" in note for note in cascade.notes) != has_spillway


def test_check_dispatch_and_setpoints_work_on_a_history_that_ends_before_the_day(sunweir, tmp_path):
    folder, out = write_forecast_project(tmp_path / "Upper"), tmp_path / "out"
    write_histories(folder)[:"2013-07-14"].to_csv(folder / "measured.csv", index_label="time")
    write_table(BAND.table(), tmp_path / "band.csv")
    assert sunweir("check", folder).code == 0
    assert sunweir("dispatch", folder, "--forecast", tmp_path / "band.csv", "--out", out).code == 0
    scheduled, series = cascade_of(folder), pd.read_csv(out / "series_forecast.csv")
    assert series.query("series == 'load_mw'")["median"].to_numpy() == pytest.approx(scheduled.load_mw)

    (folder / "measured.csv").unlink()  # the run's own files have all that set-points need
    read, _, _ = read_run(load_project(folder), out)
    for name in ("load_mw", "load_band_mw", "inflow_m3s", "inflow_band_m3s"):
        assert getattr(read, name) == pytest.approx(getattr(scheduled, name), abs=1e-6)
    load_mw = read.load_mw[3] + read.load_band_mw[3] / 2
    said = sunweir("setpoints", folder, out, "--time", "03:00", "--solar-mw", 0, "--load-mw", load_mw).out
    assert f"The reserve raises hydro output by {read.load_band_mw[3] / 2:.2f} MW" in said
