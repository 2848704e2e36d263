import re

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.project import Project
from forecasting import clearness_profiles, read_history
from tests.forecasting.synthetic import AUCKLAND, DENVER, NAIROBI, cloudy_output, day, project_of, site_of

END = day("2020-04-20")


@pytest.fixture(scope="module")
def output():
    """It holds 29 February, and the clock change of 8 March."""
    return cloudy_output(DENVER, "2020-02-01", "2020-04-20")


@pytest.fixture
def read(tmp_path):
    return lambda output, **keys: read_history(project_of(tmp_path, DENVER, output, **keys), END)


def series_of(history):
    times = history.clock.times(len(history.output_mw)).tz_convert(history.timezone)
    return pd.Series(history.output_mw.ravel(), times)


def faults_of(history):
    """The warnings, less the one that every history here earns by being short."""
    *faults, short = history.warnings
    assert "less than a year" in short
    return faults


def assert_holds(history, output):
    """Every step with more than twilight has the output's value at the output's time."""
    lit = output[output > 0.5]
    assert series_of(history).reindex(lit.index).to_numpy() == pytest.approx(lit.to_numpy())


def test_values_keep_their_time_across_a_leap_day_and_a_clock_change(read, output):
    history = read(output)
    assert_holds(history, output)
    assert faults_of(history) == []
    assert clearness_profiles(history).usable.sum() == 29 + 31 + 19


def test_a_missing_leap_day_moves_no_later_day(read, output):
    kept = output.drop(output.loc["2020-02-29"].index)
    history = read(kept)
    assert_holds(history, kept)
    assert np.flatnonzero(~clearness_profiles(history).usable[:79]).tolist() == [28]


@pytest.mark.parametrize("timezone", ["Pacific/Auckland", "UTC"])
def test_far_from_utc_days_are_cut_in_the_night(tmp_path, timezone):
    site = site_of(tmp_path / "pv.csv", AUCKLAND, cloudy_output(AUCKLAND, "2020-05-01", "2020-06-10"))
    history = read_history(Project(timezone=timezone, solar=(site,)), day("2020-07-01"))
    assert history.clock.origin.tz_convert("Pacific/Auckland").hour == 0
    assert np.nanmean(history.output_mw, axis=0).argmax() in (11, 12)


def test_quarter_hours_are_averaged(read, output):
    assert_holds(read(cloudy_output(DENVER, "2020-02-01", "2020-04-20", minutes=15)), output)


def test_end_labels_are_converted_once(read, output):
    assert_holds(read(output.shift(freq="1h"), source={"label": "end"}), output)


@pytest.mark.parametrize("night_mw", [-0.3, np.nan])
def test_negative_and_empty_nights_are_zero(read, output, night_mw):
    history = read(output.where(output > 0, night_mw))
    assert_holds(history, output)
    assert (history.output_mw[1:-1, :4] == 0).all()
    assert np.nanmin(history.output_mw) == 0
    assert clearness_profiles(history).usable.sum() == 79


@pytest.mark.parametrize(
    ("factor", "unit", "side", "likely"),
    [(1e3, "MW", "above", "kW"), (1e6, "MW", "above", "W"), (1, "kW", "below", "MW")],
)
def test_a_wrong_unit_is_refused_with_the_likely_one(read, output, factor, unit, side, likely):
    with pytest.raises(InputError, match=rf'pv\.csv.*far {side} capacity_mw = 100.*unit = "{likely}"'):
        read(output * factor, source={"unit": unit})


def test_a_little_too_much_is_taken_as_capacity_and_reported(read, output):
    history = read(output.mask(output.index == "2020-03-20 12:00-06:00", 110))
    assert series_of(history)["2020-03-20 12:00-06:00"] == 100
    assert "above capacity_mw = 100" in history.warnings[0]


def test_a_longitude_of_the_wrong_sign_is_refused(read, output):
    with pytest.raises(InputError, match=r"sun is down.*west are negative"):
        read(output, longitude=105.18)


@pytest.mark.parametrize(("level_mw", "noise_mw"), [(0, 0), (0, 0.2), (37.3, 0), (37.3, 0.3)])
def test_a_dead_or_stuck_meter_is_left_out_and_reported(read, output, level_mw, noise_mw):
    faulty = output.copy()
    faulty["2020-03-20":"2020-03-29"] = np.random.default_rng(0).normal(level_mw, noise_mw, 240)
    history = read(faulty)
    snow_days = 0 if level_mw else 4  # in Denver in March, the first days without output may be real
    assert np.flatnonzero(~clearness_profiles(history).usable[:79]).tolist() == list(
        range(48 + snow_days, 58)
    )
    warning, *snow = faults_of(history)
    assert ["taken as snow" in text for text in snow] == [True] * bool(snow_days)
    assert f"{10 - snow_days} days (2020-03-27, 2020-03-28, 2020-03-29 and earlier)" in warning


def test_a_very_dark_day_is_no_dead_meter(read, output):
    dark = output.copy()
    dark["2020-03-20":"2020-03-22"] *= 0.02
    history = read(dark)
    assert_holds(history, dark)
    assert faults_of(history) == []


def test_stamps_that_hide_daylight_saving_are_reported(read, output):
    (warning,) = faults_of(read(output.tz_localize(None).tz_localize("Etc/GMT+7")))
    assert "daylight saving" in warning
    assert abs(day(re.search(r"near ([\d-]+)", warning)[1]) - day("2020-03-08")).days <= 5


def test_output_after_dusk_is_not_taken_for_daylight_saving(read, output):
    stored = output.copy()
    stored["2020-03-08":] = (0.6 * output + 0.4 * output.shift(3))["2020-03-08":]
    warnings = faults_of(read(stored))
    assert not any("daylight saving" in warning for warning in warnings)
    assert any("after dusk" in warning for warning in warnings)


def test_a_clock_that_jumps_on_another_date_is_not_taken_for_daylight_saving(read, output):
    late = output.copy()
    late["2020-03-28":] = output.shift(1)["2020-03-28":]
    (warning,) = [text for text in faults_of(read(late)) if "noon jumps" in text]
    assert "No clock changes then" in warning


def test_a_history_of_afternoons_is_refused_by_the_rule_that_it_breaks(read, output):
    with pytest.raises(InputError, match="75% of its daylight was measured, and 79 more had less"):
        read(output.where(output.index.hour >= 12))


def test_the_fix_for_hidden_daylight_saving_works(read, output):
    assert_holds(read(output.tz_localize(None), source={"timezone": "America/Denver"}), output)


def test_sites_are_summed(tmp_path):
    output = cloudy_output(NAIROBI, "2020-02-01", "2020-03-15")
    sites = [site_of(tmp_path / f"{share}.csv", NAIROBI, share * output) for share in (1, 0.5)]
    history = read_history(Project(timezone=NAIROBI.timezone, solar=sites), END)
    assert_holds(history, 1.5 * output)
    assert history.capacity_mw == 200


@pytest.mark.parametrize(
    ("date", "message"), [("2020-02-11", "only 10 days"), ("2020-02-01", "nothing was measured before")]
)
def test_too_short_a_history_is_refused(tmp_path, output, date, message):
    with pytest.raises(InputError, match=rf"pv\.csv: {message}"):
        read_history(project_of(tmp_path, DENVER, output), day(date))


def test_a_history_of_zeros_is_refused(read, output):
    with pytest.raises(InputError, match="never above zero"):
        read(0 * output)


def test_a_project_without_solar_is_refused():
    with pytest.raises(InputError, match=r"no \[\[solar\]\]"):
        read_history(Project(timezone="UTC"), END)
