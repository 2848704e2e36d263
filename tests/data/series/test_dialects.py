"""However a series is saved, it comes back the same."""

import csv
import datetime as dt
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from data.errors import InputError
from data.io import files
from data.project import SeriesFile
from data.series import Quantity, read_series

HOUR = pd.Timedelta(hours=1)
TIMES = pd.date_range("2024-06-13 22:00", periods=4, freq="h")
KW = [1234.5, 0.25, None, 20000]
ROWS = list(zip(TIMES.strftime("%Y-%m-%dT%H:%M"), KW, strict=True))
BODY = "".join(f"{time},{'' if kw is None else kw}\n" for time, kw in ROWS)
CLOCKS = {
    "ISO": (["Time"], ["%Y-%m-%dT%H:%M:%S"]),
    "German": (["Datum", "Uhrzeit"], ["%d.%m.%Y", "%H:%M"]),
    "American": (["Date/Time"], ["%m/%d/%Y %I:%M %p"]),
    "British": (["Date", "Time"], ["%d/%m/%y", "%H:%M:%S"]),
    "named": (["When"], ["%a, %d %b %Y %H:%M"]),
    "parts": (["YEAR", "MO", "DY", "HR", "MN"], ["%Y", "%m", "%d", "%H", "%M"]),
    "day of year": (["Year", "DOY", "HHMM"], ["%Y", "%j", "%H%M"]),
    "compact": (["stamp"], ["%Y%m%d%H%M"]),
}


def read(path, expected=(Quantity.POWER,), **keys):
    return read_series(SeriesFile(path=path, **keys), "Europe/Zurich", expected)


def assert_is_the_series(reading):
    assert list(reading.values.index) == list(TIMES.tz_localize("Europe/Zurich"))
    assert_allclose(reading.values, [1.2345, 0.00025, np.nan, 20])


@settings(max_examples=60, deadline=None)
@given(
    clock=st.sampled_from(list(CLOCKS.values())),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.sampled_from(["", "NaN", "#N/A", "-", "-9999"]),
    extras=st.sets(st.sampled_from(["title", "unit row", "footer", "reversed", "repeat", "gzip", "quotes"])),
    start=st.sampled_from(["2024-02-28 21:00", "2024-03-30 23:00", "2023-12-31 22:00"]),
    minutes=st.sampled_from([15, 60]),
    hundredths=st.lists(st.none() | st.integers(-99_000, 10**9), min_size=12, max_size=20),
)
def test_round_trip(
    tmp_path_factory, clock, separator, marks, encoding, newline, gap, extras, start, minutes, hundredths
):
    kw = [1.5, *(np.nan if value is None else value / 100 for value in hundredths)]
    times = pd.date_range(start, periods=len(kw), freq=f"{minutes}min", tz="Europe/Zurich")
    spelling = str.maketrans({".": marks[0], ",": marks[1:]})
    names, formats = clock
    rows = [
        [*map(time.strftime, formats), gap if np.isnan(value) else f"{value:,.2f}".translate(spelling)]
        for time, value in zip(times, kw, strict=True)
    ]
    rows += rows[-2:] * ("repeat" in extras)
    header = (
        [[*names, "Générée"], [*[""] * len(names), "kW"]]
        if "unit row" in extras
        else [[*names, "Générée (kW)"]]
    )
    title = [["Site 7"], ["Exported", "2025-01-20 08:00"], []] * ("title" in extras)
    footer = [[], ["Total", "12"], ["© 2025"]] * ("footer" in extras)
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if "quotes" in extras else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, *header, *rows[:: -1 if "reversed" in extras else 1], *footer])
    content = text.getvalue().encode(encoding)
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(gzip.compress(content) if "gzip" in extras else content)

    reading = read(path)
    assert list(reading.values.index) == list(times)
    assert_allclose(reading.values * 1000, kw)


def each(spell):
    return "".join(f"{spell(time)},{'' if kw is None else kw}\n" for time, kw in zip(TIMES, KW, strict=True))


