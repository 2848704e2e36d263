import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, location

from data.project import SeriesFile, Solar
from forecasting import clearness_profiles, read_history
from forecasting.solar.clear_sky import geometric_mw
from forecasting.solar.clock import SolarClock
from tests.forecasting.synthetic import (
    AUCKLAND,
    DENVER,
    NAIROBI,
    TROMSO,
    clear_output,
    cloudy_output,
    day,
    project_of,
)


def geometry(place, date, **keys):
    """A solar day's times, and the geometric output of 100 MW."""
    history = SeriesFile(path="unread.csv")
    site = Solar(latitude=place.latitude, longitude=place.longitude, capacity_mw=100, history=history, **keys)
    clock = SolarClock.of_sites([site], day(date), place.timezone, 60)
    return clock.times(1), geometric_mw(site, clock)[clock.seasons(np.array([0]))[0]]


@pytest.mark.parametrize(
    ("place", "date", "tilt_deg", "azimuth_deg"),
    [
        (DENVER, "2021-12-21", 40, 180),
        (DENVER, "2021-06-21", 90, 90),
        (AUCKLAND, "2021-03-01", 30, 0),
        (NAIROBI, "2020-02-29", 0, 0),
        (TROMSO, "2021-06-21", 60, 200),
    ],
)
def test_geometry_is_the_hourly_mean_of_pvlibs_full_model(place, date, tilt_deg, azimuth_deg):
    times, ours_mw = geometry(place, date, tilt_deg=tilt_deg, azimuth_deg=azimuth_deg)
    minutes = pd.date_range(times[0] + pd.Timedelta(seconds=30), periods=1440, freq="min")
    site = location.Location(place.latitude, place.longitude, altitude=0)
    sun, sky = site.get_solarposition(minutes), site.get_clearsky(minutes, linke_turbidity=3)
    panel = irradiance.get_total_irradiance(tilt_deg, azimuth_deg, sun.zenith, sun.azimuth, **sky)
    expected_mw = panel.poa_global.clip(upper=1000).to_numpy().reshape(24, 60).mean(axis=1) / 10
    assert ours_mw == pytest.approx(expected_mw, abs=2)


def test_panels_face_the_equator_unless_told():
    expected_mw = geometry(AUCKLAND, "2021-06-21", tilt_deg=36.85, azimuth_deg=0)[1]
    assert geometry(AUCKLAND, "2021-06-21")[1] == pytest.approx(expected_mw)


def test_polar_night_and_midnight_sun():
    assert not geometry(TROMSO, "2021-12-21")[1].any()
    assert geometry(TROMSO, "2021-06-21")[1].all()


def test_the_envelope_fixes_a_wrong_tilt_and_finds_clipping(tmp_path):
    output = cloudy_output(DENVER, "2021-03-01", "2021-06-01").clip(upper=70)
    history = read_history(project_of(tmp_path, DENVER, output, tilt_deg=60), day("2021-06-01"))
    clear = clear_output(DENVER, "2021-02-28", "2021-06-02").clip(upper=70)
    true_mw = clear.reindex(history.clock.times(61)[-24:]).to_numpy()
    season = history.seasons[60]
    assert np.abs(history.geometry_mw[season] - true_mw).max() > 15
    assert clearness_profiles(history).clear_mw[season] == pytest.approx(true_mw, abs=7)


def test_the_hour_of_sunrise_does_not_blow_up_clear_sky_index(tmp_path):
    output = clear_output(DENVER, "2021-02-01", "2021-05-01") + 0.05  # twilight, and a meter's offset
    profiles = clearness_profiles(read_history(project_of(tmp_path, DENVER, output), day("2021-05-01")))
    assert np.nanmax(profiles.clearness) < 1.3
    assert np.median(profiles.stretched[profiles.usable], axis=0) == pytest.approx(1, abs=0.15)
