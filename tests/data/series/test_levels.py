"""A level is in metres unless its file or its key's `unit` says otherwise."""

import pandas as pd
import pytest

from data.errors import InputError
from data.project import SeriesFile
from data.series import Quantity, read_series
from data.series.latest import read_latest


def as_series(source, quantity):
    return read_series(source, "UTC", (quantity,)).values.iloc[0]


def as_gauge(source, quantity):
    return read_latest(source, "UTC", quantity, pd.Timestamp("2026-05-20", tz="UTC"))[1]


@pytest.fixture(params=[as_series, as_gauge])
def read(request, tmp_path):
    def read(header, quantity=Quantity.LEVEL, row="500", **keys):
        text = f"time,{header}\n2026-05-19 22:00,{row}\n2026-05-19 23:00,{row}\n"
        (tmp_path / "lake.csv").write_text(text, "utf-8")
        return request.param(SeriesFile(path=tmp_path / "lake.csv", **keys), quantity)

    return read


@pytest.mark.parametrize("header", ["Lake", "min_level", "Kamburu dam", "Segredo (upper)", "value"])
def test_a_level_without_a_unit_is_in_metres(read, header):
    assert read(header) == 500


def test_feet_are_converted(read):
    assert read("Lake (ft)") == read("Lake", unit="ft") == pytest.approx(152.4)


@pytest.mark.parametrize(
    "header", ["level (cm)", "level_mm", "stage [in]", "Lake in centimetres", "level (m) x1000", "level\n,cm"]
)
def test_another_length_does_not_pass_for_metres(read, header):
    with pytest.raises(InputError, match="names no known unit"):
        read(header)


def test_nor_does_one_in_a_column_of_units(read):
    with pytest.raises(InputError, match="names no known unit"):
        read("value,unit", row="500,cm")


def test_a_flow_is_no_level_and_a_volume_has_no_default(read):
    with pytest.raises(InputError, match="holds flow"):
        read("Lake (m3/s)")
    with pytest.raises(InputError, match="names no known unit"):
        read("Lake", Quantity.VOLUME)
