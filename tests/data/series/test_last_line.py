"""A last line without a line end is read whole, unless its value looks cut."""

import gzip

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.horizon import Horizon
from data.project import SeriesFile
from data.series import Quantity, read_series, values_on


def csv(cells):
    times = pd.date_range("2024-03-01", periods=len(cells), freq="h")
    return "\n".join(["time;Load (MW)", *(f"{time};{cell}" for time, cell in zip(times, cells, strict=True))])


def read(folder, content):
    (path := folder / "load.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(SeriesFile(path=path), "UTC", (Quantity.POWER,))


@pytest.mark.parametrize(
    "cells",
    ["90.0 84.0 7", "42 42 4", "0.8 0.8 0", "0,8 0,8 0,", "532.45 532.46 532", "50 100 50 5", "1250 1300 12"],
)
def test_a_value_that_looks_cut_is_set_aside_unless_its_line_or_its_archive_ends(tmp_path, cells):
    text, last = csv(cells.split()), cells.split()[-1]
    reading = read(tmp_path, text)
    assert reading.values.count() == len(cells.split()) - 1
    assert f'"{last}" in the last line of load.csv was set aside' in reading.set_aside[0]
    for whole in (text + "\n", gzip.compress(text.encode())):
        assert read(tmp_path, whole).values.iloc[-1] == float(last.replace(",", "."))


@pytest.mark.parametrize(
    "cells",
    [
        "90 84 70",
        "90.5 84.5 70",
        "50 50 0",
        "42 42 41",
        "0 30 12 2",
        "84.0 84.0 7.0",
        "5 5 500",
        "9 9 -9",
        "1.0 3.9e-15",
    ],
)
def test_an_ordinary_last_value_is_read(tmp_path, cells):
    reading = read(tmp_path, csv(cells.split()))
    assert (reading.values.iloc[-1], reading.set_aside) == (float(cells.split()[-1]), ())


def test_a_file_cut_anywhere_in_its_last_line_gives_no_wrong_load(tmp_path):
    for load_mw in np.random.default_rng(0).uniform(60, 140, (3, 24)).round(1):
        text = csv(load_mw)
        for end in range(text.rindex("\n"), len(text) + 1):
            values = read(tmp_path, text[:end]).values.dropna()
            assert len(values) >= 23
            assert values.to_numpy() == pytest.approx(load_mw[: len(values)], abs=1), text[:end]
        assert len(values) == 24


def test_a_strict_reader_names_what_was_set_aside(tmp_path):
    read(tmp_path, csv([70] * 23 + [7]))
    day = Horizon.of_days(pd.Timestamp("2024-03-01").date(), "UTC", 60)
    with pytest.raises(InputError, match=r'does not cover 1 of the 24 steps.*"7" in the last line'):
        values_on(SeriesFile(path=tmp_path / "load.csv"), day, Quantity.POWER, "load_mw")
