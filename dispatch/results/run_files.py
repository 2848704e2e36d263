"""Read back the files that `run` or `dispatch` wrote, and find a step in them."""

import datetime as dt
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.band import Band
from data.band_file import read_band
from data.errors import InputError
from data.horizon import Horizon
from data.io.files import decode, read_bytes
from data.io.tables import as_text
from data.project import Project, SeriesFile
from data.project.network import Network, PartKind
from data.series.table import Table, parse_table
from data.series.times import read_times
from data.store.manifest import MANIFEST_NAME, Correction, Manifest, RiverState, read_manifest
from dispatch.results.outcome import PLANT_COLUMNS, SLACK_COLUMNS
from dispatch.results.part_tables import machines
from dispatch.results.revision import from_step
from dispatch.system.cascade import Cascade
from dispatch.system.outlook import LOAD, Outlook, inflow_key, is_history, with_outlooks
from dispatch.system.reading import read_cascade
from dispatch.system.schedule import BACKUP_COLUMNS, NOISE_MW, UNIT_COLUMNS, PartSchedule, Schedule
from dispatch.system.state import State

FIX = "give the project and the folder of one run, or dispatch again"
SECURE_COLUMNS = ("secure_lower_mw", "secure_upper_mw")
OPTIONAL = ("sold_mw", "units_on", "load_band_mw", "inflow_band_m3s", *SECURE_COLUMNS, *BACKUP_COLUMNS)
"""Columns that a run may lack."""
MAY_BE_EMPTY = ("head_m", "units_on")


def read_run(project: Project, folder: Path) -> tuple[Cascade, Band, Schedule]:
    """Read back a run, to operate it or to validate it again.

    Args:
        project: The project that the run was made for. It gives the river, its inflows and the bands. A
            series with `forecast = true` is as the run had it, and is not forecast again.
        folder: Where `run` or `dispatch` wrote its files. A cascade of plants needs only `forecast.csv`,
            `balance.csv` and `schedule.csv`.

    Returns:
        The cascade with the run's load and start, the solar band and the schedule, for all steps in the
        files. A re-planned run has its own inflows too, and what its gauges found to be more or less than
        scheduled counts as water in transit. Only its steps from `replanned_from` were validated together.

    Raises:
        InputError: If a file is missing or damaged, or belongs to another run or river.
    """
    return read_as_run(project, folder, own_inflows=False)


def read_in_force(project: Project, folder: Path) -> tuple[Cascade, Band, Schedule]:
    """As `read_run`, but of a re-planned run only the steps that it planned, from the state that it found."""
    cascade, band, schedule = read_run(project, folder)
    if not (manifest := manifest_of(folder, band.horizon)) or not manifest.replan_start:
        return cascade, band, schedule
    steps = slice(manifest.first_step, None)
    start = _recorded_state(manifest.replan_start.state, cascade.network)
    return cascade.during(steps, start), band.during(steps), from_step(schedule, steps.start)


def read_as_run(project: Project, folder: Path, *, own_inflows: bool) -> tuple[Cascade, Band, Schedule]:
    """As `read_run`. With `own_inflows`, the inflows are the run's, whatever their files say by now."""
    band = read_band(folder / "forecast.csv", project.timezone, project.step_minutes)
    horizon, manifest = band.horizon, manifest_of(folder, band.horizon)
    own_inflows |= bool(manifest and (manifest.replan_start or manifest.stand_ins))
    start = _recorded_state(manifest.start.state, project.network) if manifest else None
    if manifest and start:
        start = corrected(start, manifest.corrections, project.network, horizon)
    cascade = read_cascade(_as_forecast(project, folder, horizon, own_inflows), horizon, start)
    by_step = ("load_mw", "solar_mw", "sold_mw", *SLACK_COLUMNS, *SECURE_COLUMNS)
    balance = _read(folder / "balance.csv", horizon, by_step)
    if abs(balance.pop("solar_mw") - band.solar_mw).max() > NOISE_MW:
        raise InputError(f"{folder}: forecast.csv is not the forecast of balance.csv; {FIX}")
    by_station = (*PLANT_COLUMNS, "units_on", *BACKUP_COLUMNS)
    stations = _read(folder / "schedule.csv", horizon, by_station, {"plant": cascade.names})
    network = cascade.network
    if (np.isnan(stations["head_m"]) * network.column("station", "has_head")).any():
        raise InputError(f'{folder / "schedule.csv"}: a cell of the column "head_m" is no value; {FIX}')
    parts = None if network.is_simple_cascade else _read_parts(folder, horizon, network)
    found = [name in balance for name in SECURE_COLUMNS] + [name in stations for name in BACKUP_COLUMNS]
    found += [getattr(parts, name) is not None for name in BACKUP_COLUMNS if parts]
    if any(found) and not all(found):
        raise InputError(f"{folder}: some columns of the secure range and its backup are missing; {FIX}")
    cascade = replace(cascade, load_mw=balance.pop("load_mw"), sold_mw=balance.pop("sold_mw", None))
    return cascade, band, Schedule(**stations, **balance, head_sum_m=_head_sum_m(folder), parts=parts)


