"""What the control room gets: `setpoints.csv` and `setpoints.xlsx`, made from a run's tables."""

import datetime as dt
import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.io.tables import write_bytes, write_table
from data.project.network import Network
from dispatch.results.part_tables import machines
from dispatch.results.run_tables import RunTables

TIME_HEADINGS = ("Local time", "UTC offset")
VERDICTS = {
    "ok": "The schedule passed validation.",
    "shortfall": "The schedule passed validation, but it has a shortfall.",
    "invalid": "The schedule FAILED validation. Do not use these set-points.",
}
RESERVES = ("reserve_up", "reserve_down", "backup_up", "backup_down")
EPOCH = dt.datetime(1980, 1, 1)
"""The earliest date of a ZIP file. It stands for the time of writing, so equal runs give equal bytes."""
NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XML cannot hold is written as _xHHHH_, and so is the start of text that looks like that."""


class Column(NamedTuple):
    heading: str
    values: Floats
    decimals: int

    def rounded(self) -> list[float]:
        return [round(value, self.decimals) + 0.0 for value in self.values.tolist()]


class Sheet(NamedTuple):
    """`formats` has a number format for each heading."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    formats: Sequence[str]


def write_set_point_sheets(folder: Path, network: Network, unit_on: Floats) -> None:
    """Write `setpoints.csv` and `setpoints.xlsx` from the tables and the summary that `folder` holds.

    Args:
        folder: A run's folder.
        network: The run's river. It tells which units have pumps, and which waterways have no gate.
        unit_on: (units,), as in a `State`: what runs just before the tables' first step.

    Raises:
        InputError: If a table is missing or damaged.
    """
    tables = RunTables(folder)
    set_points = list(_set_points(tables, network))
    rows = zip((time.isoformat() for time in tables.times), *map(Column.rounded, set_points), strict=True)
    headings = ["time", *(column.heading for column in set_points)]
    write_table(pd.DataFrame(list(rows), columns=headings), folder / "setpoints.csv")

    summary = json.loads((folder / "summary.json").read_bytes())
    sheets = {
        "Set-points": _by_step(tables, set_points),
        "Starts and stops": _starts_and_stops(tables, network, unit_on),
        "Reserve": _by_step(tables, list(_reserves(tables, network))),
        "Levels": _by_step(tables, list(_levels(tables, network))),
        "Status": _status(summary),
    }
    opened = "Set-points" if summary["status"] == "ok" else "Status"
    write_bytes(_workbook(sheets, opened), folder / "setpoints.xlsx")


def decimals_for(size: float) -> int:
    """One decimal from 10 up, two from 1 up, and three below that."""
    return 1 if size >= 10 else 2 if size >= 1 else 3


def _set_points(tables: RunTables, network: Network) -> Iterator[Column]:
    power_mw, pump_mw = (tables.column("units.csv", column) for column in ("power_mw", "pump_mw"))
    for label, machine in zip(power_mw, machines(network), strict=True):
        unit = network.units[machine.unit]
        yield Column(f"{label} (MW)", power_mw[label], decimals_for(unit.max_power_mw / unit.count))
        if unit.pump and machine.number == 0:
            yield Column(f"{label} pump (MW)", pump_mw[label], decimals_for(unit.pump.max_power_mw))
    usual = decimals_for(max(station.max_discharge_m3s for station in network.stations))
    flows_m3s = tables.column("waterways.csv", "flow_m3s").values()
    for way, flow_m3s in zip(network.waterways, flows_m3s, strict=True):
        if not way.is_weir:
            is_trickle = 0.005 <= flow_m3s.max() < 1  # such as an ecological flow beside a large station
            yield Column(f"{way.name} (m3/s)", flow_m3s, max(usual, 2 * is_trickle))


