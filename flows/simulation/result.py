"""A simulated period as tables and totals."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.horizon import Horizon
from dispatch import Cascade
from dispatch.operation.day import Day
from dispatch.operation.storage import stored_gwh, stored_hm3
from dispatch.results.part_tables import NOISE_M3S, long_table, unit_rows
from dispatch.system.schedule import NOISE_MW
from dispatch.validation.violations import Breach
from flows.simulation.solar import Hindcast

ENERGIES = ("unserved", "curtailed", "surplus", "unplanned", "uncovered_up", "backup")
SALES = ("sold_mwh", "bought_mwh", "revenue_eur")
ABOVE = "above_secure_lower"


@dataclass(frozen=True)
class Totals:
    """Means are over the ends of all steps. A breach is a violation of one limit of one part on one day.

    Sales, purchases and revenue are None except under the revenue objective. `days_above_secure_lower` counts
    measured days, and is None under a policy that has no schedule.
    """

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
    sold_mwh: float | None = None
    bought_mwh: float | None = None
    revenue_eur: float | None = None
    backup_mwh: float = 0.0
    days_above_secure_lower: int | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """`cascade` and `sun` cover the whole period as it came.

    The first `resumed_days` came from a checkpoint.
    """

    policy: str
    cascade: Cascade
    sun: Hindcast
    days: tuple[Day, ...]
    resumed_days: int
    notes: tuple[str, ...]
    unmeasured_series: tuple[Bools, ...] = ()
    """For each day, the steps in which a load or an inflow with `forecast = true` was not measured."""

    def series(self, column: str) -> Floats:
        """A column of `trajectories.csv`, as (stations, steps)."""
        return np.hstack([day.plants[column] for day in self.days])

    def trajectories_table(self) -> pd.DataFrame:
        """The rows of `trajectories.csv`: step by step, each station."""
        horizon, names = self.cascade.horizon, self.cascade.names
        table = long_table(horizon, {"plant": names}, self._joined("plants"))
        table.insert(0, "year", np.repeat(horizon.times.year, len(names)))
        return table

    def reservoirs_table(self) -> pd.DataFrame:
        """The rows of `reservoirs.csv`."""
        names = [part.name for part in self.cascade.network.reservoirs]
        return long_table(self.cascade.horizon, {"reservoir": names}, self._joined("reservoirs"))

    def waterways_table(self) -> pd.DataFrame:
        """The rows of `waterways.csv`."""
        names = [part.name for part in self.cascade.network.waterways]
        return long_table(self.cascade.horizon, {"waterway": names}, self._joined("waterways"))

    def units_table(self) -> pd.DataFrame:
        """The rows of `units.csv`."""
        totals = self._joined("units")
        return unit_rows(self.cascade, totals.pop("on"), totals)

    def balance_table(self) -> pd.DataFrame:
        band = self.sun.band
        return pd.DataFrame(
            {
                "time": band.horizon.stamps(),
                **self._joined("balance"),
                "forecast_mw": band.solar_mw,
                "lower_mw": band.lower_mw,
                "upper_mw": band.upper_mw,
                "observed_mw": self.sun.observed_mw,
                **({"price_eur_mwh": market.price_eur_mwh} if (market := self.cascade.market) else {}),
            }
        )

    @cached_property
    def days_table(self) -> pd.DataFrame:
        horizon, suns = self.cascade.horizon, list(self.sun.days())
        gaps = [sun.unmeasured for sun in suns]
        for index, steps in enumerate(self.unmeasured_series):
            gaps[index] |= steps
        return pd.DataFrame(
            {
                "date": sun.band.horizon.times[0].date(),
                "stored_hm3": stored_hm3(self.cascade, day.end.volume_hm3[:, None]).item(),
                "stored_gwh": stored_gwh(self.cascade, day.end.volume_hm3[:, None]).item(),
                "spill_hm3": horizon.hm3_per_m3s * day.reservoirs["spill_m3s"].sum(),
                **{f"{name}_mwh": horizon.step_h * day.balance[f"{name}_mw"].sum() for name in ENERGIES},
                "breaches": len(day.breaches),
                "in_band": not (_outside(day, sun) | unmeasured).any(),
                "steps_outside_band": _outside(day, sun).sum(),
                "steps_unmeasured": unmeasured.sum(),
                "converged": day.converged,
                **_security(day, sun, unmeasured),
                **self._sales(day, sun.band.horizon),
            }
            for day, sun, unmeasured in zip(self.days, suns, gaps, strict=True)
        )

    def breaches_table(self) -> pd.DataFrame:
        dated = zip(self.days_table["date"], self.days, strict=True)
        rows = [{"date": date, **asdict(breach)} for date, day in dated for breach in day.breaches]
        return pd.DataFrame(rows, columns=["date", *Breach.__annotations__])

    @cached_property
    def totals(self) -> Totals:
        days, volume_hm3 = self.days_table, self._joined("reservoirs")["volume_hm3"]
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
            **{name: float(days[name].sum()) for name in SALES if name in days},
            days_above_secure_lower=int(days[ABOVE].sum()) if ABOVE in days else None,
        )

    def _joined(self, table: str) -> dict[str, Floats]:
        """The columns of one of the days' tables, over the whole period."""
        days = [getattr(day, table) for day in self.days]
        return {column: np.hstack([day[column] for day in days]) for column in days[0]}

    def _sales(self, day: Day, horizon: Horizon) -> dict[str, float]:
        """What a day's schedule committed itself to, at the day-ahead prices. Empty without a market."""
        if (market := self.cascade.market) is None:
            return {}
        price_eur_mwh = market.price_eur_mwh[self.cascade.horizon.times.get_indexer(horizon.times)]
        net_mwh = horizon.step_h * day.balance.get("sold_mw", np.zeros(len(horizon)))
        sums = net_mwh.clip(min=0).sum(), (-net_mwh).clip(min=0).sum(), net_mwh @ price_eur_mwh
        return dict(zip(SALES, map(float, sums), strict=True))


def _outside(day: Day, sun: Hindcast) -> Bools:
    """The steps in which the net load leaves its band, or an inflow's volume so far leaves its own."""
    if "load_forecast_mw" not in day.balance:
        return sun.outside
    load, inflow = day.balance, day.reservoirs
    net_mw, slack_mw = (
        sun.solar_mw - load["load_mw"] + load["load_forecast_mw"],
        load["load_band_mw"] + NOISE_MW,
    )
    error_m3s = abs((inflow["inflow_m3s"] - inflow["inflow_forecast_m3s"]).cumsum(axis=1))
    inflow_outside = (error_m3s > inflow["inflow_band_m3s"].cumsum(axis=1) + NOISE_M3S).any(axis=0)
    outside: Bools = (net_mw < sun.band.lower_mw - slack_mw) | (net_mw > sun.band.upper_mw + slack_mw)
    return outside | inflow_outside


def _security(day: Day, sun: Hindcast, unmeasured: Bools) -> dict[str, bool]:
    """Whether a day was measured, and never below its secure range. Empty if it had none."""
    if np.isnan(lower_mw := day.balance["secure_lower_mw"]).all():
        return {}
    return {ABOVE: not (unmeasured | (sun.solar_mw < lower_mw - NOISE_MW)).any()}
