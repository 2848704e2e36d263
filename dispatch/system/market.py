"""What the revenue objective needs: the horizon's prices, and a plan's value of the water that is left."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.io.files import read_bytes
from data.project import Plant
from data.series.table import parse_table

COLUMNS = ("time", "plant", "volume_hm3", "water_value_eur_hm3")
MEND = "give the water_values.csv that `sunweir plan` wrote for these plants"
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
    """`price_eur_mwh` is (steps,), and `water` has each plant's curve at the end of the last step."""

    price_eur_mwh: Floats
    water: tuple[ValueCurve, ...]


def read_water_values(path: Path, plants: tuple[Plant, ...], horizon: Horizon) -> tuple[ValueCurve, ...]:
    """Those of the calendar day that starts nearest to the horizon's end. The file's year does not matter."""
    table = parse_table(read_bytes(path), path)
    for column in COLUMNS:
        if column not in table.cells:
            raise InputError(f'{path}: there is no column "{column}"; {MEND}')
    stamps = pd.Series(table.text("time"))
    days = pd.to_datetime(
        "2000" + stamps.str.extract(r"^\d{4}(-\d\d-\d\d)")[0], format="%Y-%m-%d", errors="coerce"
    )
    table.refuse(days.isna().to_numpy(), "time", f"does not start with year-month-day; {MEND}")
    volumes_hm3, values = (table.numbers(column) for column in COLUMNS[2:])
    table.refuse(np.isnan(volumes_hm3 + values), COLUMNS[3], f"or its volume is no number; {MEND}")

    day = (horizon.longer_by(1).times[-1] + pd.Timedelta(hours=12)).date().replace(year=2000)
    apart = abs((days - pd.Timestamp(day)).dt.days.to_numpy())
    apart = np.minimum(apart, 366 - apart)
    names, curves = np.array(table.text("plant")), []
    for plant in plants:
        own = np.isin(names, [plant.name.strip(), f"'{plant.name}".strip()])
        if not own.any() or apart[own].min() > 1:
            raise InputError(f'{path} has no value for "{plant.name}" on {day:%d %B}; {MEND}')
        rows = np.flatnonzero(own & (days == days[own].iloc[apart[own].argmin()]).to_numpy())
        rows = rows[volumes_hm3[rows].argsort()]
        curves.append(_curve(plant, volumes_hm3[rows], values[rows]))
    return tuple(curves)


def _curve(plant: Plant, volumes_hm3: Floats, values: Floats) -> ValueCurve:
    """A higher head can make water worth more as it rises. A linear model needs the nearest falling curve."""
    middles = (volumes_hm3[1:] + volumes_hm3[:-1]) / 2
    edges = np.r_[plant.empty_hm3, middles.clip(plant.empty_hm3, plant.full_hm3), plant.full_hm3]
    return ValueCurve(edges, isotonic_regression(values, increasing=False).x)
