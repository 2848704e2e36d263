"""What stands in for a load, an inflow, a price or a solar history that is late, missing or cut short."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from data.errors import InputError
from data.horizon import Horizon, local_midnight
from data.io.wording import local_time
from data.project import Project, SeriesFile
from data.series import Quantity, Reading, read_series, resample
from data.series.held import Held, as_table
from data.series.latest import read_log
from data.series.plausible import without_spikes
from data.store import RunStore, StoredRun
from data.store.inputs import MEMBER_MARK, Snapshot, used_sources, with_sources
from data.store.kept import kept_copy

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
SCHEDULED_ON = {"load_mw": Quantity.POWER, "inflow_m3s": Quantity.FLOW, "price_eur_mwh": Quantity.PRICE}
"""These need a value in every step, unless they have `forecast = true`."""
LOGS = ("history", "measured_volume_hm3", "measured_level_masl")
"""These need only be readable, as their readers judge their age."""


def may_be_late(key: str) -> bool:
    """Whether anything can stand in for the source of this key, such as `plant.0.inflow_m3s`."""
    return key.rpartition(".")[2] in (*SCHEDULED_ON, *LOGS)


def with_stand_ins(snapshot: Snapshot, horizon: Horizon) -> Snapshot:
    """Replace each source that cannot serve the steps of `horizon`.

    What a source has is used first, then the copy that an earlier run kept, and then a forecast from both.
    A load or an inflow with gaps gets `forecast = true`, so it is forecast, with a band, like any other.

    Args:
        snapshot: The inputs as they were found, with remote series fetched.
        horizon: The steps that are to be scheduled.

    Returns:
        A snapshot whose project holds the stand-ins. Its `stand_ins` say what they are, and so do its
        `warnings`. The store keeps them with the other inputs.

    Raises:
        InputError: If nothing can stand in, or only data older than `max_stand_in_age_h`. No copy stands in
            for a source whose keys were edited since, as the fault may then be in the project file.
    """
    held: dict[str, Held] = {}
    stand_ins, doubts = [], []
    for key, source in used_sources(snapshot.project):
        if not may_be_late(key) or isinstance(source, Held):
            continue
        need = _Need(snapshot, key, source, horizon)
        try:
            found = need.log() if source.forecast or need.name in LOGS else need.values()
        except InputError as error:
            raise InputError(f"{need.label}: {error}") from None
        doubts += [f"{need.label}: {doubt}" for doubt in found.doubts]
        if found.held:
            held[key] = found.held
            stand_ins.append(f"This run is degraded. {need.label}: {found.why}")
    if not held and not doubts:
        return snapshot
    project = with_sources(snapshot.project, lambda key, source: held.get(key, source))
    warnings = (*stand_ins, *doubts, *snapshot.warnings)
    return replace(snapshot, project=project, warnings=warnings, stand_ins=tuple(stand_ins))


def has_arrived(project: Project, run: StoredRun) -> bool:
    """Whether a source for which something stood in during `run` can serve that run's steps by now."""
    horizon = project.horizon(run.day)
    if since := run.manifest.replanned_from:
        horizon = replace(horizon, times=horizon.times[horizon.times >= pd.Timestamp(since)])
    try:
        sources = used_sources(with_stand_ins(Snapshot.take(project), horizon).project)
    except InputError:
        return False
    late = {key.partition(MEMBER_MARK)[0] for key, kept in run.manifest.inputs.items() if kept.stand_in}
    return {key for key, source in sources if isinstance(source, Held)} < late


