"""A band from a file with the first four columns of `forecast.csv`, and any deciles and clear sky."""

from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import DECILE_COLUMNS, Band
from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.io.wording import duration, listing
from data.series.columns import find_column
from data.series.table import Table, parse_table
from data.series.times import Times, read_times

__all__ = ["read_band"]

COLUMNS = ("solar_mw", "lower_mw", "upper_mw")
STEPS_MINUTES = (15, 30, 60)
STANDBY_SHARE = 0.01
"""Negative power within this share of the peak is an inverter's draw at night, and counts as zero."""


def read_band(path: Path, timezone: str, step_minutes: int) -> Band:
    """The band on the file's own steps. The project's `step_minutes` serves only a file of one row."""
    table = parse_table(read_bytes(path), path)
    times = read_times(table, None, timezone)
    solar_mw, lower_mw, upper_mw = _powers_mw(table)
    disordered = (lower_mw > solar_mw) | (solar_mw > upper_mw)
    if disordered.any():
        row = int(disordered.argmax())
        raise table.fault(
            row,
            f"lower_mw = {lower_mw[row]:g}, solar_mw = {solar_mw[row]:g} and upper_mw = {upper_mw[row]:g} "
            "are out of order; give lower_mw ≤ solar_mw ≤ upper_mw",
        )
    table.refuse(times.utc.isna(), times.column, f"happens twice in {timezone}; give the times UTC offsets")
    order = times.utc.argsort(kind="stable")
    step_minutes = _step_minutes(table, times) if len(order) > 1 else step_minutes
    horizon = Horizon(times.utc[order].tz_convert(timezone).rename(None), step_minutes)
    deciles_mw, clear_sky_mw = _deciles_mw(table), _optional_mw(table, "clear_sky_mw")
    return Band(
        horizon,
        solar_mw[order],
        lower_mw[order],
        upper_mw[order],
        deciles_mw=None if deciles_mw is None else deciles_mw[order],
        clear_sky_mw=None if clear_sky_mw is None else np.fmax(clear_sky_mw, upper_mw)[order],
    )


def _optional_mw(table: Table, name: str) -> Floats | None:
    """(rows,), with NaN in empty cells. None if there is no such column."""
    column = find_column(table, name)
    return None if column is None else np.maximum(table.numbers(column), 0)


def _deciles_mw(table: Table) -> Floats | None:
    """(rows, 9), each row in rising order. None unless every step has all nine."""
    columns_mw = [mw for name in DECILE_COLUMNS if (mw := _optional_mw(table, name)) is not None]
    if len(columns_mw) < len(DECILE_COLUMNS) or np.isnan(columns_mw).any():
        return None
    return np.sort(np.column_stack(columns_mw), axis=1)


def _powers_mw(table: Table) -> Floats:
    """Shape (3, rows), in the order of `COLUMNS`."""
    columns = [_column(table, name) for name in COLUMNS]
    powers_mw = np.array([table.numbers(column) for column in columns])
    standby_mw = STANDBY_SHARE * np.nan_to_num(powers_mw).max()
    for column, power_mw in zip(columns, powers_mw, strict=True):
        table.refuse(np.isnan(power_mw), column, "is no value; fill every step, with 0 at night")
        table.refuse(power_mw < min(-standby_mw, 0), column, "is negative; give 0 or more")
    return np.maximum(powers_mw, 0)


def _column(table: Table, name: str) -> str:
    column = find_column(table, name)
    if column is None:
        raise InputError(
            f'{table.path}: there is no column "{name}" among {listing(table.cells.columns)}; '
            f"a forecast needs time, {', '.join(COLUMNS)}"
        )
    return column


def _step_minutes(table: Table, times: Times) -> int:
    table.refuse(times.utc.duplicated(), times.column, "comes twice; keep one row for each step")
    order = times.utc.argsort()
    spacings = times.utc[order[1:]] - times.utc[order[:-1]]
    step = pd.Series(spacings).mode().min()
    if (spacings != step).any():
        first = int(np.argmax(spacings != step))
        raise table.fault(
            order[first + 1],
            f"this row is {duration(spacings[first])} after the last, but the step is {duration(step)}; "
            "give a row for every step, with 0 at night",
        )
    minutes = step / pd.Timedelta(minutes=1)
    if minutes not in STEPS_MINUTES:
        raise InputError(f"{table.path}: the step is {duration(step)}; give steps of 15, 30 or 60 minutes")
    return int(minutes)
