"""How the set-points, starts and stops of two runs differ, as data and as sentences for an operator.

It reads only the runs' folders, so the two may differ in their rivers, days, steps and releases.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from data.arrays import Ints
from data.errors import InputError
from dispatch.results.moments import runs
from dispatch.results.run_tables import Columns, RunTables
from dispatch.results.set_point_sheets import decimals_for

LISTED_SPANS = 3


@dataclass(frozen=True)
class Change:
    """A value that differs in the same direction from `start` until `end`.

    `before` and `after` are its least and largest value in that time, and `largest` is the largest
    difference, all in `unit`.
    """

    name: str
    unit: str
    start: pd.Timestamp
    end: pd.Timestamp
    before: tuple[float, float]
    after: tuple[float, float]
    largest: float
    decimals: int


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

    def changes(self, before: Columns, after: Columns, unit: str, decimals: int) -> list[Change]:
        """Where the columns that both runs have differ by half of the last of `decimals`, or more."""
        found, least = [], 0.5 * 10**-decimals
        for name in (name for name in after if name in before):
            old, new = before[name][self.before], after[name][self.after]
            for span in sorted(
                (*runs(np.flatnonzero(new - old >= least)), *runs(np.flatnonzero(old - new >= least))),
                key=min,
            ):
                was, now = ((float(side[span].min()), float(side[span].max())) for side in (old, new))
                largest = float(abs(new - old)[span].max())
                found.append(
                    Change(name, unit, self.times[span[0]], self._end(span[-1]), was, now, largest, decimals)
                )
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

    def sentences(self, changes: Sequence[Change], listed: int | None = None) -> list[str]:
        """One for each value that changed. With `listed`, only that many are given, the largest."""
        by_value = groupby(changes, lambda each: (each.name, each.unit))
        return [self._sentence(list(own), listed) for _, own in by_value]

    def _sentence(self, changes: Sequence[Change], listed: int | None) -> str:
        def amount(ends: tuple[float, float]) -> str:
            return " to ".join(dict.fromkeys(f"{end:z,.{changes[0].decimals}f}" for end in ends))

        shown = sorted(changes, key=lambda each: -each.largest)[:listed]
        phrases = [
            f"{amount(each.after)} {each.unit} from {self.clock(each.start)} to {self.clock(each.end)} "
            f"(was {amount(each.before)})"
            for each in changes
            if each in shown
        ]
        if rest := len(changes) - len(shown):
            phrases.append(f"{rest} smaller change{'s' * (rest > 1)}")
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

    def sentences(self, listed: int | None = LISTED_SPANS) -> list[str]:
        """Starts and stops first, and then one sentence for each set-point. Empty if nothing changed.

        A sentence gives the `listed` largest changes and counts the rest. With None it gives them all.
        """
        return [
            *map(self._switching, self.switchings),
            *self.steps.sentences(self.changes, listed),
            *(f"{name} is new." for name in self.added),
            *(f"{name} is gone." for name in self.removed),
        ]

    def _switching(self, each: Switching) -> str:
        was, now = (" and ".join(map(self.steps.clock, times)) for times in (each.before, each.after))
        if not now:
            return f"{each.name}: the {each.action.removesuffix('s')} at {was} is cancelled."
        return f"{each.name} {each.action} at {now} ({f'was {was}' if was else 'new'})."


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
    of_mw, of_m3s = (decimals_of(pair, "schedule.csv", column) for column in ("power_mw", "discharge_m3s"))
    changes = [
        *steps.changes(power[0], power[1], "MW", of_mw),
        *(_shifts_between_units(*pair, steps, of_mw) if by_unit else ()),
        *steps.changes(pumps[0], pumps[1], "MW", of_mw),
        *steps.changes(gates[0], gates[1], "m³/s", min(of_m3s, 2)),
    ]
    old, new = ({**stations, **ways} for stations, ways in zip(power, gates, strict=True))
    was_on, is_on = (run.running(run.units_at_start(), by_unit) for run in pair)
    return SetPointDiff(
        steps,
        tuple(changes),
        tuple(_switchings(was_on, is_on, steps)),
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


def decimals_of(pair: Sequence[RunTables], file: str, column: str) -> int:
    """As many as suit the column's largest value in either run."""
    sizes = (abs(values).max() for run in pair for values in run.column(file, column).values())
    return decimals_for(max(sizes, default=0))


def _shifts_between_units(
    before: RunTables, after: RunTables, steps: Steps, decimals: int
) -> Iterator[Change]:
    totals, on, power = (
        [run.column(file, column) for run in (before, after)]
        for file, column in (("schedule.csv", "power_mw"), ("units.csv", "on"), ("units.csv", "power_mw"))
    )
    for station in (station for station in totals[1] if station in totals[0]):
        own = [name for name, (at, _) in after.parts("units.csv").items() if at == station and name in on[0]]
        moved_mw = abs(totals[1][station][steps.after] - totals[0][station][steps.before])
        is_told = moved_mw >= 0.5 * 10**-decimals
        for name in own:
            is_told |= on[1][name][steps.after] != on[0][name][steps.before]
        old = {name: np.where(is_told, np.nan, power[0][name][steps.before]) for name in own}
        new = {name: power[1][name][steps.after] for name in own}
        each = np.arange(len(steps.times))
        yield from Steps(steps.times, steps.length, each, each, False).changes(old, new, "MW", decimals)


def _switchings(before: Columns, after: Columns, steps: Steps) -> list[Switching]:
    def times(running: Columns, name: str, own_steps: Ints, sign: int) -> set[pd.Timestamp]:
        if name not in running:
            return set()
        on = running[name][np.r_[own_steps[0], own_steps + 1]]
        return {steps.times[step] for step in np.flatnonzero(sign * np.diff(on) > 0).tolist()}

    found = []
    for name in {**after, **before}:
        for action, sign in (("starts", 1), ("stops", -1)):
            old, new = times(before, name, steps.before, sign), times(after, name, steps.after, sign)
            if old != new:
                found.append(Switching(name, action, tuple(sorted(old - new)), tuple(sorted(new - old))))
    return sorted(found, key=lambda each: min(each.after or each.before))


def _named(pattern: str, columns: Columns) -> Columns:
    return {pattern.format(name): values for name, values in columns.items()}