def _head_sum_m(folder: Path) -> float:
    """Only the summary has it. Set-points can do without, so a damaged one gives NaN."""
    try:
        return float(json.loads((folder / "summary.json").read_bytes())["head_sum_m"])
    except (OSError, ValueError, KeyError, TypeError):
        return math.nan


def manifest_of(folder: Path, horizon: Horizon) -> Manifest | None:
    """None if `dispatch` wrote the folder, or wrote other steps over those of a run."""
    manifest = read_manifest(folder) if (folder / MANIFEST_NAME).exists() else None
    return manifest if manifest and manifest.horizon.stamps() == horizon.stamps() else None


def as_state(river: RiverState, network: Network) -> State:
    """The state of a record that has every reservoir, station and unit of the network."""
    reservoirs = [river.reservoirs[part.name] for part in network.reservoirs]
    stations = [river.stations[part.name] for part in network.stations]
    units = [stations[unit.station].units[unit.name] for unit in network.units]
    steps = max(len(row.in_transit_m3s) for row in reservoirs)
    unit_on = np.array([unit.on for unit in units])
    return State(
        volume_hm3=np.array([row.volume_hm3 for row in reservoirs]),
        in_transit_m3s=np.array([(*row.in_transit_m3s, *[0.0] * steps)[:steps] for row in reservoirs]),
        power_mw=np.array([row.power_mw for row in stations], dtype=float),
        discharge_m3s=np.array([row.discharge_m3s for row in stations], dtype=float),
        units_on=network.station_sums(unit_on[:, None])[:, 0],
        waterway_m3s=np.array([river.waterway_m3s.get(way.name) for way in network.waterways], dtype=float),
        unit_on=unit_on,
        unit_since_h=np.array([np.inf if unit.since_h is None else unit.since_h for unit in units]),
    )


def corrected(start: State, corrections: Sequence[Correction], network: Network, horizon: Horizon) -> State:
    """With the water that each re-plan found, as if it arrived in the step before that re-plan."""
    if not corrections:
        return start
    arriving_m3s = np.pad(start.in_transit_m3s, ((0, 0), (0, corrections[-1].step)))
    for each in corrections:
        found_hm3 = np.array([each.volume_hm3.get(part.name, 0) for part in network.reservoirs])
        arriving_m3s[:, each.step - 1] += found_hm3 / horizon.hm3_per_m3s
    return replace(start, in_transit_m3s=arriving_m3s)


def failed_validation(folder: Path) -> bool:
    path = folder / "summary.json"
    try:
        return bool(json.loads(decode(read_bytes(path), path))["status"] == "invalid")
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{path}: this is not the summary of a run; {FIX}") from None


def step_at(horizon: Horizon, time: str) -> int:
    """The step that holds HH:MM or an ISO 8601 time. Without an offset, the time is local."""
    wall = horizon.times.tz_localize(None)
    try:
        if re.fullmatch(r"\d\d?:\d\d", time):
            clock = dt.time.fromisoformat(time.zfill(5))
            elapsed = wall.normalize() + pd.Timedelta(hours=clock.hour, minutes=clock.minute) - wall
        elif re.match(r"\d{4}-\d\d-\d\d[T ]\d", time):
            moment = pd.Timestamp(dt.datetime.fromisoformat(time))
            elapsed = moment - (horizon.times if moment.tz else wall)
        else:
            raise ValueError(time)
    except (ValueError, OverflowError):
        raise InputError(f'"{time}" is not a time; write it like 13:20 or 2026-07-15T13:20+03:00') from None
    steps = np.flatnonzero(
        (elapsed >= pd.Timedelta(0)) & (elapsed < pd.Timedelta(minutes=horizon.step_minutes))
    )
    stamps = horizon.stamps()
    if not steps.size:
        raise InputError(f"{time} is not in the schedule; its steps start from {stamps[0]} to {stamps[-1]}")
    if steps.size > 1:
        raise InputError(
            f"{time} comes more than once in the schedule; give it in full, like {stamps[steps[0]]}"
        )
    return int(steps[0])


def _recorded_state(river: RiverState, network: Network) -> State | None:
    """None if the project has parts that the record lacks."""
    try:
        return as_state(river, network) if network.stations else None
    except KeyError:
        return None


