import gzip
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from data.errors import InputError
from data.io import files
from data.project import SeriesFile
from data.series import Quantity, read_series

CLEAN = "time,power_kw\n2024-06-01T00:00+02:00,1000\n2024-06-01T00:30+02:00,\n2024-06-01T01:30+02:00,2500\n"
HOUR = pd.Timedelta(hours=1)


def read(path, expected=(Quantity.POWER,), **keys):
    return read_series(SeriesFile(path=path, **keys), "Europe/Zurich", expected)


def rows(header, times, values):
    return "\n".join([header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))])


def assert_is_clean(reading):
    assert reading.step == HOUR / 2
    assert reading.values.index[0] == pd.Timestamp("2024-05-31 22:00", tz="UTC")
    assert_array_equal(reading.values, [1, np.nan, np.nan, 2.5])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode()),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        "\n" + CLEAN.replace("\n", "\n\n").replace(",", " , "),
        CLEAN.replace("\n", ",\n"),
        CLEAN.upper(),
        CLEAN.replace("+02:00", ""),
        CLEAN.replace("+02:00", ":00.000+0200"),
        CLEAN + "2024-05-31T22:00Z,1000\n",
    ],
)
def test_however_a_file_is_saved_it_gives_the_same_series(write, content):
    assert_is_clean(read(write(content)))


@pytest.mark.parametrize("zone", [None, "Europe/Zurich"])
@pytest.mark.parametrize("indexed", [False, True])
def test_parquet(tmp_path, zone, indexed):
    times = pd.DatetimeIndex(["2024-06-01 00:00", "2024-06-01 00:30", "2024-06-01 01:30"], tz=zone)
    frame = pd.DataFrame({"power_kw": pd.array([1000, None, 2500])}, index=times)
    (frame if indexed else frame.reset_index(names="at")).to_parquet(tmp_path / "a.parquet")
    assert_is_clean(read(tmp_path / "a.parquet"))


@pytest.mark.parametrize(
    ("header", "quantity", "value"),
    [
        ("ac_power_w", Quantity.POWER, 0.0001),
        ("Unit 2 (GW)", Quantity.POWER, 100_000),
        ("Energy [kWh]", Quantity.POWER, 0.4),  # 100 kWh in a quarter of an hour is 400 kW
        ("ghi_w_m2", Quantity.IRRADIANCE, 100),
        ("GHI Wh/m²", Quantity.IRRADIANCE, 400),
        ("discharge_m3_s", Quantity.FLOW, 100),
        ("inflow_m3s", Quantity.FLOW, 100),
        ("flow_cfs", Quantity.FLOW, 2.8316846592),
        ("price_eur_per_mwh", Quantity.PRICE, 100),
        ("Price (€/MWh)", Quantity.PRICE, 100),
        ("volume_hm3", Quantity.VOLUME, 100),
    ],
)
def test_the_unit_comes_from_the_header(write, header, quantity, value):
    path = write(rows(f"time,{header}", ["2024-06-01 00:00", "2024-06-01 00:15"], [100, 100]))
    reading = read(path, tuple(Quantity))
    assert reading.quantity is quantity
    assert_allclose(reading.values, value)


@pytest.mark.parametrize("header", ["value", "pv_per_unit", "kwh_per_kw", "Load (1000 MW)", "price_usd_mwh"])
def test_a_header_without_a_whole_unit_is_refused(write, header):
    with pytest.raises(InputError, match="add unit ="):
        read(write(CLEAN.replace("power_kw", header)))


def test_a_stated_unit_wins_and_scale_multiplies(write):
    assert read(write(CLEAN), unit="W", scale=3).values.iloc[0] == pytest.approx(0.003)


@pytest.mark.parametrize(("label", "start"), [("start", "22:00"), ("instant", "21:45"), ("end", "21:30")])
def test_labels(write, label, start):
    assert read(write(CLEAN), label=label).values.index[0].strftime("%H:%M") == start


@pytest.mark.parametrize(
    ("header", "zone", "start", "noted"),
    [
        ("time", None, "22:00", True),
        ("time", "Asia/Kolkata", "18:30", False),
        ("time_utc", None, "00:00", False),
    ],
)
def test_the_zone_of_times_without_offsets(write, header, zone, start, noted):
    reading = read(write(CLEAN.replace("+02:00", "").replace("time", header)), timezone=zone)
    assert reading.values.index[0].strftime("%H:%M") == start
    assert any("taken as Europe/Zurich" in note for note in reading.notes) == noted


def test_a_column_is_chosen_only_when_no_other_could_be_meant(write):
    times = ["2024-06-01", "2024-06-02"]
    assert read(write(rows("time,remark,flow_m3s,load_mw", times, ["ok,1,2"] * 2))).values.iloc[0] == 2
    path = write(rows("time,load,solar_mw", times, ["1,2"] * 2))
    with pytest.raises(InputError, match="column = "):
        read(path)
    with pytest.raises(InputError, match='did you mean "solar_mw"'):
        read(path, column="solar")
    assert read(path, column="Load", unit="MW").values.iloc[0] == 1


@pytest.mark.parametrize("direction", [1, -1])
def test_the_repeated_hour_in_autumn_is_kept(write, direction):
    times = [f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3)]
    reading = read(write(rows("time,mw", times[::direction], [1, 2, 3, 4][::direction])))
    assert_array_equal(reading.values, [1, 2, 3, 4])


