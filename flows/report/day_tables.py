"""The tables of a day, as text for the template to escape."""

from base64 import b64encode
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.io.tables import write_table
from dispatch import Outcome
from dispatch.results.part_tables import NOISE_M3S, by_machine, levels_masl, machines
from dispatch.results.security import NOTABLE_MW
from dispatch.system.schedule import NOISE_MW
from flows.report.page import clock_labels, has_levels

BLOCK_LETTERS, BLOCK_STEPS = 38, 25
"""Set-points come in blocks that fit a phone, and that stand side by side on a desk or on paper."""
NOTABLE_M3S = 0.05
DECIMALS = {"MWh": 1, "m³/s": 1, "m": 2, "hm³": 3}


class Cell(NamedTuple):
    value: str
    idle: bool = False


class Row(NamedTuple):
    label: str
    cells: list[Cell]
    short: bool = False
    past: bool = False


class Grid(NamedTuple):
    headings: list[str]
    rows: list[Row]


class Column(NamedTuple):
    """A value for each step. `name` is the part's, which neighbours share, and `heading` says what it is."""

    name: str
    heading: str
    values: Floats
    decimals: int = 1


class Block(NamedTuple):
    """Steps down and columns across. `names` has each part with the number of its columns."""

    names: list[tuple[str, int]]
    headings: list[str]
    rows: list[Row]


class DayTables(NamedTuple):
    """One local day. `switching` has the steps in which a unit starts or stops."""

    title: str
    is_past: bool
    switching: list[Row]
    set_points: list[Block]
    reserves: list[Block]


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


def day_tables(outcome: Outcome, past_steps: int = 0) -> list[DayTables]:
    """The starts, stops, set-points and reserves of each local day. The first `past_steps` are marked."""
    times, schedule = outcome.cascade.horizon.times, outcome.schedule
    short = (np.maximum(schedule.unserved_mw, schedule.uncovered_up_mw) > NOISE_MW).tolist()
    starts, stops = _switching(outcome)
    reserves = list(_reserve_columns(outcome))
    titles, days = times.strftime("%A %Y-%m-%d"), []
    for title in titles.unique():
        steps = np.flatnonzero(titles == title).tolist()
        rows = {
            step: Row(clock + "\xa0!" * short[step], [], short[step], step < past_steps)
            for step, clock in zip(steps, clock_labels(times[steps]), strict=True)
        }
        switching = [
            row._replace(cells=[Cell(starts[step]), Cell(stops[step])])
            for step, row in rows.items()
            if starts[step] or stops[step]
        ]
        set_points = _packed([*_set_point_columns(outcome, steps), *_balance_columns(outcome)])
        blocks = (
            [block for each in kind for block in _blocks(each, rows)] for kind in (set_points, reserves)
        )
        days.append(DayTables(title, steps[-1] < past_steps, switching, *blocks))
    return days


def _switching(outcome: Outcome) -> tuple[list[str], list[str]]:
    """For each step, the units and pumps that start, and those that stop."""
    cascade, parts = outcome.cascade, outcome.parts
    totals = {"discharge_m3s": parts.discharge_m3s, "pump_m3s": parts.pump_m3s}
    each = by_machine(cascade.network, parts.on, totals)
    running = []
    for row, machine in enumerate(machines(cascade.network)):
        pumps, was_on = (
            each["pump_m3s"][row] > NOISE_M3S,
            cascade.state.unit_on[machine.unit] > machine.number + 0.5,
        )
        is_named = f"{machine.name} ".startswith(f"{machine.station} ")
        name = machine.name if is_named else f"{machine.station} {machine.name}"
        if cascade.network.units[machine.unit].has_starts:
            generates = (each["on"][row] > 0) & (~pumps | (each["discharge_m3s"][row] > NOISE_M3S))
            running.append((name, np.r_[was_on and (generates[0] or not pumps[0]), generates]))
        running.append((f"{name} pump", np.r_[pumps[0] and was_on, pumps]))
    moves = [(name, np.diff(on.astype(int))) for name, on in running]
    starts, stops = (
        [
            ",\n".join(name for name, move in moves if move[step] == sign)
            for step in range(len(cascade.horizon))
        ]
        for sign in (1, -1)
    )
    return starts, stops


