"""The tables of a day, as text for the template to escape."""

from base64 import b64encode
from codecs import BOM_UTF8
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.io.tables import write_table
from dispatch import Outcome
from dispatch.results.part_tables import levels_masl
from dispatch.results.security import NOTABLE_MW
from dispatch.system.schedule import NOISE_MW
from flows.report.page import clock_labels, has_levels

PLANTS_ACROSS = 5
"""As many as fit on paper."""
DECIMALS = {"MWh": 1, "m³/s": 1, "m": 2, "hm³": 3}


class Cell(NamedTuple):
    value: str
    note: str = ""


class Row(NamedTuple):
    label: str
    cells: list[Cell]
    short: bool = False


class Grid(NamedTuple):
    headings: list[str]
    rows: list[Row]


def volumes_hm3(outcome: Outcome) -> Floats:
    """As scheduled, and the lowest and highest replayed, from the start: (3, reservoirs, steps + 1)."""
    planned, replayed = outcome.parts.volume_hm3, outcome.validation
    return np.array(
        [
            np.c_[outcome.cascade.initial_volume_hm3, planned if closing is None else closing]
            for closing in (planned, replayed.lowest_volume_hm3, replayed.highest_volume_hm3)
        ]
    )


def backup_mw(outcome: Outcome) -> Floats:
    """Up and down, with the pumps': (2, stations, steps)."""
    parts, sums = outcome.parts, outcome.cascade.network.station_sums
    names = ("backup_up_mw", "backup_down_mw")
    return np.array([sums(parts.backup(name) + parts.backup(f"pump_{name}")) for name in names])


def total_tables(outcome: Outcome) -> list[Grid]:
    """One table of a cascade's plants; or one each of a river's stations, levels, volumes and waterways."""
    schedule, horizon, network = outcome.schedule, outcome.cascade.horizon, outcome.cascade.network
    energies = {"Made, MWh": horizon.step_h * schedule.power_mw.sum(axis=1)}
    if any(unit.pump for unit in network.units):
        energies["Pumping, MWh"] = horizon.step_h * schedule.pump_mw.sum(axis=1)
    volumes, stations = volumes_hm3(outcome), enumerate(outcome.cascade.names)
    flows_m3s = outcome.parts.waterway_m3s
    passed_hm3 = horizon.hm3_per_m3s * flows_m3s.sum(axis=1)
    if network.is_simple_cascade:
        return [_grid("Plant", stations, energies | _extremes(volumes, "hm³") | {"Spill, hm³": passed_hm3})]

    levels = np.array([levels_masl(network, volume_hm3) for volume_hm3 in volumes])
    stores = [(row, part) for row, part in enumerate(network.reservoirs) if part.stores]
    flows = {
        "Mean, m³/s": flows_m3s.mean(axis=1),
        "Least, m³/s": flows_m3s.min(axis=1),
        "Most, m³/s": flows_m3s.max(axis=1),
    }
    ways = [(row, way.name) for row, way in enumerate(network.waterways)]
    grids = [
        _grid("Station", stations, energies),
        _grid(
            "Level", [(row, part.name) for row, part in stores if has_levels(part)], _extremes(levels, "m")
        ),
        _grid("Reservoir", [(row, part.name) for row, part in stores], _extremes(volumes, "hm³")),
        _grid("Waterway", ways, flows | {"Passed, hm³": passed_hm3}),
    ]
    return [grid for grid in grids if grid.rows]


def _extremes(values: Floats, unit: str) -> dict[str, Floats]:
    planned, lowest, highest = values
    return {
        f"Start, {unit}": planned[:, 0],
        f"End, {unit}": planned[:, -1],
        f"Lowest, {unit}": lowest.min(axis=1),
        f"Highest, {unit}": highest.max(axis=1),
    }


def _grid(kind: str, names: Iterable[tuple[int, str]], columns: dict[str, Floats]) -> Grid:
    """`names` has each part's place in the columns, whose headings end in their units."""
    decimals = {heading: DECIMALS[heading.split()[-1]] for heading in columns}
    rows = [
        Row(name, [Cell(f"{values[row]:z,.{decimals[heading]}f}") for heading, values in columns.items()])
        for row, name in names
    ]
    return Grid([kind, *columns], rows)


def set_point_tables(outcome: Outcome) -> dict[str, list[Grid]]:
    """For each local day, tables of a few plants each."""
    times, names, schedule = outcome.cascade.horizon.times, outcome.cascade.names, outcome.schedule
    short = (np.maximum(schedule.unserved_mw, schedule.uncovered_up_mw) > NOISE_MW).tolist()
    backups_mw = backup_mw(outcome)
    days, tables = times.strftime("%A %Y-%m-%d"), dict[str, list[Grid]]()
    for day in days.unique():
        steps, tables[day] = np.flatnonzero(days == day), []
        clocks = clock_labels(times[steps])
        for first in range(0, len(names), PLANTS_ACROSS):
            plants = range(len(names))[first : first + PLANTS_ACROSS]
            rows = [
                Row(
                    clock + "\xa0!" * short[step],
                    [_set_point(outcome, p, step, backups_mw[:, p, step]) for p in plants],
                    short[step],
                )
                for clock, step in zip(clocks, steps.tolist(), strict=True)
            ]
            tables[day].append(Grid(["Time", *(names[plant] for plant in plants)], rows))
    return tables


def schedule_base64(outcome: Outcome) -> str:
    """`schedule.csv`, with the mark by which a spreadsheet knows UTF-8."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "schedule.csv")
        write_table(outcome.schedule_table(), path)
        return b64encode(BOM_UTF8 + path.read_bytes()).decode()


def _both_ways(up_mw: float, down_mw: float) -> list[str]:
    sides = (("+", up_mw), ("\N{MINUS SIGN}", down_mw))
    return [f"{sign}{mw:.1f}" for sign, mw in sides if mw >= NOTABLE_MW]


def _set_point(outcome: Outcome, plant: int, step: int, backups_mw: Floats) -> Cell:
    schedule, at = outcome.schedule, (plant, step)
    up_mw = schedule.reserve_up_mw[at] + schedule.pump_reserve_up_mw[at]
    down_mw = schedule.reserve_down_mw[at] + schedule.pump_reserve_down_mw[at]
    notes = _both_ways(up_mw, down_mw)
    if backup := _both_ways(*backups_mw):
        notes.append(f"({' '.join(backup)})")
    network = outcome.cascade.network
    if schedule.units_on is not None and network.units[network.units_of[plant][0]].has_starts:
        notes.append(f"[{schedule.units_on[at]:z.0f}]")
    return Cell(f"{schedule.power_mw[at] - schedule.pump_mw[at]:z,.1f}", " ".join(notes))
