"""A day whose later steps were planned again, joined to the earlier steps of the run that it replaces."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from data.band import Band
from data.io.tables import write_text
from dispatch.results.outcome import PART_TABLES, WATER_VALUES, Outcome
from dispatch.results.set_point_sheets import write_set_point_sheets
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import PartSchedule, Schedule
from dispatch.validation.rule import secure_edges_mw

Stepped = TypeVar("Stepped", Schedule, PartSchedule)

TABLES = ("forecast.csv", "series_forecast.csv", "schedule.csv", "balance.csv", *PART_TABLES)
NAME_COLUMNS = ("plant", "reservoir", "waterway", "station", "unit", "series")
WHOLE_DAY_KEYS = ("spill_hm3", "unserved_mwh", "revenue_eur", "movement")
"""The keys of `summary.json` that count the earlier steps too."""


@dataclass(frozen=True, eq=False)
class Revision(Outcome):
    """The whole day. Its verdict is that of `rest`, the part that was planned again.

    `earlier` is the folder of the run that has the steps before it.
    """

    rest: Outcome
    earlier: Path

    @property
    def first_step(self) -> int:
        """The first that was planned again."""
        return len(self.band.horizon) - len(self.rest.band.horizon)

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`: the re-planned part's, with the totals of the whole day."""
        totals = {key: value for key, value in super().summary().items() if key in WHOLE_DAY_KEYS}
        return self.rest.summary() | totals | {"replanned_from": self.rest.band.horizon.stamps()[0]}

    def write(self, folder: Path) -> None:
        """Write the files of the whole day. The earlier steps are copied digit for digit."""
        super().write(folder)
        stamps = self.band.horizon.stamps()[: self.first_step]
        for name in TABLES:
            if (folder / name).exists() and (self.earlier / name).exists():
                _copy_rows(self.earlier / name, folder / name, stamps)
        write_set_point_sheets(folder, self.cascade.network, self.cascade.state.unit_on)  # from those tables


def revise(cascade: Cascade, band: Band, schedule: Schedule, rest: Outcome, earlier: Path) -> Revision:
    """Put `rest` in the place of a run's last steps.

    Args:
        cascade: The run's river, as `read_run` gives it, like its `band` and `schedule`.
        rest: The validated schedule of the last steps.
        earlier: The run's folder.
    """
    first = len(band.horizon) - len(rest.band.horizon)
    lower_mw, upper_mw = secure_edges_mw(band, schedule)
    schedule = replace(schedule, secure_lower_mw=lower_mw, secure_upper_mw=upper_mw, sold_mw=cascade.sold_mw)
    parts = replace(rest.parts, **_continued(schedule.by_part(cascade.network), first, rest.parts))
    whole = replace(rest.schedule, **_continued(schedule, first, rest.schedule), parts=parts)
    if cascade.market and whole.sold_mw is not None and whole.revenue_eur is not None:
        earned_eur = band.horizon.step_h * whole.sold_mw[:first] @ cascade.market.price_eur_mwh[:first]
        whole = replace(whole, revenue_eur=whole.revenue_eur + float(earned_eur))
    series: dict[str, Any] = {
        name: np.concatenate([getattr(cascade, name)[..., :first], getattr(rest.cascade, name)], axis=-1)
        for name in ("load_mw", "load_band_mw", "inflow_m3s", "inflow_band_m3s")
    }
    cascade = replace(cascade, **series, sold_mw=whole.sold_mw, market=None)
    band = continued_band(band, rest.band)
    reached: dict[str, Any] = {  # the earlier steps are not tried again, so they have no range
        name: np.hstack([parts.volume_hm3[:, :first], volumes_hm3])
        for name in ("lowest_volume_hm3", "highest_volume_hm3")
        if (volumes_hm3 := getattr(rest.validation, name)) is not None
    }
    validation = replace(rest.validation, **reached)
    return Revision(cascade, band, whole, validation, rest.shortfalls, rest.warnings, rest, earlier)


def continued_band(band: Band, rest: Band) -> Band:
    """`band` with `rest` in the place of its last steps."""
    first = len(band.horizon) - len(rest.horizon)
    return Band.joined([band.during(slice(first)), rest]) if first else rest


def from_step(schedule: Stepped, first: int) -> Stepped:
    """A schedule without its steps before `first`."""
    later = {name: values[..., first:] for name, values in _arrays(schedule).items()}
    if isinstance(schedule, Schedule) and schedule.parts:
        later["parts"] = from_step(schedule.parts, first)
    return replace(schedule, **later)


def _arrays(schedule: Schedule | PartSchedule) -> dict[str, Any]:
    return {name: value for name, value in vars(schedule).items() if isinstance(value, np.ndarray)}


def _continued(old: Schedule | PartSchedule, first: int, rest: Schedule | PartSchedule) -> dict[str, Any]:
    """The joined arrays. What `old` lacks is zero, such as backup or sales, but a water value is unknown."""
    earlier, joined = _arrays(old), {}
    for name, later in _arrays(rest).items():
        absent = np.nan if name in (*WATER_VALUES, "water_value") else 0.0
        before = earlier.get(name, np.full((*later.shape[:-1], first), absent))
        joined[name] = np.concatenate([before[..., :first], later], axis=-1)
    return joined


def _copy_rows(source: Path, target: Path, stamps: list[str]) -> None:
    """As text, so that no figure is rounded twice. A column that only one of the tables has is kept."""
    old, new = (pd.read_csv(path, dtype=str, keep_default_na=False) for path in (source, target))
    columns = list(dict.fromkeys([*new.columns, *old.columns]))
    keys = [column for column in ("time", *NAME_COLUMNS) if column in new]
    old, new = old[old["time"].isin(stamps)].set_index(keys), new.set_index(keys)
    for column in old.columns.difference(new.columns):
        new[column] = "0.0" if column.endswith(("_mw", "_m3s")) else ""
    rows = new.index.intersection(old.index)
    new.loc[rows, old.columns] = old.loc[rows]
    write_text(new.reset_index()[columns].to_csv(index=False, lineterminator="\n"), target)
