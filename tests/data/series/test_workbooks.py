"""Synthetic workbooks, written by xlwt and odfpy: a title, then cells typed as date, time and number."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data.project import SeriesFile
from data.series import Quantity, read_series


@pytest.mark.parametrize("name", ["meter.xls", "meter.ods"])
def test_older_and_open_workbooks(name):
    source = SeriesFile(path=Path(__file__).parent / "workbooks" / name)
    reading = read_series(source, "UTC", (Quantity.POWER,))
    assert list(reading.values.index) == list(pd.date_range("2024-06-01 23:30Z", periods=3, freq="30min"))
    np.testing.assert_allclose(reading.values, [1.2345, np.nan, 0.001234])
