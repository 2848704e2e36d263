"""A simulated period as tables and totals."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data.arrays import Floats
from dispatch import Cascade
from dispatch.operation.day import Day
from dispatch.operation.storage import stored_gwh, stored_hm3
from dispatch.validation.excess import Breach
from flows.simulation.solar import Hindcast

ENERGIES = ("unserved", "curtailed", "surplus", "unplanned", "uncovered_up")


@dataclass(frozen=True)
class Totals:
    """Means are over the ends of all steps. A breach is a violation of one limit of one plant on one day."""

    days: int
    mean_stored_hm3: float
    mean_stored_gwh: float
    final_stored_hm3: float
    final_stored_gwh: float
    spill_hm3: float
    unserved_mwh: float
    curtailed_mwh: float
    surplus_mwh: float
    unplanned_mwh: float
    uncovered_up_mwh: float
    breaches: int
    days_in_band: int
    breaches_in_band: int
    days_unmeasured: int
    days_unconverged: int


@dataclass(frozen=True, eq=False)
class Simulation:
    """`cascade` and `sun` cover the whole period. The first `resumed_days` came from a checkpoint."""

    policy: str
    cascade: Cascade
    sun: Hindcast
    days: tuple[Day, ...]
    resumed_days: int
    notes: tuple[str, ...]

    def series(self, column: str) -> Floats:
        """A column of `trajectories.csv`, as (plants, steps)."""
        return np.hstack([day.plants[column] for day in self.days])

    def trajectories_table(self) -> pd.DataFrame:
        (plants, steps), horizon = self.cascade.shape, self.cascade.horizon
        return pd.DataFrame(
            {
                "year": np.repeat(horizon.times.year, plants),
                "time": np.repeat(horizon.stamps(), plants),
                "plant": list(self.cascade.names) * steps,
                **{column: self.series(column).T.ravel() for column in self.days[0].plants},
            }
        )

    def balance_table(self) -> pd.DataFrame:
        band = self.sun.band
        return pd.DataFrame(
            {
                "time": band.horizon.stamps(),
                **{
                    name: np.hstack([day.balance[name] for day in self.days]) for name in self.days[0].balance
                },
                "forecast_mw": band.solar_mw,
                "lower_mw": band.lower_mw,
                "upper_mw": band.upper_mw,
                "observed_mw": self.sun.observed_mw,
            }
        )

    @cached_property
    def days_table(self) -> pd.DataFrame:
        horizon = self.cascade.horizon
        return pd.DataFrame(
            {
                "date": sun.band.horizon.times[0].date(),
                "stored_hm3": stored_hm3(self.cascade, day.end.volume_hm3[:, None]).item(),
                "stored_gwh": stored_gwh(self.cascade, day.end.volume_hm3[:, None]).item(),
                "spill_hm3": horizon.hm3_per_m3s * day.plants["spill_m3s"].sum(),
                **{f"{name}_mwh": horizon.step_h * day.balance[f"{name}_mw"].sum() for name in ENERGIES},
                "breaches": len(day.breaches),
                "in_band": not (sun.outside | sun.unmeasured).any(),
                "steps_outside_band": sun.outside.sum(),
                "steps_unmeasured": sun.unmeasured.sum(),
                "converged": day.converged,
            }
            for day, sun in zip(self.days, self.sun.days(), strict=True)
        )

    def breaches_table(self) -> pd.DataFrame:
        dated = zip(self.days_table["date"], self.days, strict=True)
        rows = [{"date": date, **asdict(breach)} for date, day in dated for breach in day.breaches]
        return pd.DataFrame(rows, columns=["date", *Breach.__annotations__])

    @cached_property
    def totals(self) -> Totals:
        days, volume_hm3 = self.days_table, self.series("volume_hm3")
        water_hm3, energy_gwh = stored_hm3(self.cascade, volume_hm3), stored_gwh(self.cascade, volume_hm3)
        return Totals(
            days=len(days),
            mean_stored_hm3=float(water_hm3.mean()),
            mean_stored_gwh=float(energy_gwh.mean()),
            final_stored_hm3=float(water_hm3[-1]),
            final_stored_gwh=float(energy_gwh[-1]),
            spill_hm3=float(days["spill_hm3"].sum()),
            **{f"{name}_mwh": float(days[f"{name}_mwh"].sum()) for name in ENERGIES},
            breaches=int(days["breaches"].sum()),
            days_in_band=int(days["in_band"].sum()),
            breaches_in_band=int((days["breaches"] * days["in_band"]).sum()),
            days_unmeasured=int((days["steps_unmeasured"] > 0).sum()),
            days_unconverged=int((~days["converged"]).sum()),
        )