def test_a_repeated_hour_with_one_row_is_a_gap_and_a_note(write):
    reading = read(write(rows("time,mw", [f"2024-10-27 0{hour}:00" for hour in range(5)], range(5))))
    assert_array_equal(reading.values, [0, 1, np.nan, np.nan, 3, 4])
    assert "happened twice" in reading.notes[-1]


def test_daily_energy_is_conserved_over_a_day_of_23_hours(write):
    reading = read(write(rows("date,mwh", ["2024-03-30", "2024-03-31", "2024-04-01"], [24, 46, 72])))
    assert reading.step == HOUR
    assert_allclose(reading.values, [1] * 24 + [2] * 23 + [3] * 24)


def test_a_missing_29_february_is_a_gap(write):
    reading = read(write(rows("date,mw", ["2024-02-27", "2024-02-28", "2024-03-01"], [1, 2, 3])))
    assert_array_equal(reading.values, [1, 2, np.nan, 3])


HOURS = pd.date_range("2024-06-01", periods=12, freq="h")
QUARTERS = pd.date_range("2024-06-01 12:00", periods=48, freq="15min")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("time,mw\n", "no rows"),
        (CLEAN.replace("2024-06-01T00:00+02:00", ""), "line 2: .* not a time"),
        ("time,mw\n2024-06-01,1", "one time does not show the step"),
        ("time,mw\n2024-06-01,\n2024-06-02,", '"mw" is empty'),
        (CLEAN.replace("2500", "2,5"), "line 4: there are more cells"),
        ("\n" + CLEAN.replace("2500", '"2,500"'), 'line 5: "2,500" in column .* add decimal ='),
        (CLEAN.replace("2500", "2 kW"), "line 4: .* not a number"),
        (CLEAN.replace("2500", "99999"), r"add missing = \[99999\]"),
        (CLEAN.replace("2024-06-01T00:00", "2024-O6-01T00:00"), "line 2: .* not a time"),
        (CLEAN.replace("2024-06-01T01:30", "2024-06-O1T01:30"), "line 4: .* not a time"),
        (CLEAN.replace("time", "Time (CET)").replace("+02:00", ""), "add timezone ="),
        (CLEAN.split("\n", 1)[1], "add unit ="),
        ("time;mw\n2024-06-01;1.234\n2024-06-02;980", "add decimal ="),
        ("date,mw\n01/01/2024,1\n01/02/2024,2\n01/03/2024,3", "add date_order ="),
        ("issued,valid,mw\n2024-06-01,2024-06-02,1\n2024-06-02,2024-06-03,1", "time_column ="),
        (CLEAN.replace("2500", "1e999"), "not finite"),
        (CLEAN.replace("2024-06-01T", "01/06/2024 "), "add date_order ="),
        (CLEAN.replace("06-01T01", "06-31T01"), "line 4: .* not a time that exists"),
        (CLEAN.replace("01:30+02:00", "01:30"), "line 4: .* offset, or none"),
        (CLEAN.replace("01:30", "01:40"), "line 4: .* breaks the file's step of 30 min"),
        (CLEAN.replace("01:30", "00:00"), "line 4: .* again with another value"),
        (CLEAN.replace("power_kw", "flow_m3s"), "holds flow in m3/s, but power is needed"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PAR1 and no more", "Parquet file is damaged"),
        (b"PK\x03\x04", "zip is damaged"),
        ("time,mw,mw\n2024-06-01,1,2", "column = "),
        ("time,mw\n2024-03-31 01:00,1\n2024-03-31 02:00,1", "line 3: .* skipped by the clock change"),
        (rows("time,kwh", HOURS, range(12)), "running total"),
        (rows("time,mw", HOURS.append(QUARTERS[:4]), range(16)), "breaks the file's step of 1 h"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_what_is_not_understood_is_refused(write, content, message):
    with pytest.raises(InputError, match=rf"series\.csv.*{message}"):
        read(write(content))


def test_a_file_that_expands_past_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="holds more than"):
        read(write(gzip.compress((CLEAN + "\n" * 1000).encode())))


def test_a_second_read_is_shared_but_never_stale(write):
    path = write(CLEAN)
    first, second = read(path), read(path)
    assert np.shares_memory(first.values.to_numpy(), second.values.to_numpy())
    first.values.iloc[0] = 99
    assert_is_clean(read(path))

    before = path.stat()
    write(CLEAN.replace("1000", "3000"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read(path).values.iloc[0] == 3


@settings(max_examples=30)
@given(
    st.sampled_from(["America/Denver", "Asia/Kathmandu", "Australia/Lord_Howe", "America/St_Johns"]),
    st.sampled_from(["2024-03-10 04:00", "2024-04-06 13:00", "2024-11-03 04:00"]),
    st.sampled_from([5, 15, 60]),
    st.lists(st.floats(0, 1e4), min_size=2, max_size=30),
    st.randoms(),
)
def test_rows_with_offsets_come_back_in_any_order(tmp_path_factory, zone, start, minutes, values, random):
    times = pd.date_range(start, periods=len(values), freq=f"{minutes}min", tz="UTC")
    lines = [
        f"{time.isoformat()},{value!r}" for time, value in zip(times.tz_convert(zone), values, strict=True)
    ]
    random.shuffle(lines)
    path = tmp_path_factory.getbasetemp() / "shuffled.csv"
    path.write_text("\n".join(["time,mw", *lines, ""]))
    assert read(path).values.to_dict() == dict(zip(times, values, strict=True))
