"""A schedule part by part: the rows of `reservoirs.csv`, `waterways.csv` and `units.csv`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data.arrays import Floats
from data.horizon import Horizon
from data.project.network import Network
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import BACKUP_COLUMNS, UNIT_COLUMNS, PartSchedule

NOISE_M3S = 0.005
"""A flow below this is the solver's rounding."""
UNIT_FILE_COLUMNS = ("power_mw", "discharge_m3s", "pump_m3s", "reserve_up_mw", "reserve_down_mw")
"""The first columns of `units.csv`. The pump's power and reserves follow, and then the backup."""


class Machine(NamedTuple):
    """A row of `units.csv`. It is the `number`th, from 0, of the equal machines of the network's `unit`."""

    station: str
    name: str
    unit: int
    number: int


def machines(network: Network) -> list[Machine]:
    """Every unit, with each of a plant's equal units on its own."""
    return [
        Machine(
            network.stations[unit.station].name,
            f"{unit.name} {number + 1}" if unit.count > 1 else unit.name,
            index,
            number,
        )
        for index, unit in enumerate(network.units)
        for number in range(unit.count)
    ]


def by_machine(network: Network, on: Floats, totals: Mapping[str, Floats]) -> dict[str, Floats]:
    """From (units, steps) to (machines, steps), with the column "on" before those of `totals`.

    `on` is as in `PartSchedule`, and `totals` has at least the discharge and the pump's flow. Equal units
    share alike among those that are on, which are the first. A plant's pump stands with its first unit. A
    model that knows no units is taken to run them all.
    """
    rows = machines(network)
    unit, number = [row.unit for row in rows], np.array([[row.number] for row in rows])
    generates, pumps = (totals[name] > NOISE_M3S for name in ("discharge_m3s", "pump_m3s"))
    running = np.where(on > 0.5, np.round(on), np.maximum(generates * network.column("unit", "count"), pumps))
    sharing = np.maximum(running[unit], 1)
    return {"on": (number < running[unit]).astype(int)} | {
        name: values[unit] * (number == 0 if name.startswith("pump") else (number < sharing) / sharing)
        for name, values in totals.items()
    }


def levels_masl(network: Network, volume_hm3: Floats) -> Floats:
    """The level at each of (reservoirs, steps). It is NaN where none is known above sea."""
    levels = np.full(volume_hm3.shape, np.nan)
    for row, reservoir in enumerate(network.reservoirs):
        if reservoir.level_curve and reservoir.above_sea:
            levels[row] = np.interp(volume_hm3[row], *np.array(reservoir.level_curve).T)
    return levels


def reservoir_table(cascade: Cascade, parts: PartSchedule) -> pd.DataFrame:
    """The rows of `reservoirs.csv`. The inflow is the natural one; the rest is at the step's end."""
    network = cascade.network
    columns = {
        "inflow_m3s": cascade.inflow_m3s,
        "volume_hm3": parts.volume_hm3,
        "level_masl": levels_masl(network, parts.volume_hm3),
        **({"inflow_band_m3s": cascade.inflow_band_m3s} if cascade.inflow_band_m3s.any() else {}),
    }
    return long_table(cascade.horizon, {"reservoir": [part.name for part in network.reservoirs]}, columns)


def waterway_table(cascade: Cascade, parts: PartSchedule) -> pd.DataFrame:
    """The rows of `waterways.csv`. A flow is the one that enters the waterway."""
    names = [way.name for way in cascade.network.waterways]
    return long_table(cascade.horizon, {"waterway": names}, {"flow_m3s": parts.waterway_m3s})


def unit_table(cascade: Cascade, parts: PartSchedule) -> pd.DataFrame:
    """The rows of `units.csv`."""
    totals = {name: getattr(parts, name) for name in (*UNIT_FILE_COLUMNS, *UNIT_COLUMNS)}
    return unit_rows(cascade, parts.on, totals | {name: parts.backup(name) for name in BACKUP_COLUMNS})


def unit_rows(cascade: Cascade, on: Floats, totals: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each machine in each step. The arguments are as for `by_machine`."""
    rows = machines(cascade.network)
    names = {"station": [row.station for row in rows], "unit": [row.name for row in rows]}
    return long_table(cascade.horizon, names, by_machine(cascade.network, on, totals))


def long_table(
    horizon: Horizon, names: Mapping[str, Sequence[str]], columns: Mapping[str, NDArray[np.number]]
) -> pd.DataFrame:
    """A row for each part in each step, step by step. `columns` are (parts, steps)."""
    parts = len(next(iter(names.values())))
    return pd.DataFrame(
        {
            "time": np.repeat(horizon.stamps(), parts),
            **{column: list(labels) * len(horizon) for column, labels in names.items()},
            **{column: values.T.ravel() for column, values in columns.items()},
        }
    )
