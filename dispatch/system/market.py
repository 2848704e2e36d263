"""What the revenue objective needs: the horizon's prices, and the value of the water that is left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.project.curves import Curve
from data.project.network import Reservoir
from data.series.table import parse_table

COLUMNS = ("time", "plant", "volume_hm3", "water_value_eur_hm3")
FIX = "give the water_values.csv that `sunweir plan` wrote for this river"
VALUE_STEP = 0.005
"""The most by which neighbouring slices of a typed curve differ, as a share of its highest value."""
YEARS_END = (
    "A plan ends on 31 December, so its water values now steer towards the plan's start volumes, "
    "and may undervalue water above them."
)


@dataclass(frozen=True, eq=False)
class ValueCurve:
    """A reservoir from empty to full in slices, each worth no more than the one beneath it."""

    edges_hm3: Floats
    value_eur_hm3: Floats

    def at(self, volume_hm3: float) -> float:
        return float(self.value_eur_hm3[np.searchsorted(self.edges_hm3[1:-1], volume_hm3)])


@dataclass(frozen=True, eq=False)
class Market:
    """`price_eur_mwh` is (steps,), and `water` has each reservoir's curve at the end of the last step."""

    price_eur_mwh: Floats
    water: tuple[ValueCurve, ...]


def water_values(
    reservoirs: Sequence[Reservoir], planned: Mapping[str, ValueCurve]
) -> tuple[ValueCurve, ...]:
    """A curve for each reservoir: its typed value, or else the `planned` one of its name, or else zero."""
    return tuple(
        planned[part.name]
        if part.water_value_eur_hm3 is None and part.name in planned
        else _sliced(part, part.water_value_eur_hm3 or ((0.0, 0.0),))
        for part in reservoirs
    )


def read_water_values(path: Path, reservoirs: Sequence[Reservoir], horizon: Horizon) -> dict[str, ValueCurve]:
    """By name, a plan's curves for the calendar day that starts nearest to the horizon's end, in any year.

    Raises InputError if the file lacks a reservoir that stores water and has no typed value.
    """
    table = parse_table(read_bytes(path), path)
    for column in COLUMNS:
        if column not in table.cells:
            raise InputError(f'{path}: there is no column "{column}"; {FIX}')
    stamps = pd.Series(table.text("time"))
    days = pd.to_datetime(
        "2000" + stamps.str.extract(r"^\d{4}(-\d\d-\d\d)")[0], format="%Y-%m-%d", errors="coerce"
    )
    table.refuse(days.isna().to_numpy(), "time", f"does not start with year-month-day; {FIX}")
    volumes_hm3, values = (table.numbers(column) for column in COLUMNS[2:])
    table.refuse(np.isnan(volumes_hm3 + values), COLUMNS[3], f"or its volume is no number; {FIX}")

    day = (horizon.longer_by(1).times[-1] + pd.Timedelta(hours=12)).date().replace(year=2000)
    apart = abs((days - pd.Timestamp(day)).dt.days.to_numpy())
    apart = np.minimum(apart, 366 - apart)
    names, curves = np.array(table.text("plant")), {}
    for part in reservoirs:
        own = np.isin(names, [part.name.strip(), f"'{part.name}".strip()])
        if own.any() and apart[own].min() <= 1:
            rows = np.flatnonzero(own & (days == days[own].iloc[apart[own].argmin()]).to_numpy())
            rows = rows[volumes_hm3[rows].argsort()]
            curves[part.name] = _falling(part, volumes_hm3[rows], values[rows])
        elif part.stores and part.water_value_eur_hm3 is None:
            raise InputError(f'{path} has no value for "{part.name}" on {day:%d %B}; {FIX}')
    return curves


def _falling(part: Reservoir, volumes_hm3: Floats, values: Floats) -> ValueCurve:
    """A higher head can make water worth more as it rises. A linear model needs the nearest falling curve."""
    if not part.stores:
        return _sliced(part, ((0.0, float(values.mean())),))
    middles = (volumes_hm3[1:] + volumes_hm3[:-1]) / 2
    edges = np.r_[part.empty_hm3, middles.clip(part.empty_hm3, part.full_hm3), part.full_hm3]
    return ValueCurve(edges, isotonic_regression(values, increasing=False).x)


def _sliced(part: Reservoir, points: Curve) -> ValueCurve:
    """Each slice has the value at its middle, so the worth of all the water is exact at every edge."""
    volumes_hm3, values = np.array(points, dtype=float).T
    bends_hm3 = volumes_hm3[(volumes_hm3 > part.empty_hm3) & (volumes_hm3 < part.full_hm3)]
    edges_hm3 = [part.empty_hm3]
    for low, high in pairwise([part.empty_hm3, *bends_hm3, part.full_hm3]):
        fall = np.interp(low, volumes_hm3, values) - np.interp(high, volumes_hm3, values)
        slices = int(np.ceil(fall / (VALUE_STEP * values[0]))) if fall > 0 else 1
        edges_hm3 += np.linspace(low, high, slices + 1)[1:].tolist()
    edges = np.array(edges_hm3)
    return ValueCurve(edges, np.interp((edges[1:] + edges[:-1]) / 2, volumes_hm3, values))
