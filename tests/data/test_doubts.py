"""Files that can be read in two ways: each is settled by what it shows, or asked about."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from data.errors import InputError
from data.project import SeriesFile
from data.series import Quantity, read_series

TYPICAL_DAYS = "".join(f"01/{month:02}/2024 {hour}:00,1\n" for month in range(1, 13) for hour in range(24))


def read(path, **keys):
    return read_series(SeriesFile(path=path, **keys), "Europe/Zurich", (Quantity.POWER,))


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("time,mw\n01/02/2024 23:00,1\n02/02/2024 00:00,2", "date_order"),
        ("time,mw\n" + TYPICAL_DAYS, "date_order"),
        ("time,mw\n06.01.2024,1\n06.02.2024,2\n06.03.2024,3", "date_order"),
        ('time,mw,temp (°C)\n2024-06-01,"1.234","12,5"\n2024-06-02,980,13', "decimal"),
        ("date;time;mw\n2024-06-01;10.30;1,234\n2024-06-01;10.45;1,250", "decimal"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubt_names_its_key(write, text, key):
    with pytest.raises(InputError, match=f"add {key} = "):
        read(write(text))


@pytest.mark.parametrize("layout", ["%y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%y.%m.%d", "%d-%m-%y", "%y-%m-%d"])
def test_a_year_of_two_digits_is_found_at_either_end(write, layout):
    days = pd.date_range("2024-06-14", periods=3, tz="Europe/Zurich")
    reading = read(write("date,mw\n" + "".join(f"{day:{layout}},1\n" for day in days)))
    assert list(reading.values.index) == list(days)


def test_hours_1_to_24_mark_ends_though_the_last_day_is_cut_short(write):
    rows = (f"2024-06-0{1 + n // 24},{1 + n % 24},1" for n in range(30))
    reading = read(write("\n".join(["date,hour,mw", *rows])))
    assert reading.values.index[0] == pd.Timestamp("2024-06-01 00:00+02:00")


def test_files_may_overlap_in_autumns_repeated_hour(write):
    rows = [f"2024-10-27 0{hour}:00,{n}" for n, hour in enumerate((0, 1, 2, 2, 3, 4))]
    write("\n".join(["time,mw", *rows[:5]]), "a.csv")
    path = write("\n".join(["time,mw", *rows[1:]]), "b.csv")
    assert_array_equal(read(path.with_name("*.csv")).values, range(6))
