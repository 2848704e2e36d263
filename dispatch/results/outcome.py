"""A validated schedule as the operator gets it: a verdict, tables and files."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from data.band import Band
from data.band_file import read_band
from data.errors import InputError
from data.io.tables import write_json, write_table
from dispatch.results.shortfalls import reasons, remarks, scenario_remarks
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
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
OPTIONAL_COLUMNS = (*WATER_VALUES, "units_on")
SLACK_COLUMNS = ("curtailed_mw", "unserved_mw", "uncovered_up_mw", "uncovered_down_mw")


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

    def schedule_table(self) -> pd.DataFrame:
        """The rows of `schedule.csv`: step by step, with the plants in the project file's order."""
        plants, steps = self.cascade.shape
        extras = {column: getattr(self.schedule, column) for column in OPTIONAL_COLUMNS}
        return pd.DataFrame(
            {
                "time": np.repeat(self.cascade.horizon.stamps(), plants),
                "plant": list(self.cascade.names) * steps,
                **{column: getattr(self.schedule, column).T.ravel() for column in PLANT_COLUMNS},
                **{column: values.T.ravel() for column, values in extras.items() if values is not None},
            }
        )

    def balance_table(self) -> pd.DataFrame:
        """The rows of `balance.csv`."""
        schedule = self.schedule
        return pd.DataFrame(
            {
                "time": self.cascade.horizon.stamps(),
                "load_mw": self.cascade.load_mw,
                "solar_mw": self.band.solar_mw,
                "hydro_mw": schedule.power_mw.sum(axis=0),
                "pump_mw": schedule.pump_mw.sum(axis=0),
                **{column: getattr(schedule, column) for column in SLACK_COLUMNS},
                **({} if schedule.sold_mw is None else {"sold_mw": schedule.sold_mw}),
            }
        )

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        schedule, horizon = self.schedule, self.cascade.horizon
        water_values = {
            key: dict(zip(self.cascade.names, values[:, 0].tolist(), strict=True))
            for key in WATER_VALUES
            if (values := getattr(schedule, key)) is not None
        }
        return {
            "status": self.status,
            "head_sum_m": schedule.head_sum_m,
            "spill_hm3": horizon.hm3_per_m3s * float(schedule.spill_m3s.sum()),
            "unserved_mwh": horizon.step_h * float(schedule.unserved_mw.sum()),
            "max_power_error_mw": self.validation.max_power_error_mw,
            "price_of_robustness_pct": schedule.price_of_robustness_pct,
            "converged": schedule.converged,
            "gap_pct": schedule.gap_pct,
            **water_values,
            **({} if schedule.revenue_eur is None else {"revenue_eur": schedule.revenue_eur}),
            "bindings": [asdict(binding) for binding in schedule.bindings],
            "validation": self.validation.summary(),
            "shortfalls": list(self.shortfalls),
            "warnings": list(self.warnings),
        }

    def write(self, folder: Path) -> None:
        """A `forecast.csv` that already holds the band stays as it is, for it may be the user's input."""
        if not _holds(folder / "forecast.csv", self.band):
            write_table(self.band.table(), folder / "forecast.csv")
        write_table(self.schedule_table(), folder / "schedule.csv")
        write_table(self.balance_table(), folder / "balance.csv")
        write_json(self.summary(), folder / "summary.json")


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
    )
    return Outcome(cascade, band, schedule, validation, tuple(shortfalls), tuple(dict.fromkeys(notes)))


def _holds(path: Path, band: Band) -> bool:
    try:
        held = read_band(path, str(band.horizon.times.tz), band.horizon.step_minutes)
    except InputError:
        return False
    return held.horizon.stamps() == band.horizon.stamps() and all(
        np.allclose(getattr(held, key), getattr(band, key), rtol=0, atol=1e-8)
        for key in ("solar_mw", "lower_mw", "upper_mw")
    )
