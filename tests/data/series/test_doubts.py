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


def two_rows(header, first, second):
    return f"{header}\n2024-06-01 10:00,{first}\n2024-06-01 11:00,{second}\n"


@pytest.mark.parametrize(
    ("text", "start", "values"),
    [
        (two_rows("time,timezone,mw", "UTC,5", "UTC,6"), "10:00", [5, 6]),
        (two_rows("time,utc_offset,mw", "-07:00,5", "-07:00,6"), "17:00", [5, 6]),
        (two_rows("time_utc,timezone,mw", "Asia/Tokyo,5", "Asia/Tokyo,6"), "10:00", [5, 6]),
        (two_rows("from,valid to,mw", "2099-01-01 00:00,5", "2099-01-01 00:00,6"), "08:00", [5, 6]),
        ("from (UTC),to,mwh\n2024-06-01,2024-06-07,168\n2024-06-08,2024-06-14,336", "00:00", [1, 2]),
        (two_rows("time,value,unit", "5000,kW", "6000,kW"), "08:00", [5, 6]),
        (two_rows("time,meter_id,mw,quality", "7,5,1", "7,6,0"), "08:00", [5, 6]),
        (",time,mw\n0,2024-06-01 10:00,5\n1,2024-06-01 11:00,6", "08:00", [5, 6]),
        ("time,mw\n2024-06-01 10:59:59,5\n2024-06-01 11:59:59,6", "08:00", [5, 6]),
        ("date;to;mw\n2024-06-01;23:00;5\n2024-06-01;00:00;6\n2024-06-02;01:00;7", "20:00", [5, 6, 7]),
        *((two_rows("time,mw", 5, code), "08:00", [5, float("nan")]) for code in (-99, -6999, 9.97e36)),
        (two_rows("time,mw", -5, -99), "08:00", [-5, -99]),
    ],
)
def test_what_stands_beside_the_values_is_understood(write, text, start, values):
    reading = read(write(text))
    assert reading.values.index[0] == pd.Timestamp(f"2024-06-01 {start}Z")
    assert_array_equal(reading.values, values)


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        (two_rows("time,tz,mw", "EST,5", "EST,6"), "timezone = "),
        (two_rows("time (standard time),mw", 5, 6), "timezone = "),
        (two_rows("time,value,unit", "5,kW", "6,MW"), "one unit"),
        (two_rows("time,Load x1000 (kW)", 5, 6), "scale"),
        (two_rows("time,Price USD (MWh)", 5, 6), "unit = "),
        ("date,hour,mw\n" + "".join(f"2024-06-01,{hour},1\n" for hour in range(1, 26)), "no 25th hour"),
    ],
)
def test_what_stands_beside_the_values_is_never_passed_over(write, text, fix):
    with pytest.raises(InputError, match=fix):
        read(write(text))


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("hours", [{"03-30": 24, "03-31": 23, "04-01": 24}, {"10-26": 24, "10-27": 25}])
def test_a_market_numbers_23_or_25_hours(write, hours, is_wide):
    days = {f"2024-{day}": list(range(1, count + 1)) for day, count in hours.items()}
    lines = ["date,hour,mw", *(f"{day},{n},{n}" for day in days for n in days[day])]
    if is_wide:
        lines = ["date," + ",".join(f"H{n}" for n in range(1, 26))]
        lines += [",".join([day, *map(str, ns), *[""] * (25 - len(ns))]) for day, ns in days.items()]
    values = read(write("\n".join(lines)), unit="MW").values
    assert values.index[0] == pd.Timestamp(min(days), tz="Europe/Zurich")
    assert_array_equal(values, [n for ns in days.values() for n in ns])


def test_monthly_energy_is_spread_over_its_month(write):
    values = read(write("date,mwh\n2024-02-01,696\n2024-03-01,1486\n2024-04-01,2160")).values
    assert_array_equal(values, [1] * 696 + [2] * 743 + [3] * 720)
