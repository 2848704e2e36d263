"""A validated schedule as the operator gets it: a verdict, tables and files."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.band_file import read_band
from data.errors import InputError
from data.io.tables import write_json, write_table
from dispatch.results.part_tables import long_table, reservoir_table, unit_table, waterway_table
from dispatch.results.security import Security
from dispatch.results.set_point_sheets import write_set_point_sheets
from dispatch.results.shortfalls import reasons, remarks, scenario_remarks
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import BACKUP_COLUMNS, PartSchedule, Schedule
from dispatch.validation.verdict import Validation

PLANT_COLUMNS = (
    "power_mw",
    "discharge_m3s",
    "spill_m3s",
    "pump_m3s",
    "pump_mw",
    "volume_hm3",
    "head_m",
    "reserve_up_mw",
    "reserve_down_mw",
    "pump_reserve_up_mw",
    "pump_reserve_down_mw",
)
WATER_VALUES = ("water_value_m_per_hm3", "water_value_eur_hm3")
SLACK_COLUMNS = ("curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw")
PART_TABLES = {"reservoirs.csv": reservoir_table, "waterways.csv": waterway_table, "units.csv": unit_table}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`shortfalls` are the reasons for a status other than "ok"; `warnings` do not change it."""

    cascade: Cascade
    band: Band
    schedule: Schedule
    validation: Validation
    shortfalls: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def status(self) -> Literal["ok", "shortfall", "invalid"]:
        if not self.validation.passed:
            return "invalid"
        return "shortfall" if self.shortfalls else "ok"

    @property
    def parts(self) -> PartSchedule:
        """The schedule of every reservoir, waterway and unit."""
        return self.schedule.by_part(self.cascade.network)

    @property
    def security(self) -> Security:
        """How far the schedule is secure."""
        return Security(self.cascade, self.band, self.schedule, self.validation.scenarios)

    def schedule_table(self) -> pd.DataFrame:
        """The rows of `schedule.csv`: step by step, with the stations in the project file's order."""
        schedule, network = self.schedule, self.cascade.network
        columns = {column: getattr(schedule, column) for column in (*PLANT_COLUMNS, *WATER_VALUES)}
        if schedule.units_on is not None:
            has_units = network.station_sums(network.column("unit", "has_starts")) > 0
            columns["units_on"] = np.where(has_units, schedule.units_on, np.nan)
        columns |= {name: network.station_sums(self.parts.backup(name)) for name in BACKUP_COLUMNS}
        given = {column: values for column, values in columns.items() if values is not None}
        return long_table(self.cascade.horizon, {"plant": self.cascade.names}, given)

    def balance_table(self) -> pd.DataFrame:
        """The rows of `balance.csv`."""
        schedule, load_band_mw = self.schedule, self.cascade.load_band_mw
        return pd.DataFrame(
            {
                "time": self.cascade.horizon.stamps(),
                "load_mw": self.cascade.load_mw,
                "solar_mw": self.band.solar_mw,
                "hydro_mw": schedule.power_mw.sum(axis=0),
                "pump_mw": schedule.pump_mw.sum(axis=0),
                **{column: getattr(schedule, column) for column in SLACK_COLUMNS},
                **({} if schedule.sold_mw is None else {"sold_mw": schedule.sold_mw}),
                "secure_lower_mw": self.security.lower_mw,
                "secure_upper_mw": self.security.upper_mw,
                **({"load_band_mw": load_band_mw} if load_band_mw.any() else {}),
            }
        )

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        schedule, horizon, network = self.schedule, self.cascade.horizon, self.cascade.network
        moves_mw = np.diff(schedule.power_mw - schedule.pump_mw)
        spills = [way.spill for way in network.waterways]
        water_values = {
            key: dict(zip(network.labels("reservoir"), values[:, 0].tolist(), strict=True))
            for key, values in self._water_values().items()
        }
        return {
            "status": self.status,
            "head_sum_m": schedule.head_sum_m,
            "spill_hm3": horizon.hm3_per_m3s * float(self.parts.waterway_m3s[spills].sum()),
            "unserved_mwh": horizon.step_h * float(schedule.unserved_mw.sum()),
            "max_power_error_mw": self.validation.max_power_error_mw,
            "price_of_robustness_pct": schedule.price_of_robustness_pct,
            "converged": schedule.converged,
            "gap_pct": schedule.gap_pct,
            "objective": schedule.objective and asdict(schedule.objective),
            **water_values,
            **({} if schedule.revenue_eur is None else {"revenue_eur": schedule.revenue_eur}),
            "secure_range": self.security.summary(),
            "reserve": self.security.held_mwh(),
            "movement": {
                "stations_mw": float(abs(moves_mw).sum()),
                "total_mw": float(abs(moves_mw.sum(axis=0)).sum()),
            },
            "bindings": [asdict(binding) for binding in schedule.bindings],
            "validation": self.validation.summary(),
            "shortfalls": list(self.shortfalls),
            "warnings": list(self.warnings),
        }

    def write(self, folder: Path) -> None:
        """Write the tables, `summary.json` and the set-point sheets into `folder`.

        A `forecast.csv` that already holds the band stays as it is, for it may be the user's input.
        """
        if not _holds(folder / "forecast.csv", self.band):
            write_table(self.band.table(), folder / "forecast.csv")
        write_table(self.schedule_table(), folder / "schedule.csv")
        write_table(self.balance_table(), folder / "balance.csv")
        for name, table in PART_TABLES.items():
            write_table(table(self.cascade, self.parts), folder / name)
        write_json(self.summary(), folder / "summary.json")
        write_set_point_sheets(folder, self.cascade.network, self.cascade.state.unit_on)

    def _water_values(self) -> dict[str, Floats]:
        """(reservoirs, steps), under the key that gives their unit. Empty if the model has none."""
        schedule, values = self.schedule, self.parts.water_value
        if key := next((key for key in WATER_VALUES[::-1] if getattr(schedule, key) is not None), None):
            return {} if values is None else {key: values}
        if schedule.objective and schedule.parts and schedule.parts.water_value is not None:
            return {f"water_value_{schedule.objective.unit.lower()}_per_hm3": schedule.parts.water_value}
        return {}


def conclude(
    cascade: Cascade, band: Band, schedule: Schedule, validation: Validation, warnings: Iterable[str] = ()
) -> Outcome:
    """Judge a schedule. `warnings` are those of earlier stages, such as the forecast."""
    cascade = cascade.after_selling(schedule.sold_mw)
    shortfalls, limits = reasons(cascade, schedule, validation)
    notes = (
        *warnings,
        *cascade.notes,
        *schedule.notes,
        *remarks(cascade, schedule),
        *limits,
        *scenario_remarks(validation),
        *Security(cascade, band, schedule, validation.scenarios).warnings(),
    )
    return Outcome(cascade, band, schedule, validation, tuple(shortfalls), tuple(dict.fromkeys(notes)))


def _holds(path: Path, band: Band) -> bool:
    try:
        held = read_band(path, str(band.horizon.times.tz), band.horizon.step_minutes)
    except InputError:
        return False
    return held.horizon.stamps() == band.horizon.stamps() and all(
        getattr(held, key) is not None and np.allclose(getattr(held, key), mw, rtol=0, atol=1e-8)
        for key in ("solar_mw", "lower_mw", "upper_mw", "clear_sky_mw")
        if (mw := getattr(band, key)) is not None
    )
