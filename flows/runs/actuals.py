"""A day's plan beside what was measured: the load, the inflows, the levels and the metered output."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project, Series, SeriesFile
from data.project.network import Reservoir, Station
from data.series import Quantity, read_series, resample
from data.series.latest import read_log
from data.store import RunStore, StoredRun
from dispatch.results.run_tables import RunTables
from dispatch.system.outlook import LOAD, inflow_key
from flows.runs.input_diff import planned_inflows_m3s
from flows.runs.series import FILE_NAME

Kind = Literal["solar", "load", "inflow", "level", "output"]

FAR_SHARES: dict[Kind, float] = {"solar": 0.1, "load": 0.05, "inflow": 0.2, "level": 0.1, "output": 0.2}
"""A series is far outside its band beyond this share of its size. These are rules of thumb."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """One series in `unit`. Each array is (steps,), and `actual` is NaN where nothing was measured.

    Without a band, `lower` and `upper` are the plan. `size` is a reservoir's range or a station's rating.
    """

    kind: Kind
    name: str
    unit: str
    planned: Floats
    lower: Floats
    upper: Floats
    actual: Floats
    size: float | None = None

    @property
    def label(self) -> str:
        if not self.name:
            return {"solar": "Solar output", "load": "Load"}[self.kind]
        return f"{'Volume' if self.unit == Quantity.VOLUME.value else self.kind.title()} of {self.name}"

    @property
    def measured(self) -> np.ndarray:
        return np.isfinite(self.actual)

    @property
    def has_band(self) -> bool:
        return bool((self.upper > self.lower).any())

    @property
    def outside(self) -> Floats:
        """How far each step lies above the band, or below it if negative. It is 0 if not measured."""
        return np.nan_to_num(self.actual - np.clip(self.actual, self.lower, self.upper))

    @property
    def outside_share(self) -> float:
        """The mean distance outside the band, as a share of the series' size.

        For a level or an output it is the largest distance, so that a short trip is not averaged away.
        Where no `size` is given, it is the mean of the plan or of the measurements, whichever is larger.
        """
        distance = abs(self.outside[self.measured])
        size = self.size or max(abs(values[self.measured]).mean() for values in (self.planned, self.actual))
        return (
            float((distance.max() if self.kind in ("level", "output") else distance.mean()) / size)
            if size
            else 0.0
        )

    @property
    def is_far(self) -> bool:
        return self.outside_share > FAR_SHARES[self.kind]

    def scores(self) -> dict[str, object]:
        """Over the measured steps. An error is the measurement less the plan."""
        errors = (self.actual - self.planned)[self.measured]
        return {
            "kind": self.kind,
            "name": self.name,
            "unit": self.unit,
            "steps": len(errors),
            "planned_mean": self.planned[self.measured].mean(),
            "actual_mean": self.actual[self.measured].mean(),
            "mean_absolute_error": abs(errors).mean(),
            "largest_error": errors[abs(errors).argmax()],
            "outside_pct": 100 * self.outside_share,
            "far_outside": self.is_far,
        }


def compare_with_actuals(
    project: Project, run: StoredRun, horizon: Horizon
) -> tuple[list[Comparison], list[str]]:
    """Set the run's first steps against the project's files as they are today.

    Args:
        project: It names the files of measurements.
        run: The run that holds the plan.
        horizon: The steps to compare, from the run's first.

    Returns:
        Each series that has a measurement, and a note on each file that is left out or may be no measurement.
    """
    day, found, notes = _Day(project, run, horizon), [], []
    for label, source, compare in day.measurements():
        try:
            each = compare(source)
        except InputError as error:  # one broken meter must not cost the review of the rest
            notes.append(f"The {label} is left out. {error}")
            continue
        if each is None:
            notes.append(f"The {label} is left out: the run has no part of that name.")
        elif not each.measured.any():
            notes.append(f"The {label} is left out: {source.path.name} has no value on this day.")
        elif (
            each.kind in ("load", "inflow") and not source.forecast and np.allclose(each.actual, each.planned)
        ):
            found.append(each)
            notes.append(f"The {label} in {source.path.name} is still as planned, so it may not be measured.")
        else:
            found.append(each)
    return found, notes


class _Day:
    def __init__(self, project: Project, run: StoredRun, horizon: Horizon) -> None:
        self.project, self.run, self.horizon, self.tables = project, run, horizon, RunTables(run.folder)

    def measurements(self) -> Iterator[tuple[str, SeriesFile, Callable[[SeriesFile], Comparison | None]]]:
        """Each series that the project reads from a file: its label, the file, and what compares it."""
        network = self.project.network
        given: list[tuple[str, Series | None, Callable[[SeriesFile], Comparison | None]]] = [
            ("load", self.project.load_mw, self._load),
            *((f"inflow of {p.name}", p.inflow_m3s, partial(self._inflow, p)) for p in network.reservoirs),
            *(
                (
                    f"level of {p.name}",
                    p.measured_level_masl or p.measured_volume_hm3,
                    partial(self._level, p),
                )
                for p in network.reservoirs
            ),
            *(
                (f"output of {p.name}", p.measured_power_mw, partial(self._output, p))
                for p in network.stations
            ),
        ]
        return (
            (label, source, compare) for label, source, compare in given if isinstance(source, SeriesFile)
        )

    def _load(self, source: SeriesFile) -> Comparison:
        planned = self.tables.own_load_mw()[: len(self.horizon)]
        band = self._band(LOAD, planned, self._column("balance.csv", "load_band_mw", ""))
        return Comparison("load", "", "MW", planned, *band, self._means(source, Quantity.POWER))

    def _inflow(self, part: Reservoir, source: SeriesFile) -> Comparison | None:
        inflows_m3s = planned_inflows_m3s(RunStore.of(self.project), self.run, self.tables)
        if part.name not in inflows_m3s:
            return None
        planned = inflows_m3s[part.name][: len(self.horizon)]
        width = self._column("reservoirs.csv", "inflow_band_m3s", part.name)
        band = self._band(inflow_key(part.name), planned, width)
        return Comparison("inflow", part.name, "m³/s", planned, *band, self._means(source, Quantity.FLOW))

    def _level(self, part: Reservoir, source: SeriesFile) -> Comparison | None:
        """At each step's end: its last reading, moved on by the change that was planned from then."""
        file = "reservoirs.csv" if self.tables.has("reservoirs.csv") else "schedule.csv"
        if (closing_hm3 := self._column(file, "volume_hm3", part.name)) is None:
            return None
        planned = np.r_[self.run.manifest.start.state.reservoirs[part.name].volume_hm3, closing_hm3]
        size, quantity, unit = part.full_hm3 - part.empty_hm3, Quantity.VOLUME, "hm³"
        if part.measured_level_masl:
            planned = np.array([part.level_at(volume_hm3) for volume_hm3 in planned])
            size, quantity, unit = (
                part.level_at(part.full_hm3) - part.level_at(part.empty_hm3),
                Quantity.LEVEL,
                "m",
            )
        log = self._readings(source, quantity)
        places = np.asarray(
            (pd.DatetimeIndex(log.index) - self.horizon.times[0])
            / pd.Timedelta(minutes=self.horizon.step_minutes)
        )
        errors = log.to_numpy() - np.interp(places, np.arange(len(planned)), planned)
        by_step = pd.Series(errors).groupby(np.ceil(places).astype(int) - 1).last()
        closing = planned[1:]
        actual = closing + by_step.reindex(range(len(closing))).to_numpy(float)
        return Comparison("level", part.name, unit, closing, closing, closing, actual, size)

    def _output(self, station: Station, source: SeriesFile) -> Comparison | None:
        """Its band is its reserve and backup, which it is meant to use."""
        if (planned := self._column("schedule.csv", "power_mw", station.name)) is None:
            return None

        def held_mw(side: str) -> Floats:
            found = (
                self._column("schedule.csv", f"{kind}_{side}_mw", station.name)
                for kind in ("reserve", "backup")
            )
            return sum((mw for mw in found if mw is not None), np.zeros(len(self.horizon)))

        actual, band = (
            self._means(source, Quantity.POWER),
            (planned - held_mw("down"), planned + held_mw("up")),
        )
        return Comparison("output", station.name, "MW", planned, *band, actual, station.max_power_mw)

    def _column(self, file: str, column: str, name: str) -> Floats | None:
        values = self.tables.column(file, column).get(name)
        return None if values is None else values[: len(self.horizon)]

    def _band(self, key: str, planned: Floats, width: Floats | None) -> tuple[Floats, Floats]:
        """The prediction interval of a series that was forecast, or else the band that the project gave."""
        if self.tables.has(FILE_NAME):
            table = self.tables.table(FILE_NAME)
            rows = table[table["series"] == key].set_index("time").reindex(self.horizon.stamps())
            if rows["lower"].notna().all():
                return rows["lower"].to_numpy(float), rows["upper"].to_numpy(float)
        return (planned, planned) if width is None else (planned - width, planned + width)

    def _readings(self, source: SeriesFile, quantity: Quantity) -> pd.Series:
        """A gauge's rows within the steps, in order of time. A stamp is an instant."""
        start, end = self.horizon.longer_by(1).times[[0, -1]]
        return read_log(source, self.project.timezone, quantity, end, after=start)[0]

    def _means(self, source: SeriesFile, quantity: Quantity) -> Floats:
        reading = read_series(source, self.project.timezone, (quantity,))
        return resample(reading, self.horizon.times, self.horizon.step_minutes)