def _set_point_columns(outcome: Outcome, steps: list[int]) -> Iterator[list[Column]]:
    """Those of each station, and of each waterway that carries water in any of `steps`."""
    schedule, network = outcome.schedule, outcome.cascade.network
    has_units = network.station_sums(network.column("unit", "has_starts"))[:, 0] > 0
    for row, name in enumerate(outcome.cascade.names):
        power = Column(name, "MW", schedule.power_mw[row] - schedule.pump_mw[row])
        if schedule.units_on is not None and has_units[row]:
            yield [power, Column(name, "Units", schedule.units_on[row], decimals=0)]
        else:
            yield [power]
    for way, flow_m3s in zip(network.waterways, outcome.parts.waterway_m3s, strict=True):
        if flow_m3s[steps].max() >= NOTABLE_M3S:
            yield [Column(way.name, "m³/s", flow_m3s)]


def _balance_columns(outcome: Outcome) -> Iterator[list[Column]]:
    """The solar forecast between its secure edges, and what is curtailed or unserved."""
    schedule, secure = outcome.schedule, outcome.security
    solar = {"Forecast": outcome.band.solar_mw}
    if outcome.status != "invalid":
        solar |= {"Secure from": secure.lower_mw, "Secure to": secure.upper_mw}
    if schedule.curtailed_mw.max() >= NOTABLE_MW:
        solar["Curtail"] = schedule.curtailed_mw
    if outcome.band.upper_mw.any():
        yield [Column("Solar, MW", heading, values_mw) for heading, values_mw in solar.items()]
    if schedule.unserved_mw.max() > NOISE_MW:
        yield [Column("Unserved", "MW", schedule.unserved_mw)]


def _reserve_columns(outcome: Outcome) -> Iterator[list[Column]]:
    """Those of each station that holds any reserve or backup, with its pump's."""
    schedule, (backup_up_mw, backup_down_mw) = outcome.schedule, backup_mw(outcome)
    held_mw = {
        "Reserve up": schedule.reserve_up_mw + schedule.pump_reserve_up_mw,
        "Reserve down": schedule.reserve_down_mw + schedule.pump_reserve_down_mw,
        "Backup up": backup_up_mw,
        "Backup down": backup_down_mw,
    }
    for row, name in enumerate(outcome.cascade.names):
        if max(mw[row].max() for mw in held_mw.values()) >= NOTABLE_MW:
            yield [Column(f"{name}, MW", heading, mw[row]) for heading, mw in held_mw.items()]


def _packed(parts: Iterable[list[Column]]) -> list[list[Column]]:
    """As many parts' columns at a time as fit in a block."""
    blocks: list[list[Column]] = []
    room = 0
    for columns in parts:
        if (letters := _letters(columns)) > room:
            blocks.append([])
            room = BLOCK_LETTERS
        blocks[-1] += columns
        room -= letters
    return blocks


def _letters(columns: list[Column]) -> int:
    """The width of a part's columns, or of its name, with no word broken."""

    def longest(*texts: str) -> int:
        return 1 + max(map(len, " ".join(texts).split()), default=0)

    widths = (longest(each.heading, _cell(each, int(abs(each.values).argmax())).value) for each in columns)
    return max(sum(widths), longest(columns[0].name))


def _blocks(columns: list[Column], rows: dict[int, Row]) -> Iterator[Block]:
    """The steps of `rows`, cut into blocks of equal height."""
    names = [(name, len(list(own))) for name, own in groupby(each.name for each in columns)]
    for steps in np.array_split(list(rows), -(-len(rows) // BLOCK_STEPS)):
        filled = [rows[step]._replace(cells=[_cell(each, step) for each in columns]) for step in steps]
        yield Block(names, [each.heading for each in columns], filled)


def _cell(column: Column, step: int) -> Cell:
    """A zero is pale, so that what runs stands out."""
    value = f"{column.values[step]:z,.{column.decimals}f}"
    return Cell(value, idle=not value.strip("0."))


def schedule_base64(outcome: Outcome) -> str:
    """`schedule.csv`, with the mark by which a spreadsheet knows UTF-8."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "schedule.csv")
        write_table(outcome.schedule_table(), path)
        return b64encode(BOM_UTF8 + path.read_bytes()).decode()
