"""A validated schedule as the operator gets it: a verdict, tables and files."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from data.band import Band
from data.tables import write_json, write_table
from dispatch.cascade import Cascade
from dispatch.replay import Validation
from dispatch.schedule import Schedule
from dispatch.shortfalls import failed_checks, remarks, unmet_needs

__all__ = ["Outcome", "conclude"]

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
        return pd.DataFrame(
            {
                "time": np.repeat(self.cascade.horizon.stamps(), plants),
                "plant": list(self.cascade.names) * steps,
                **{column: getattr(self.schedule, column).T.ravel() for column in PLANT_COLUMNS},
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
                "curtailed_mw": schedule.curtailed_mw,
                "unserved_mw": schedule.unserved_mw,
                "uncovered_up_mw": schedule.uncovered_up_mw,
                "uncovered_down_mw": schedule.uncovered_down_mw,
            }
        )

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        schedule, horizon = self.schedule, self.cascade.horizon
        return {
            "status": self.status,
            "head_sum_m": schedule.head_sum_m,
            "spill_hm3": horizon.hm3_per_m3s * float(schedule.spill_m3s.sum()),
            "unserved_mwh": horizon.step_h * float(schedule.unserved_mw.sum()),
            "max_power_error_mw": self.validation.max_power_error_mw,
            "price_of_robustness_pct": schedule.price_of_robustness_pct,
            "validation": self.validation.summary(),
            "shortfalls": list(self.shortfalls),
            "warnings": list(self.warnings),
        }

    def write(self, folder: Path) -> None:
        write_table(self.schedule_table(), folder / "schedule.csv")
        write_table(self.balance_table(), folder / "balance.csv")
        write_json(self.summary(), folder / "summary.json")


def conclude(
    cascade: Cascade, band: Band, schedule: Schedule, validation: Validation, warnings: Iterable[str] = ()
) -> Outcome:
    """Judge a schedule. `warnings` are those of earlier stages, such as the forecast."""
    shortfalls = (*failed_checks(cascade.horizon, validation), *unmet_needs(cascade.horizon, schedule))
    notes = (*warnings, *cascade.notes, *schedule.notes, *remarks(cascade, schedule))
    return Outcome(cascade, band, schedule, validation, shortfalls, tuple(dict.fromkeys(notes)))
