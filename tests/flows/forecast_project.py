"""One plant whose load and inflow are synthetic histories, which reach past the day that is forecast."""

import datetime as dt

import numpy as np
import pandas as pd

from data.band import Band
from data.horizon import Horizon
from tests.flows.small_projects import write_small_project

DAY = dt.date(2013, 7, 15)
TIMES = pd.date_range("2013-06-25", "2013-07-19", freq="h", tz="America/Denver", inclusive="left")


def write_histories(folder, later_factor=1.0):
    """`later_factor` scales all that is measured from `DAY` on."""
    rng, later = np.random.default_rng(0), np.where(TIMES.date >= DAY, later_factor, 1)
    load_mw = 75 + 8 * np.sin(TIMES.hour / 24 * 2 * np.pi) + rng.normal(0, 2, len(TIMES))
    table = pd.DataFrame({"load_mw": load_mw, "inflow_m3s": rng.normal(40, 2, len(TIMES))}, TIMES)
    table = table.mul(later, axis=0).round(3)
    table.to_csv(folder / "measured.csv", index_label="time")
    return table


def write_forecast_project(folder, *edits):
    """`edits` are pairs of an old and a new text of the project file."""
    file = write_small_project(folder) / "sunweir.toml"
    text = file.read_text(encoding="utf-8")
    for key, value in (("load_mw", 60), ("inflow_m3s", 10)):
        source = f'{{ path = "measured.csv", column = "{key}", forecast = true }}'
        text = text.replace(f"{key} = {value}", f"{key} = {source}")
    for old, new in edits:
        text = text.replace(old, new)
    file.write_text(text, encoding="utf-8")
    write_histories(folder)
    return folder


def solar_band(days=1):
    """20 MW from 10:00 to 14:00, give or take 5."""
    horizon = Horizon.of_days(DAY, "America/Denver", 60, days)
    solar_mw = 20.0 * np.isin(horizon.times.hour, range(10, 14))
    return Band(horizon, solar_mw, 0.75 * solar_mw, 1.25 * solar_mw)
