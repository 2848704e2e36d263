"""How the set-points, starts and stops of two runs differ, as data and as sentences for an operator.

It reads only the runs' folders, so the two may differ in their rivers, days, steps and releases.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.io.tables import as_text
from data.store.manifest import MANIFEST_NAME, read_manifest
from dispatch.results.moments import runs
from dispatch.results.part_tables import NOISE_M3S

LEAST_CHANGE = 0.05
"""In MW or m³/s: half of the last digit of a set-point."""
NAME_COLUMNS = ("time", "plant", "reservoir", "waterway", "station", "unit")
LISTED_SPANS = 3

Columns = dict[str, Floats]
"""A value for each step, by the name of a part."""


@dataclass(frozen=True)
class Change:
    """A value that differs in the same direction from `start` until `end`.

    `before` and `after` are its least and largest value in that time, in `unit`.
    """

    name: str
    unit: str
    start: pd.Timestamp
    end: pd.Timestamp
    before: tuple[float, float]
    after: tuple[float, float]


@dataclass(frozen=True)
class Switching:
    """The times at which a unit or pump "starts" or "stops" in only one of the runs."""

    name: str
    action: str
    before: tuple[pd.Timestamp, ...]
    after: tuple[pd.Timestamp, ...]


@dataclass(frozen=True, eq=False)
class Steps:
    """The time that two runs share, at a step that divides both of theirs.

    `times` are the second run's, each with its UTC offset. `before` and `after` give each run's own step.
    Runs that share no time are set side by side `by_clock`, from the first midnight of each.
    """

    times: Sequence[pd.Timestamp]
    length: pd.Timedelta
    before: Ints
    after: Ints
    by_clock: bool

    def changes(self, before: Columns, after: Columns, unit: str, least: float) -> list[Change]:
        """Where the columns that both runs have differ by `least` or more."""
        found = []
        for name in (name for name in after if name in before):
            old, new = before[name][self.before], after[name][self.after]
            for span in sorted(
                (*runs(np.flatnonzero(new - old >= least)), *runs(np.flatnonzero(old - new >= least))),
                key=min,
            ):
                ranges = ((float(side[span].min()), float(side[span].max())) for side in (old, new))
                found.append(Change(name, unit, self.times[span[0]], self._end(span[-1]), *ranges))
        return found

    def clock(self, time: pd.Timestamp) -> str:
        """HH:MM, with the date if there are several, and with the UTC offset in an hour that is repeated."""
        first, last = self.times[0].date(), self.times[-1].date()
        if first != last:
            text = f"{time:%Y-%m-%d %H:%M}"
        else:
            text = "24:00" if time.date() > last else f"{time:%H:%M}"
        wall = time.tz_localize(None)
        is_repeated = sum(each.tz_localize(None) == wall for each in self.times) > 1
        return f"{text} {time:%z}" if is_repeated else text

    def sentence(self, changes: Sequence[Change], decimals: int = 1) -> str:
        """The changes of one value. Of many, the first are given and the rest are counted."""

        def amount(ends: tuple[float, float]) -> str:
            return " to ".join(dict.fromkeys(f"{end:z,.{decimals}f}" for end in ends))

        phrases = [
            f"{amount(each.after)} {each.unit} from {self.clock(each.start)} to {self.clock(each.end)} "
            f"(was {amount(each.before)})"
            for each in changes[:LISTED_SPANS]
        ]
        if rest := changes[LISTED_SPANS:]:
            phrases.append(f"{len(rest)} more change{'s' * (len(rest) > 1)} until {self.clock(rest[-1].end)}")
        return f"{changes[0].name}: {'; '.join(phrases)}."

    def _end(self, step: int) -> pd.Timestamp:
        """The next step's own time if it follows at once, for the clocks may change just then."""
        end = self.times[step] + self.length
        return next((time for time in self.times[step + 1 : step + 2] if time == end), end)


@dataclass(frozen=True, eq=False)
class SetPointDiff:
    """`added` and `removed` name the stations, pumps and gates that only one of the runs has."""

    steps: Steps
    changes: tuple[Change, ...]
    switchings: tuple[Switching, ...]
    added: tuple[str, ...]
    removed: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.changes or self.switchings or self.added or self.removed)

    def sentences(self) -> list[str]:
        """Starts and stops first, and then one sentence for each set-point. Empty if nothing changed."""
        by_name: dict[tuple[str, str], list[Change]] = {}
        for change in self.changes:
            by_name.setdefault((change.name, change.unit), []).append(change)
        return [
            *map(self._switching, self.switchings),
            *map(self.steps.sentence, by_name.values()),
            *(f"{name} is new." for name in self.added),
            *(f"{name} is gone." for name in self.removed),
        ]

    def _switching(self, each: Switching) -> str:
        was, now = (" and ".join(map(self.steps.clock, times)) for times in (each.before, each.after))
        if not now:
            return f"{each.name} does not {each.action.removesuffix('s')} at {was}, as it was to."
        return f"{each.name} {each.action} at {now} ({f'was {was}' if was else 'new'})."


