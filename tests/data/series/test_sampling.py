import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from data.errors import InputError
from data.horizon import Horizon
from data.project import SeriesFile
from data.series import Quantity, Reading, resample, values_on

START = pd.Timestamp("2024-06-01", tz="UTC")
BY_HOUR = tuple(range(24))


def steps(count, minutes, after_minutes=0):
    return pd.date_range(START + pd.Timedelta(minutes=after_minutes), periods=count, freq=f"{minutes}min")


def reading(values, minutes):
    series = pd.Series(values, steps(len(values), minutes), dtype=float)
    return Reading(series, pd.Timedelta(minutes=minutes), Quantity.POWER)


def test_longer_steps_are_means_and_shorter_steps_repeat():
    assert_array_equal(resample(reading([1, 2, 3, 6], 30), steps(2, 60), 60), [1.5, 4.5])
    assert_array_equal(resample(reading([1, 2], 60), steps(4, 30), 30), [1, 1, 2, 2])


def test_a_step_that_is_partly_unknown_is_unknown():
    values = resample(reading([4, 8, np.nan, 2, 6], 60), steps(6, 60, after_minutes=-45), 60)
    assert_array_equal(values, [np.nan, 5, np.nan, np.nan, 3, np.nan])


@given(
    st.lists(st.floats(0, 1000), min_size=1, max_size=20),
    st.sampled_from([5, 10, 15, 45, 60, 1440]),
    st.sampled_from([15, 30, 60]),
    st.integers(0, 59),
)
def test_resampling_agrees_with_a_sum_over_minutes(values, own_minutes, minutes, after_minutes):
    by_minute = np.repeat(values, own_minutes)[after_minutes:]
    count = len(by_minute) // minutes
    expected = by_minute[: count * minutes].reshape(count, minutes).mean(axis=1)
    found = resample(reading(values, own_minutes), steps(count, minutes, after_minutes), minutes)
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("day", "hours"),
    [(dt.date(2024, 3, 31), [0, 1, *range(3, 24)]), (dt.date(2024, 10, 27), [0, 1, 2, *range(2, 24)])],
)
def test_a_list_follows_the_local_clock(day, hours):
    horizon = Horizon.of_days(day, "Europe/Zurich", 30)
    assert_array_equal(values_on(BY_HOUR, horizon, Quantity.POWER, "load_mw"), np.repeat(hours, 2))


def test_a_step_across_two_local_hours_takes_their_mean():
    horizon = Horizon(steps(2, 60).tz_convert("Asia/Kolkata"), 60)
    assert_array_equal(values_on(BY_HOUR, horizon, Quantity.POWER, "load_mw"), [5.5, 6.5])


def test_an_inflow_may_be_negative_and_a_load_may_not():
    horizon = Horizon(steps(2, 60), 60)
    assert_array_equal(values_on(-3.0, horizon, Quantity.FLOW, "inflow_m3s"), [-3, -3])
    with pytest.raises(InputError, match="load_mw: -3 MW at 00:00 is negative"):
        values_on(-3.0, horizon, Quantity.POWER, "load_mw")


def test_daily_inflow_spreads_over_its_day_and_no_further(write):
    source = SeriesFile(path=write("date,inflow_m3s\n2024-10-26,5\n2024-10-27,7\n2024-10-28,9"))

    def on(day):
        return values_on(source, Horizon.of_days(day, "Europe/Zurich", 60), Quantity.FLOW, "inflow_m3s")

    assert_array_equal(on(dt.date(2024, 10, 27)), [7] * 25)
    with pytest.raises(InputError, match=r"inflow_m3s: .*series\.csv does not cover .* 2024-10-29 00:00"):
        on(dt.date(2024, 10, 29))