def _reserves(tables: RunTables, network: Network) -> Iterator[Column]:
    held = {
        (prefix, kind): list(tables.column("schedule.csv", f"{prefix}{kind}_mw").values())
        for prefix in ("", "pump_")
        for kind in RESERVES
    }
    for row, station in enumerate(network.stations):
        has_pump = any(network.units[unit].pump for unit in network.units_of[row])
        for (prefix, kind), by_station in held.items():
            if by_station and (has_pump or not prefix):
                heading = f"{station.name} {(prefix + kind).replace('_', ' ')} (MW)"
                yield Column(heading, by_station[row], decimals_for(station.max_power_mw))


def _levels(tables: RunTables, network: Network) -> Iterator[Column]:
    volumes, levels = (tables.column("reservoirs.csv", key).values() for key in ("volume_hm3", "level_masl"))
    for reservoir, volume_hm3, level_masl in zip(network.reservoirs, volumes, levels, strict=True):
        if reservoir.stores:
            if np.isfinite(level_masl).all():
                yield Column(f"{reservoir.name} at the step's end (m)", level_masl, 2)
            yield Column(f"{reservoir.name} at the step's end (hm3)", volume_hm3, 3)


def _starts_and_stops(tables: RunTables, network: Network, unit_on: Floats) -> Sheet:
    at_start = {
        station.name: {network.units[unit].name: float(unit_on[unit]) for unit in units}
        for station, units in zip(network.stations, network.units_of, strict=True)
    }
    moves = {name: np.diff(on) for name, on in tables.running(at_start).items()}
    rows = [
        (*_when(time), name, "Start" if move[step] > 0 else "Stop")
        for step, time in enumerate(tables.times)
        for name, move in moves.items()
        if move[step]
    ]
    return Sheet((*TIME_HEADINGS, "Unit", "Action"), rows, ("yyyy-mm-dd hh:mm", "@", "@", "@"))


def _status(summary: Mapping[str, Any]) -> Sheet:
    rows = [("Verdict", VERDICTS[summary["status"]])]
    rows += [(kind.title(), text) for kind in ("shortfall", "warning") for text in summary[f"{kind}s"]]
    return Sheet(("Kind", "Message"), rows, ("@", "General"))  # Excel shows long text under "@" as ####


def _by_step(tables: RunTables, columns: Sequence[Column]) -> Sheet:
    rows = zip(tables.times, *map(Column.rounded, columns), strict=True)
    return Sheet(
        (*TIME_HEADINGS, *(column.heading for column in columns)),
        [(*_when(time), *values) for time, *values in rows],
        ("yyyy-mm-dd hh:mm", "@", *(f"0.{'0' * column.decimals}" for column in columns)),
    )


def _when(time: pd.Timestamp) -> tuple[dt.datetime, str]:
    """A workbook's times have no zone, so the offset tells apart the hours that a clock change repeats."""
    return time.tz_localize(None).to_pydatetime(), f"UTC{time.isoformat()[-6:]}"


def _workbook(sheets: Mapping[str, Sheet], opened: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.active)
    book.properties.creator, book.properties.created, book.properties.modified = "Sunweir", EPOCH, EPOCH
    bold, wrapped = Font(name="Calibri", size=11, bold=True), Alignment(wrap_text=True, vertical="top")
    for title, (headings, rows, formats) in sheets.items():
        page = book.create_sheet(title)
        for row, values in enumerate((headings, *rows), start=1):
            for place, value in enumerate(values):
                cell = page.cell(row, place + 1)
                if isinstance(value, str):
                    cell.value = NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
                    cell.data_type, cell.alignment = "s", wrapped  # never a formula or an error code
                else:
                    cell.value = value
                cell.number_format = formats[place] if row > 1 else "@"
        for cell in page[1]:
            cell.font = bold
            page.column_dimensions[cell.column_letter].width = 110 if cell.value == "Message" else 17
        page.freeze_panes, page.print_title_rows = "B2", "1:1"
        page.page_setup.orientation = "landscape"
    book.active = book[opened]

    draft, packed = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()  # `book.save` would stamp it with the time
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, EPOCH.timetuple()[:6])
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