class RunTables:
    """The tables in a run's folder, each column by the names of its parts."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[str, pd.DataFrame] = {}
        self.times = [pd.Timestamp(stamp) for stamp in self._table("schedule.csv")["time"].unique()]
        self.manifest = read_manifest(folder) if self.has(MANIFEST_NAME) else None

    @property
    def step(self) -> pd.Timedelta:
        if self.manifest:
            return pd.Timedelta(minutes=self.manifest.step_minutes)
        return self.times[1] - self.times[0] if len(self.times) > 1 else pd.Timedelta(hours=1)

    def has(self, file: str) -> bool:
        return (self.folder / file).is_file()

    def column(self, file: str, column: str) -> Columns:
        """Empty if the run has no such file or column. A table without parts has the one name ""."""
        if not self.has(file) or column not in (table := self._table(file)) or table.empty:
            return {}
        if len(table) % len(self.times) or not pd.api.types.is_numeric_dtype(table[column]):
            raise InputError(f"{self.folder / file}: it was cut short or edited; restore it")
        values = table[column].to_numpy(float).reshape(len(self.times), -1).T
        return dict(zip(map(_label, self.parts(file)), values, strict=True))

    def parts(self, file: str) -> list[tuple[str, ...]]:
        """The names of each part: its own, after its station's if it is a unit."""
        first = (table := self._table(file))[: len(table) // len(self.times)]
        names = first[[column for column in NAME_COLUMNS[1:] if column in first]]
        return [tuple(map(_unquoted, row)) for row in names.to_numpy()]

    def _table(self, file: str) -> pd.DataFrame:
        if file not in self._tables:
            path, names = self.folder / file, dict.fromkeys(NAME_COLUMNS, str)
            try:
                table = pd.read_csv(path, converters=names)
                pd.to_datetime(table["time"], format="ISO8601", utc=True)
            except (FileNotFoundError, NotADirectoryError, ValueError, KeyError):
                raise InputError(f"{path}: it is missing or is not a run's table; restore it") from None
            if table.empty and file == "schedule.csv":
                raise InputError(f"{path}: it has no rows; restore it")
            self._tables[file] = table
        return self._tables[file]


def compare_set_points(before: Path, after: Path) -> SetPointDiff:
    """Compare the output of each station, the pumps, the gates, and the starts and stops.

    A unit's own output is listed only where its station's total and its running units are unchanged.

    Args:
        before: The folder of the earlier run, as `run` or `dispatch` wrote it.
        after: That of the later run.

    Returns:
        The differences, in the times of `after`. It is false if there are none.

    Raises:
        InputError: If a table is missing or damaged, or the runs share no time of day.
    """
    pair = RunTables(before), RunTables(after)
    steps = shared_steps(*pair)
    by_unit, by_gate = (all(run.has(file) for run in pair) for file in ("units.csv", "waterways.csv"))
    power = [run.column("schedule.csv", "power_mw") for run in pair]
    pumps = [_named("{} pump", run.column("schedule.csv", "pump_mw")) for run in pair]
    gates = [
        run.column("waterways.csv", "flow_m3s")
        if by_gate
        else _named("{} spill", run.column("schedule.csv", "spill_m3s"))
        for run in pair
    ]
    changes = [
        *steps.changes(power[0], power[1], "MW", LEAST_CHANGE),
        *(_shifts_between_units(*pair, steps) if by_unit else ()),
        *steps.changes(pumps[0], pumps[1], "MW", LEAST_CHANGE),
        *steps.changes(gates[0], gates[1], "m³/s", LEAST_CHANGE),
    ]
    old, new = ({**stations, **ways} for stations, ways in zip(power, gates, strict=True))
    return SetPointDiff(
        steps,
        tuple(changes),
        tuple(_switchings(*(_running(run, by_unit) for run in pair), steps)),
        tuple(name for name in new if name not in old),
        tuple(name for name in old if name not in new),
    )


def shared_steps(before: RunTables, after: RunTables) -> Steps:
    """The steps to compare. Raises InputError if the runs share neither a time nor a time of day."""
    length = pd.Timedelta(seconds=math.gcd(*(int(run.step.total_seconds()) for run in (before, after))))
    old, new = (
        [
            (time + part * length, step)
            for step, time in enumerate(run.times)
            for part in range(run.step // length)
        ]
        for run in (before, after)
    )
    by_instant = dict(old)
    shared = [(time, by_instant[time], step) for time, step in new if time in by_instant]
    if by_clock := not shared:
        shift = after.times[0].date() - before.times[0].date()
        by_wall = {time.tz_localize(None) + shift: step for time, step in reversed(old)}
        shared = [(t, by_wall[wall], step) for t, step in new if (wall := t.tz_localize(None)) in by_wall]
    if not shared:
        raise InputError(f"{before.folder} and {after.folder} share no time of day; give two other runs")
    times, old_steps, new_steps = zip(*shared, strict=True)
    return Steps(times, length, np.array(old_steps), np.array(new_steps), by_clock)


def _shifts_between_units(before: RunTables, after: RunTables, steps: Steps) -> Iterator[Change]:
    totals, on, power = (
        [run.column(file, column) for run in (before, after)]
        for file, column in (("schedule.csv", "power_mw"), ("units.csv", "on"), ("units.csv", "power_mw"))
    )
    units = [names for names in after.parts("units.csv") if _label(names) in power[0]]
    for station in dict.fromkeys(names[0] for names in units):
        own = [_label(names) for names in units if names[0] == station]
        is_told = abs(totals[1][station][steps.after] - totals[0][station][steps.before]) >= LEAST_CHANGE
        for name in own:
            is_told |= on[1][name][steps.after] != on[0][name][steps.before]
        old = {name: np.where(is_told, np.nan, power[0][name][steps.before]) for name in own}
        new = {name: power[1][name][steps.after] for name in own}
        each = np.arange(len(steps.times))
        yield from Steps(steps.times, steps.length, each, each, False).changes(old, new, "MW", LEAST_CHANGE)


def _running(run: RunTables, by_unit: bool) -> Columns:
    """1 or 0 for each unit that has starts and each pump: before the first step, and then in each step."""
    counts = run.column("schedule.csv", "units_on")
    state = run.manifest.start.state.stations if run.manifest else {}
    running: Columns = {}

    def add(name: str, on: Floats, initially: float | None) -> None:
        running[name] = np.r_[on[0] if initially is None else initially, on].astype(float)

    if by_unit:
        on, pumped = (run.column("units.csv", column) for column in ("on", "pump_m3s"))
        for station, unit in run.parts("units.csv"):
            name = _label((station, unit))
            pumps = pumped[name] > NOISE_M3S
            if station in counts and not np.isnan(counts[station]).all():
                known = (
                    {key: each.on for key, each in state[station].units.items()} if station in state else {}
                )
                add(name, on[name] * ~pumps, None if pumps[0] else _initially(unit, known))
            add(f"{name} pump", 1.0 * pumps, None)
        return running
    for station, flow_m3s in run.column("schedule.csv", "pump_m3s").items():
        count = np.nan_to_num(counts.get(station, np.zeros_like(flow_m3s)))
        was = sum(each.on for each in state[station].units.values()) if station in state else count[0]
        for number in range(1, round(max(count.max(), was)) + 1):
            add(f"{station} unit {number}", 1.0 * (count > number - 0.5), was > number - 0.5)
        add(f"{station} pump", 1.0 * (flow_m3s > NOISE_M3S), None)
    return running


def _initially(unit: str, known: Mapping[str, float]) -> float | None:
    """A state counts a plant's equal units together, and the first of them are on."""
    group, _, number = unit.rpartition(" ")
    if unit in known:
        return float(known[unit] > 0.5)
    return float(known[group] > int(number) - 0.5) if group in known and number.isdecimal() else None


def _switchings(before: Columns, after: Columns, steps: Steps) -> list[Switching]:
    def times(running: Columns, name: str, own_steps: Ints, sign: int) -> set[pd.Timestamp]:
        if name not in running:
            return set()
        on = running[name][np.r_[own_steps[0], own_steps + 1]]
        return {steps.times[step] for step in np.flatnonzero(sign * np.diff(on) > 0)}

    found = []
    for name in {**after, **before}:
        for action, sign in (("starts", 1), ("stops", -1)):
            old, new = times(before, name, steps.before, sign), times(after, name, steps.after, sign)
            if old != new:
                found.append(Switching(name, action, tuple(sorted(old - new)), tuple(sorted(new - old))))
    return sorted(found, key=lambda each: min(each.after or each.before))


def _named(pattern: str, columns: Columns) -> Columns:
    return {pattern.format(name): values for name, values in columns.items()}


def _label(names: Sequence[str]) -> str:
    """A unit goes after its station's name, unless its own begins with that."""
    return names[1] if len(names) == 2 and f"{names[1]} ".startswith(f"{names[0]} ") else " ".join(names)


def _unquoted(cell: str) -> str:
    """A name that looks like a formula was written after a quote."""
    return cell[1:] if cell.startswith("'") and as_text(cell[1:]) == cell else cell
