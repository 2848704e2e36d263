"""Units, meters, clock changes and the sun."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pvlib.location import Location

from data.errors import InputError
from data.project import SeriesFile
from data.series import Quantity, Reading, read_series
from data.series.noon import check_noon, noon_offset_minutes


@pytest.fixture
def read(write):
    def read(header, values, times=None, **keys):
        times = times or pd.date_range("2024-06-01", periods=len(values), freq="30min")
        lines = [f"{time},{value}" for time, value in zip(times, values, strict=True)]
        source = SeriesFile(path=write("\n".join([f"time,{header}", *lines])), **keys)
        return read_series(source, "Europe/Zurich", tuple(Quantity))

    return read


@pytest.mark.parametrize(
    ("unit", "value"),
    [("kJ/m²", 10), ("MJ m-2", 10_000), ("J/cm2", 100), ("l/s", 0.018), ("m³/h", 0.005), ("ML/d", 5 / 24)],
)
def test_units(read, unit, value):
    assert_allclose(read(f"x ({unit})", [18, 18]).values, value)  # 18 kJ in 1,800 s is 10 W


def test_a_meter_gives_the_power_between_its_readings(read):
    totals = [100, 101, 103, "", 110, 111, 0, 0, 115, 116, 2, 5]
    reading = read("mwh", totals, energy="cumulative")
    assert reading.values.index[0] == pd.Timestamp("2024-06-01 00:00+02:00")
    assert_array_equal(reading.values, [2, 4, np.nan, np.nan, 2, np.nan, np.nan, np.nan, 2, np.nan, 6])
    assert "falls 2 times" in reading.notes[-1]


def test_only_a_long_rise_is_taken_for_a_meter_unasked(read):
    assert_allclose(read("mwh", range(100)).values, 2)
    with pytest.raises(InputError, match='energy = "cumulative"'):
        read("mwh", list(range(48)) * 3)
    assert_allclose(read("mwh", range(10), energy="interval").values, range(0, 20, 2))


@pytest.mark.parametrize(
    ("day", "hours"),
    [("03-31", "1 2 4 5"), ("03-31", "1 3 4 5"), ("10-27", "1 2 2 3 4"), ("10-27", "1 2 3 3 4")],
)
def test_ends_of_steps_on_either_clock(read, day, hours):
    times = [f"2024-{day} {hour}:00" for hour in hours.split()]
    reading = read("mw", range(len(times)), times, label="end")
    assert reading.values.index[0] == pd.Timestamp(f"2024-{day}", tz="Europe/Zurich")
    assert_array_equal(reading.values, range(len(times)))


def test_an_empty_row_for_the_skipped_hour_is_left_out(read):
    assert_array_equal(
        read("mw", [1, "", 3], [f"2024-03-31 0{hour}:00" for hour in (1, 2, 3)]).values, [1, 3]
    )


@pytest.mark.parametrize("late_h", [0, 1, -2, 11])
def test_a_wrong_clock_shows_against_solar_noon(late_h):
    step = pd.Timedelta(minutes=30)
    times = pd.date_range("2024-11-01", periods=480, freq=step, tz="UTC")
    sun = Location(-33, 151).get_solarposition(times + step / 2)["elevation"].clip(lower=0)
    reading = Reading(sun.set_axis(times + pd.Timedelta(hours=late_h)), step, Quantity.POWER)
    assert noon_offset_minutes(reading, 151) == pytest.approx(60 * late_h, abs=3)
    assert bool(check_noon(reading, 151)) == bool(late_h)
    assert check_noon(reading, -151)