def _as_forecast(project: Project, folder: Path, horizon: Horizon, own_inflows: bool) -> Project:
    """With the run's own load, and its values and bands for each series with `forecast = true`."""
    values, bands, none = {}, {}, np.zeros(len(horizon))
    if isinstance(project.load_mw, SeriesFile):
        balance = _read(folder / "balance.csv", horizon, ("load_mw", "sold_mw", "load_band_mw"))
        values[LOAD] = Outlook.of(horizon, balance["load_mw"] - balance.get("sold_mw", none))
        bands[LOAD] = Outlook.of(horizon, balance.get("load_band_mw", none))
    reservoirs, own_inflows = project.network.reservoirs, own_inflows and (folder / "reservoirs.csv").exists()
    if rows := [row for row, part in enumerate(reservoirs) if own_inflows or is_history(part.inflow_m3s)]:
        names = [part.name for part in reservoirs]
        found = _read(
            folder / "reservoirs.csv", horizon, ("inflow_m3s", "inflow_band_m3s"), {"reservoir": names}
        )
        for row in rows:
            key = inflow_key(names[row])
            values[key] = Outlook.of(horizon, found["inflow_m3s"][row])
            bands[key] = Outlook.of(horizon, found.get("inflow_band_m3s", {row: none})[row])
    return with_outlooks(project, values, bands) if values else project


def _read_parts(folder: Path, horizon: Horizon, network: Network) -> PartSchedule:
    def column(kind: PartKind, name: str) -> Floats:
        names = [part.name for part in network.parts(kind)]
        if not names:
            return np.zeros((0, len(horizon)))
        values: Floats = _read(folder / f"{kind}s.csv", horizon, [name], {kind: names})[name]
        return values

    rows = machines(network)
    names = {"station": [row.station for row in rows], "unit": [row.name for row in rows]}
    firsts = [index for index, row in enumerate(rows) if row.number == 0]
    by_machine = _read(folder / "units.csv", horizon, ("on", *UNIT_COLUMNS, *BACKUP_COLUMNS), names)
    units = {name: np.add.reduceat(values, firsts) for name, values in by_machine.items()}
    units["on"] = np.where(network.column("unit", "has_starts") > 0, units["on"], np.nan)
    return PartSchedule(column("reservoir", "volume_hm3"), column("waterway", "flow_m3s"), **units)


def _read(
    path: Path, horizon: Horizon, columns: Sequence[str], names: Mapping[str, Sequence[str]] | None = None
) -> dict[str, Any]:
    """Each column as (parts, steps), or as (steps,) without `names`, whatever the order of the rows.

    `names` has the columns that name a part, each with its cell for every part.
    """
    table = parse_table(read_bytes(path), path)
    columns = [column for column in columns if column in table.cells or column not in OPTIONAL]
    for column in (*columns, *(names or ())):
        if column not in table.cells:
            raise InputError(f'{path}: there is no column "{column}"; {FIX}')
    times = read_times(table, None, str(horizon.times.tz))
    steps = horizon.times.tz_convert("UTC").get_indexer(times.utc)
    table.refuse(steps < 0, times.column, f"is not a step of forecast.csv; {FIX}")
    places = steps + len(horizon) * (_parts(table, names) if names else 0)
    table.refuse(pd.Index(places).duplicated(), times.column, f"comes twice; {FIX}")
    shape = (len(next(iter(names.values()))), len(horizon)) if names else (len(horizon),)
    if len(places) != math.prod(shape):
        raise InputError(f"{path}: there are {len(places)} rows, where {math.prod(shape)} are needed; {FIX}")
    values = {column: table.numbers(column) for column in columns}
    for column in columns:
        if column not in MAY_BE_EMPTY:
            table.refuse(np.isnan(values[column]), column, f"is no value; {FIX}")
    return {column: numbers[places.argsort()].reshape(shape) for column, numbers in values.items()}


def _parts(table: Table, names: Mapping[str, Sequence[str]]) -> Ints:
    """Each row's part. A name that looks like a formula was written after a quote."""
    index = {
        tuple(spell(cell).strip() for cell in cells): part
        for spell in (as_text, str)
        for part, cells in enumerate(zip(*names.values(), strict=True))
    }
    parts = np.array([index.get(cells, -1) for cells in zip(*map(table.text, names), strict=True)])
    for kind, cells in names.items():
        known = [spell(cell).strip() for spell in (as_text, str) for cell in cells]
        table.refuse(~np.isin(table.text(kind), known), kind, f"is not a {kind} of the project; {FIX}")
    table.refuse(parts < 0, kind, f"is not a {kind} of that {next(iter(names))}; {FIX}")
    return parts