@dataclass(frozen=True)
class _Found:
    """A stand-in and the reason for it, or neither; and doubts about values that are used all the same."""

    held: Held | None = None
    why: str = ""
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Need:
    """One source, and the steps that it has to serve."""

    snapshot: Snapshot
    key: str
    source: SeriesFile
    horizon: Horizon

    @property
    def project(self) -> Project:
        return self.snapshot.project

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    @property
    def label(self) -> str:
        """Such as `inflow_m3s of Top`."""
        if "." not in self.key:
            return self.key
        kind, index = self.key.split(".")[:2]
        parts = getattr(self.project, kind if kind == "solar" else f"{kind}s")
        return f"{self.name} of {parts[int(index)].name}"

    def log(self) -> _Found:
        """For a source that need only be readable."""
        try:
            set_aside = self._check(self.source)
        except InputError as error:
            copy, run = self._copy_after(error)
            self._check(copy)
            return _Found(copy, f"{_sentence(error)} The copy that run {run} kept stands in.")
        return _Found(doubts=set_aside)

    def values(self) -> _Found:
        """For a source that needs a value in every step."""
        try:
            reading, doubts = self._read(self.source)
        except InputError as error:
            copy, run = self._copy_after(error)
            reading, doubts = self._read(copy)
            why, means = _sentence(error), [f"the copy that run {run} kept"]
        else:
            if not (gaps := self._gaps(reading)).size:
                return _Found(doubts=doubts)
            why, means = " ".join([*reading.set_aside, self._lacks(reading, gaps)]), []
            if kept := self._copy():
                joined = _joined(reading, self._read(kept[0])[0])
                if self._gaps(joined).size < gaps.size:
                    reading, means = joined, [f"the copy that run {kept[1]} kept"]

        values, quantity = reading.values[: self._grid()[-1] + self._step - pd.Timedelta(1)], reading.quantity
        if (gaps := self._gaps(reading)).size:
            self._check_age(reading, gaps[0], why)
            if quantity is Quantity.PRICE:
                values = self._like_days(reading, why)
            means.append(
                "the prices of a like day" if quantity is Quantity.PRICE else "a forecast from its history"
            )
        is_whole = quantity is Quantity.PRICE or not gaps.size
        values = values.tz_convert(reading.zone)
        held = Held.table(
            self.source.path, as_table(values, quantity), "complete" if is_whole else "with gaps"
        )
        return _Found(held, f"{why} In its place: {', and '.join(means)}.", doubts)

    @property
    def _step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.horizon.step_minutes)

    def _grid(self) -> pd.DatetimeIndex:
        """The steps, with a day before them and the look-ahead after."""
        first, last = self.horizon.times[[0, -1]]
        return pd.date_range(first - DAY, last + self.project.dispatch.look_ahead_h * HOUR, freq=self._step)

    def _check(self, source: SeriesFile) -> tuple[str, ...]:
        """What a history's reader set aside. A gauge's is told with the start of the day."""
        if not self.name.startswith("measured"):
            return self._read(source)[0].set_aside
        self._check_answered(source)
        quantity = Quantity.LEVEL if self.name == "measured_level_masl" else Quantity.VOLUME
        read_log(source, self.project.timezone, quantity, self.horizon.times[0])
        return ()

    def _check_answered(self, source: SeriesFile) -> None:
        if source is self.source and self.key in self.snapshot.unanswered:
            raise InputError(self.snapshot.unanswered[self.key])

    def _read(self, source: SeriesFile) -> tuple[Reading, tuple[str, ...]]:
        self._check_answered(source)
        sunlight = (Quantity.POWER, Quantity.IRRADIANCE)
        expected = (SCHEDULED_ON[self.name],) if self.name in SCHEDULED_ON else sunlight
        reading = read_series(source, self.project.timezone, expected)
        if self.name == "load_mw" and not source.forecast:
            return without_spikes(reading, self.horizon)
        return reading, ()

    def _gaps(self, reading: Reading) -> pd.DatetimeIndex:
        times = self.horizon.times
        return times[np.isnan(resample(reading, times, self.horizon.step_minutes))]

    def _lacks(self, reading: Reading, gaps: pd.DatetimeIndex) -> str:
        first, last = reading.values.index[[0, -1]]
        return (
            f"{self.source.path.name} does not cover {len(gaps)} of the {len(self.horizon)} steps, the first "
            f"at {self._local(gaps[0])}; its rows run from {self._local(first)} to "
            f"{self._local(last + reading.step)}."
        )

    def _copy(self) -> tuple[Held, str] | None:
        """The latest copy that is young enough, and its run's name. A copy ages from the end of that day."""
        store, start = RunStore.of(self.project), self.horizon.times[0]
        oldest = start - self.project.runs.max_stand_in_age_h * HOUR
        for day in reversed(store.days()):
            if local_midnight(day + DAY, self.project.timezone) < oldest:
                break
            for run in reversed(store.runs(day)):
                if copy := kept_copy(store, run, self.project, self.source):
                    return copy, run.name
        return None

    def _copy_after(self, error: InputError) -> tuple[Held, str]:
        if kept := self._copy():
            return kept
        if not RunStore.of(self.project).days():
            raise error
        raise InputError(
            f"{_sentence(error)} Nothing can stand in: no run within max_stand_in_age_h = "
            f"{self.project.runs.max_stand_in_age_h:g} kept a copy that was read with the same keys"
        ) from None

    def _check_age(self, reading: Reading, gap: pd.Timestamp, why: str) -> None:
        known = reading.values[: gap - pd.Timedelta(1)].dropna()
        if known.empty:
            raise InputError(
                f"{why} Nothing earlier can stand in. Add the missing values, or choose another day"
            )
        age_h, most_h = (gap - known.index[-1] - reading.step) / HOUR, self.project.runs.max_stand_in_age_h
        if age_h > most_h:
            raise InputError(
                f"{why} Its last value is {age_h:,.0f} h older than that step, and max_stand_in_age_h is "
                f"{most_h:g}. Add the missing values, or choose another day"
            )

    def _like_days(self, reading: Reading, why: str) -> pd.Series:
        """Each gap has the price at that time of day on the latest like day, or else on the latest day.

        Monday to Friday are alike. A Saturday is like a Saturday, and a Sunday like a Sunday.
        """
        times, minutes = self._grid(), self.horizon.step_minutes
        prices = resample(reading, times, minutes)
        clock, wanted = times.tz_localize(None), times.isin(self.horizon.times)
        for must_be_alike in (True, False):
            for back in range(1, 15):
                then = clock - back * DAY
                alike = np.maximum(then.day_of_week, 4) == np.maximum(clock.day_of_week, 4)
                then = then.tz_localize(
                    times.tz, ambiguous=np.ones(len(then), bool), nonexistent="shift_forward"
                )
                if (taken := wanted & np.isnan(prices) & (alike | (not must_be_alike))).any():
                    prices[taken] = resample(reading, then[taken], minutes)
        if np.isnan(prices[wanted]).any():
            raise InputError(f"{why} No earlier day has prices for those hours. Add the missing values")
        return pd.Series(prices, times)

    def _local(self, time: pd.Timestamp) -> str:
        return local_time(time, self.project.timezone)


def _sentence(error: InputError) -> str:
    return str(error) if str(error).endswith((".", "?")) else f"{error}."


def _joined(reading: Reading, older: Reading) -> Reading:
    """With the older values in its gaps and beyond its ends, if both have the same steps."""
    if older.step != reading.step or (older.values.index[0] - reading.values.index[0]) % reading.step:
        return reading
    return replace(reading, values=reading.values.combine_first(older.values).asfreq(to_offset(reading.step)))