LAYOUTS = {
    "comments": "# logger 4\n# time,kw\n" + BODY.replace("\n", "\n# checked, 2\n"),
    "joined": "time,kw\n" + BODY + "time,kw\n" + BODY,
    "units above": ",kW\ntime,power\n" + BODY,
    "dated title": "From,2024-06-13\nTo,2024-06-14\ntime,kw\n" + BODY,
    "spaces": "date time kw\n"
    + BODY.replace("T", " ").replace(",\n", ",NA\n").replace(",", "  ").replace("  ", " "),
    "range": "MTU (CET/CEST),kw\n" + each(lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
    "ISO range": "period,kw\n" + each(lambda t: f"{t.isoformat()}/{(t + HOUR).isoformat()}"),
    "clock range": "date,hour,kw\n" + each(lambda t: f"{t:%Y-%m-%d,%H:%M}-{t + HOUR:%H:%M}"),
    "from and to": "to,from,kw\n" + each(lambda t: f"{t + HOUR},{t}"),
    "ends": "Period end,kw\n" + each(lambda t: t + HOUR),
    "converted": "Time converted to UTC,kw\n" + each(lambda t: t - 2 * HOUR),
    "24:00": "time,kw\n" + BODY.replace("14T00", "13T24"),
    "offset in header": "Time (UTC+1),kw\n" + each(lambda t: t - HOUR),
    "zone above": "Time zone: Asia/Tokyo\ntime,kw\n" + each(lambda t: t + 7 * HOUR),
    "Unix": "ts,kw\n" + each(lambda t: int(t.timestamp()) - 7200),
    "serial days": "time,kw\n"
    + each(lambda t: f"{45456 + (t - pd.Timestamp('2024-06-13')) / HOUR / 24:.5f}"),
    "records": json.dumps({"meta": {}, "result": [{"rows": [{"t": t, "ac": {"kw": kw}} for t, kw in ROWS]}]}),
    "columns": json.dumps({"hourly_units": {"p": "kW"}, "hourly": {"time": [t for t, _ in ROWS], "p": KW}}),
    "pairs": json.dumps({"unit": "kW", "values": ROWS}),
    "by time": json.dumps({"power_kw": dict(ROWS)}),
    "JSON Lines": "\n".join(json.dumps({"time": time, "kw": kw}) for time, kw in ROWS),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(write, name):
    assert_is_the_series(read(write(LAYOUTS[name])))


@pytest.mark.parametrize("hours", [range(24), range(1, 25), [f"{hour:02}:00" for hour in range(1, 25)]])
def test_a_day_in_each_row(write, hours):
    lines = [["Date", *hours, "Total"], ["2024-06-13", *range(24), 276], ["2024-06-14", *range(24, 48), 852]]
    reading = read(write("\n".join(",".join(map(str, line)) for line in lines)), unit="MW")
    assert reading.values.index[0] == pd.Timestamp("2024-06-13 00:00+02:00")
    assert_array_equal(reading.values, range(48))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("June")
    for row in [["Output"], [], [None, "Date", "Time", "kW"]]:
        sheet.append(row)
    for time, kw in zip(TIMES, KW, strict=True):
        sheet.append([None, dt.datetime.combine(time.date(), dt.time()), time.time(), kw])
    book.save(path := tmp_path / "a.xlsx")
    assert_is_the_series(read(path))

    book.copy_worksheet(sheet)["D5"] = "broken"
    book.save(path)
    with pytest.raises(InputError, match='sheet = "June"'):
        read(path)
    assert_is_the_series(read(path, sheet="june"))
    with pytest.raises(InputError, match='row 5: "broken"'):
        read(path, sheet="June Copy")


def test_a_zip_is_read_unless_it_expands_past_the_limit(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "time,kw\n" + BODY + "\n" * 1000)
    assert_is_the_series(read(path))
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="holds more than"):
        read(path, scale=2)


def test_many_files(write, tmp_path):
    lines = BODY.splitlines(keepends=True)
    write("time,kw\n" + "".join(lines[:3]), "b.csv")
    write("Time;KW\n" + "".join(lines[2:]).replace(",", ";"), "a.csv")
    assert_is_the_series(read(tmp_path / "*.csv"))
    write("time,kw\n" + lines[0].replace("1234", "9"), "c.csv")
    with pytest.raises(InputError, match=r"c\.csv, line 2: .* another value"):
        read(tmp_path / "*.csv")
    write("time,mw\n" + BODY, "c.csv")
    with pytest.raises(InputError, match=r"c\.csv: .* not those of a\.csv"):
        read(tmp_path / "*.csv")
    with pytest.raises(InputError, match="no file matches"):
        read(tmp_path / "*.txt")


def test_keys_settle_what_the_file_leaves_open(write):
    path = write("date;Výkon\n01/02/2024;1.234\n01/03/2024;err".encode("cp1250"))
    keys = {"column": "výkon", "unit": "MW", "missing": ["err"], "encoding": "cp1250"}
    reading = read(path, date_order="mdy", decimal=",", **keys)
    assert reading.values.index[0] == pd.Timestamp("2024-01-02 00:00+01:00")
    assert_array_equal(reading.values, [1234, np.nan])
