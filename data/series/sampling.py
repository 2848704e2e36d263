"""A series on the steps that a model asks for."""

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.io.wording import local_time
from data.project import Series, SeriesFile
from data.series.clock.spacing import microseconds
from data.series.reading import Reading, read_series
from data.series.units import Quantity

SIGNED = (Quantity.PRICE, Quantity.FLOW, Quantity.LEVEL)
"""These may be negative. An inflow can be net of evaporation, and a level can be below the sea."""


def resample(reading: Reading, times: pd.DatetimeIndex, step_minutes: int) -> Floats:
    """The mean over each step that starts at `times`, and NaN where any part of it is unknown.

    A value holds throughout its own step, so energy and water are conserved in both directions.
    """
    if reading.values.empty or times.empty:
        return np.full(len(times), np.nan)
    known = microseconds(pd.DatetimeIndex(reading.values.index))
    known_edges = np.append(known, known[-1] + reading.step // pd.Timedelta(microseconds=1))
    starts = microseconds(times)
    length = step_minutes * 60_000_000
    ends = starts + length

    # Cut time at the edges of both kinds of step, so that each piece lies within one of each.
    inside = known_edges[(known_edges > starts.min()) & (known_edges < ends.max())]
    cuts = np.unique(np.concatenate([inside, starts, ends]))
    padded = np.r_[np.nan, reading.values.to_numpy(), np.nan]
    shares = padded[np.searchsorted(known_edges, cuts, side="right")] * (
        np.diff(cuts, append=cuts[-1]) / length
    )
    bounds = np.searchsorted(cuts, np.column_stack([starts, ends]).ravel())
    return np.add.reduceat(shares, bounds)[::2]


def values_on(series: Series, horizon: Horizon, quantity: Quantity, key: str) -> Floats:
    """A value for every step of the horizon. `key` names the series in messages."""
    if isinstance(series, SeriesFile):
        values = _from_file(series, horizon, quantity, key)
    elif isinstance(series, int | float):
        values = np.full(len(horizon), float(series))
    else:
        values = _from_hours(np.asarray(series, dtype=float), horizon)
    if quantity not in SIGNED and values.min() < 0:
        step = int(np.argmax(values < 0))
        file = f" in {series.path}" if isinstance(series, SeriesFile) else ""
        raise InputError(
            f"{key}: {values[step]:g} {quantity.value} at {horizon.clock(step)}{file} is negative; "
            "give 0 or more"
        )
    return values


def _from_hours(by_hour: Floats, horizon: Horizon) -> Floats:
    """Minute by minute, as a step may straddle two local hours."""
    minutes = pd.date_range(horizon.times[0], periods=len(horizon) * horizon.step_minutes, freq="min")
    values = by_hour[minutes.hour].reshape(len(horizon), -1)
    return values[:, 0] + (values - values[:, :1]).mean(axis=1)  # exact where the step is within one hour


def _from_file(source: SeriesFile, horizon: Horizon, quantity: Quantity, key: str) -> Floats:
    timezone = str(horizon.times.tz)
    try:
        reading = read_series(source, timezone, (quantity,))
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    values = resample(reading, horizon.times, horizon.step_minutes)
    missing = np.isnan(values)
    if missing.any():
        first, last = reading.values.index[[0, -1]]
        raise InputError(
            f"{key}: {source.path} does not cover {missing.sum()} of the {len(horizon)} steps, the first at "
            f"{local_time(horizon.times[int(missing.argmax())], timezone)}; its rows run from "
            f"{local_time(first, timezone)} to {local_time(last + reading.step, timezone)} ({timezone}). "
            + "".join(f"{why} " for why in reading.set_aside)
            + "Add the missing values, or choose another day"
        )
    return values
