"""The tables in a run's folder, by the names of their parts. No project is needed to read them."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.io.tables import as_text
from data.store.manifest import MANIFEST_NAME, Manifest, read_manifest
from dispatch.results.part_tables import NOISE_M3S

NAME_COLUMNS = ("plant", "reservoir", "waterway", "station", "unit")

Columns = dict[str, Floats]
"""A value for each step, by the name of a part."""
UnitsOn = Mapping[str, Mapping[str, float]]
"""By station and unit: 1 or 0, or how many of a plant's equal units are on."""


class RunTables:
    """`times` are the steps' starts, each with its UTC offset. A damaged table raises InputError."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[str, pd.DataFrame] = {}
        self.times = [pd.Timestamp(stamp) for stamp in self.table("schedule.csv")["time"].unique()]
        if not self.times:
            raise InputError(f"{folder / 'schedule.csv'}: it has no rows; restore it")

    @cached_property
    def manifest(self) -> Manifest | None:
        return read_manifest(self.folder) if self.has(MANIFEST_NAME) else None

    @property
    def step(self) -> pd.Timedelta:
        if len(self.times) > 1:
            return self.times[1] - self.times[0]
        return pd.Timedelta(minutes=self.manifest.step_minutes if self.manifest else 60)

    def has(self, file: str) -> bool:
        return (self.folder / file).is_file()

    def table(self, file: str) -> pd.DataFrame:
        if file not in self._tables:
            path, names = self.folder / file, (*NAME_COLUMNS, "series")
            try:
                table = pd.read_csv(
                    path, dtype=dict.fromkeys(names, str), keep_default_na=False, na_values=""
                )
                pd.to_datetime(table["time"].unique(), format="ISO8601", utc=True)
            except (FileNotFoundError, NotADirectoryError, ValueError, KeyError):
                raise InputError(f"{path}: it is missing or is not a run's table; restore it") from None
            for name in (name for name in names if name in table):
                cells = table[name].fillna("")
                table[name] = cells.map({cell: _unquoted(cell) for cell in cells.unique()})
            self._tables[file] = table
        return self._tables[file]

    def parts(self, file: str) -> dict[str, tuple[str, ...]]:
        """The cells that name each part, by its label. A unit's label begins with its station's name."""
        first = (table := self.table(file))[: len(table) // len(self.times)]
        rows = [tuple(row) for row in first[[name for name in NAME_COLUMNS if name in first]].to_numpy()]
        labels = [
            row[1] if row[1:] and f"{row[1]} ".startswith(f"{row[0]} ") else " ".join(row) for row in rows
        ]
        count = Counter(labels)
        return {
            label if count[label] == 1 else ": ".join(row): row
            for label, row in zip(labels, rows, strict=True)
        }

    def column(self, file: str, column: str) -> Columns:
        """Empty if the run has no such file or column. A table without parts has the one label ""."""
        if not self.has(file) or column not in (table := self.table(file)) or table.empty:
            return {}
        parts = self.parts(file)
        if len(table) != len(parts) * len(self.times) or not pd.api.types.is_numeric_dtype(table[column]):
            raise InputError(f"{self.folder / file}: it was cut short or edited; restore it")
        return dict(zip(parts, table[column].to_numpy(float).reshape(len(self.times), -1).T, strict=True))

    def own_load_mw(self) -> Floats:
        """The load without any sales."""
        sold_mw = self.column("balance.csv", "sold_mw").get("", 0.0)
        return self.by_step("balance.csv", "load_mw") - sold_mw

    def by_step(self, file: str, column: str) -> Floats:
        """A column that every run has, of a table without parts."""
        if "" not in (found := self.column(file, column)):
            raise InputError(f'{self.folder / file}: it is missing, or has no column "{column}"; restore it')
        return found[""]

    def units_at_start(self) -> UnitsOn:
        """As the manifest has them. Empty without one."""
        stations = self.manifest.start.state.stations if self.manifest else {}
        return {name: {key: unit.on for key, unit in each.units.items()} for name, each in stations.items()}

    def running(self, at_start: UnitsOn, by_unit: bool = True) -> Columns:
        """1 or 0 for each unit that has starts and each pump: before the first step, and then in each step.

        What is not known `at_start` is taken to be as in the first step. Unless `by_unit`, the counts of
        `schedule.csv` are used, as some stored runs have no `units.csv`.
        """
        counts, running = self.column("schedule.csv", "units_on"), {}

        def add(name: str, on: np.ndarray, before: float | None = None) -> None:
            running[name] = np.r_[on[0] if before is None else before, on].astype(float)

        if by_unit:
            on, pumped_m3s = (self.column("units.csv", column) for column in ("on", "pump_m3s"))
            for label, (station, unit) in self.parts("units.csv").items():
                pumps = pumped_m3s[label] > NOISE_M3S
                if station in counts and not np.isnan(counts[station]).all():
                    before = None if pumps[0] else _was_on(unit, at_start.get(station, {}))
                    add(label, on[label] * ~pumps, before)
                add(f"{label} pump", pumps)
            return running
        for station, flow_m3s in self.column("schedule.csv", "pump_m3s").items():
            if station in counts and not np.isnan(count := counts[station]).all():
                was = sum(at_start[station].values()) if station in at_start else count[0]
                for number in range(1, round(max(count.max(), was)) + 1):
                    add(f"{station} unit {number}", count > number - 0.5, was > number - 0.5)
            add(f"{station} pump", flow_m3s > NOISE_M3S)
        return running


def _was_on(unit: str, known: Mapping[str, float]) -> bool | None:
    """A state counts a plant's equal units together, and the first of them are on."""
    group, _, number = unit.rpartition(" ")
    if unit in known:
        return known[unit] > 0.5
    return known[group] > int(number) - 0.5 if group in known and number.isdecimal() else None


def _unquoted(cell: str) -> str:
    """What looks like a formula was written after a quote."""
    text = "".join(
        character
        for place, character in enumerate(cell)
        if character != "'" or cell[max(place - 1, 0) : place] not in ";\t\n"
    )
    return text if as_text(text) == cell else cell
