"""Read back the files that `run` or `dispatch` wrote, and find a step in them."""

import datetime as dt
import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.band import Band
from data.band_file import read_band
from data.errors import InputError
from data.horizon import Horizon
from data.io.files import decode, read_bytes
from data.io.tables import as_text
from data.project import Project
from data.series.table import Table, parse_table
from data.series.times import read_times
from dispatch.results.outcome import PLANT_COLUMNS, SLACK_COLUMNS
from dispatch.system.cascade import Cascade
from dispatch.system.reading import read_cascade
from dispatch.system.schedule import NOISE_MW, Schedule

MEND = "give the project and the folder of one run, or dispatch again"


def read_run(project: Project, folder: Path) -> tuple[Cascade, Band, Schedule]:
    """The load is the run's. The plants and the load's band are the project's."""
    band = read_band(folder / "forecast.csv", project.timezone, project.step_minutes)
    cascade = read_cascade(project, band.horizon)
    balance = _read(folder / "balance.csv", project, band.horizon, ("load_mw", "solar_mw", *SLACK_COLUMNS))
    if abs(balance.pop("solar_mw") - band.solar_mw).max() > NOISE_MW:
        raise InputError(f"{folder}: forecast.csv is not the forecast of balance.csv; {MEND}")
    plants = _read(folder / "schedule.csv", project, band.horizon, PLANT_COLUMNS, cascade.names)
    cascade = replace(cascade, load_mw=balance.pop("load_mw"))
    return cascade, band, Schedule(**plants, **balance, head_sum_m=math.nan)


def failed_validation(folder: Path) -> bool:
    path = folder / "summary.json"
    try:
        return bool(json.loads(decode(read_bytes(path), path))["status"] == "invalid")
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{path}: this is not the summary of a run; {MEND}") from None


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


def _read(
    path: Path, project: Project, horizon: Horizon, columns: Sequence[str], names: Sequence[str] = ()
) -> dict[str, Any]:
    """Each column as (plants, steps), or as (steps,) without `names`, whatever the order of the rows."""
    table = parse_table(read_bytes(path), path)
    for column in (*columns, "plant") if names else columns:
        if column not in table.cells:
            raise InputError(f'{path}: there is no column "{column}"; {MEND}')
    times = read_times(table, None, project.timezone)
    steps = horizon.times.tz_convert("UTC").get_indexer(times.utc)
    table.refuse(steps < 0, times.column, f"is not a step of forecast.csv; {MEND}")
    places = steps + len(horizon) * (_plants(table, names) if names else 0)
    table.refuse(pd.Index(places).duplicated(), times.column, f"comes twice; {MEND}")
    shape = (len(names), len(horizon)) if names else (len(horizon),)
    if len(places) != math.prod(shape):
        raise InputError(f"{path}: there are {len(places)} rows, where {math.prod(shape)} are needed; {MEND}")
    values = {column: table.numbers(column) for column in columns}
    for column, numbers in values.items():
        table.refuse(np.isnan(numbers), column, f"is no value; {MEND}")
    return {column: numbers[places.argsort()].reshape(shape) for column, numbers in values.items()}


def _plants(table: Table, names: Sequence[str]) -> Any:
    """Each row's plant. A name that looks like a formula was written after a quote."""
    index = {spell(name).strip(): i for spell in (as_text, str) for i, name in enumerate(names)}
    plants = np.array([index.get(name, -1) for name in table.text("plant")])
    table.refuse(plants < 0, "plant", f"is not a plant of the project; {MEND}")
    return plants
