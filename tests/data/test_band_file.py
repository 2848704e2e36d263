import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from data.band import Band
from data.band_file import read_band
from data.errors import InputError
from data.horizon import Horizon
from data.io.tables import write_table

HEADER = "time,solar_mw,lower_mw,upper_mw\n"
ROWS = ["2026-07-15T06:00Z,0,0,0\n", "2026-07-15T06:30Z,20,15,26\n", "2026-07-15T07:00Z,30,21,40\n"]
BAND = HEADER + "".join(ROWS)


def read(path):
    return read_band(path, "Africa/Nairobi", 60)


def test_the_files_steps_are_kept_in_order_and_in_the_projects_zone(write):
    band = read(write(HEADER + "".join(reversed(ROWS))))
    assert band.horizon.step_minutes == 30
    assert band.horizon.stamps()[0] == "2026-07-15T09:00:00+03:00"
    assert_array_equal([band.solar_mw, band.lower_mw, band.upper_mw], [[0, 20, 30], [0, 15, 21], [0, 26, 40]])


def test_one_row_takes_the_projects_step(write):
    assert read(write(HEADER + ROWS[1])).horizon.step_minutes == 60


def test_an_inverters_draw_at_night_is_zero(write):
    band = read(write(BAND.replace(",0,0,0", ",-0.1,-0.2,0")))
    assert band.solar_mw[0] == band.lower_mw[0] == 0


def test_a_written_forecast_comes_back_over_a_clock_change(tmp_path):
    horizon = Horizon.of_days(dt.date(2024, 10, 27), "Europe/Zurich", 15)
    solar_mw = np.arange(100) / 7
    write_table(Band(horizon, solar_mw, solar_mw / 2, solar_mw * 2).table(), tmp_path / "forecast.csv")
    band = read_band(tmp_path / "forecast.csv", "Europe/Zurich", 60)
    assert band.horizon.stamps() == horizon.stamps()
    assert_allclose(band.upper_mw, solar_mw * 2, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BAND.replace("upper_mw", "high"), 'no column "upper_mw"'),
        (BAND.replace("20,15", "20,21"), "line 3: .* out of order"),
        (BAND.replace("21,40", "21,29"), "line 4: .* out of order"),
        (BAND.replace("20,15", "20,"), "line 3: .* fill every step"),
        (BAND.replace("20,15", "20,-5"), "line 3: .* negative"),
        (BAND.replace("07:00", "07:30"), "line 4: .* a row for every step"),
        (BAND + ROWS[0], "line 5: .* comes twice"),
        (BAND.replace("06:30", "06:05").replace("07:00", "06:10"), "the step is 5 min"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_band_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write(content))


def test_a_clear_sky_that_is_missing_or_too_low_is_the_upper_edge(write):
    rows = [f"{row.strip()},{mw}\n" for row, mw in zip(ROWS, ("", 50, 35), strict=True)]
    band = read(write(HEADER.strip() + ",clear_sky_mw\n" + "".join(reversed(rows))))
    assert band.clear_sky_mw.tolist() == [0, 50, 40]
    assert read(write(BAND)).clear_sky_mw is None


def test_deciles_are_read_only_if_all_are_there(write):
    header = HEADER.strip() + "".join(f",q{10 * n}" for n in range(1, 10)) + "\n"
    assert read(write(f"{header}{ROWS[1].strip()},1,2,3,4,5,6,7,8,9")).deciles_mw.tolist() == [
        [*range(1, 10)]
    ]
    assert read(write(f"{header}{ROWS[1].strip()},1,2,3,4,,6,7,8,9")).deciles_mw is None
