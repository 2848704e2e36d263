"""The tables of a day, as text for the template to escape."""

from base64 import b64encode
from codecs import BOM_UTF8
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.io.tables import write_table
from dispatch import Outcome
from dispatch.system.schedule import NOISE_MW
from flows.report.page import clock_labels

PLANTS_ACROSS = 5
"""As many as fit on paper."""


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
    """As scheduled, and the lowest and highest replayed, from the opening on: (3, plants, steps + 1)."""
    planned, replayed = outcome.schedule.volume_hm3, outcome.validation
    return np.array(
        [
            np.c_[outcome.cascade.initial_volume_hm3, planned if closing is None else closing]
            for closing in (planned, replayed.lowest_volume_hm3, replayed.highest_volume_hm3)
        ]
    )


def plant_table(outcome: Outcome) -> Grid:
    schedule, horizon = outcome.schedule, outcome.cascade.horizon
    planned, lowest, highest = volumes_hm3(outcome)
    columns = {"Made, MWh": horizon.step_h * schedule.power_mw.sum(axis=1)}
    if any(plant.pump for plant in outcome.cascade.plants):
        columns["Pumping, MWh"] = horizon.step_h * schedule.pump_mw.sum(axis=1)
    columns |= {
        "Start, hm³": planned[:, 0],
        "End, hm³": planned[:, -1],
        "Lowest, hm³": lowest.min(axis=1),
        "Highest, hm³": highest.max(axis=1),
        "Spill, hm³": horizon.hm3_per_m3s * schedule.spill_m3s.sum(axis=1),
    }
    rows = [
        Row(
            name, [Cell(f"{values[plant]:z,.{1 if 'MWh' in key else 3}f}") for key, values in columns.items()]
        )
        for plant, name in enumerate(outcome.cascade.names)
    ]
    return Grid(["Plant", *columns], rows)


def set_point_tables(outcome: Outcome) -> dict[str, list[Grid]]:
    """For each local day, tables of a few plants each."""
    times, names, schedule = outcome.cascade.horizon.times, outcome.cascade.names, outcome.schedule
    short = (np.maximum(schedule.unserved_mw, schedule.uncovered_up_mw) > NOISE_MW).tolist()
    days, tables = times.strftime("%A %Y-%m-%d"), dict[str, list[Grid]]()
    for day in days.unique():
        steps, tables[day] = np.flatnonzero(days == day), []
        clocks = clock_labels(times[steps])
        for first in range(0, len(names), PLANTS_ACROSS):
            plants = range(len(names))[first : first + PLANTS_ACROSS]
            rows = [
                Row(
                    clock + "\xa0!" * short[step], [_set_point(outcome, p, step) for p in plants], short[step]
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


def _set_point(outcome: Outcome, plant: int, step: int) -> Cell:
    schedule, at = outcome.schedule, (plant, step)
    up_mw = schedule.reserve_up_mw[at] + schedule.pump_reserve_up_mw[at]
    down_mw = schedule.reserve_down_mw[at] + schedule.pump_reserve_down_mw[at]
    notes = [f"+{up_mw:z.1f} \N{MINUS SIGN}{down_mw:z.1f}"] if max(up_mw, down_mw) >= 0.05 else []
    if schedule.units_on is not None and outcome.cascade.plants[plant].units:
        notes.append(f"[{schedule.units_on[at]:z.0f}]")
    return Cell(f"{schedule.power_mw[at] - schedule.pump_mw[at]:z,.1f}", " ".join(notes))
