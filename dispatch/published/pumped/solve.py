"""From a cascade and a band to a schedule, by (29) or (50)."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.published.interface import as_schedule, explaining_failure, export_program, ignored_features
from dispatch.published.pumped.machines import HeadLine
from dispatch.published.pumped.model import build_model
from dispatch.solvers.modelling import without_collection
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOTABLE_GAP_PCT, Schedule
from dispatch.system.uncertainty import Uncertainty

SOLVED_COLUMNS = ("power_mw", "discharge_m3s", "spill_m3s", "pump_m3s", "pump_mw", "volume_hm3")


class LinearPumped:
    """The program for one cascade. It is built once, and solved for any solar output."""

    def __init__(self, cascade: Cascade, *, robust: bool) -> None:
        self.cascade, self.robust = cascade, robust
        self.name = "linear-pumped-robust" if robust else "linear-pumped"
        self._notes = ignored_features(cascade, self.name, modelled=("pump", "load_band_mw"))
        with without_collection():
            self.program = Program(build_model(cascade, robust), cascade.settings.solver)
        starts = zip(cascade.plants, cascade.initial_volume_hm3, strict=True)
        self._start_head_m = np.array([[HeadLine.of(plant).head_m(hm3)] for plant, hm3 in starts])

    def solve(self, band: Band, *, width: float = 1, time_limit_s: float | None = None) -> Schedule:
        """`width` scales the bands of solar output and load. (29) holds no reserve, and declares so."""
        cascade, program = self.cascade, self.program
        bands = Uncertainty.of(cascade, band)
        below_mw = width * bands.solar_mw.fall
        up_mw, down_mw = width * bands.need_up_mw, width * bands.need_down_mw
        program.set(solar_mw=band.solar_mw, solar_below_mw=below_mw, need_up_mw=up_mw, need_down_mw=down_mw)
        with explaining_failure(self.name):
            cost = program.solve(integer=True, time_limit_s=time_limit_s or cascade.settings.time_limit_s)

        head_m = self._start_head_m + program.value("head_gain_m", cascade.shape)
        turbine_share, pump_share = (program.value(f"{n}_share", cascade.shape) for n in ("turbine", "pump"))
        left_share, curtailed_mw = 1 - (turbine_share + pump_share).sum(axis=0), self._by_step("curtailed_mw")
        schedule = as_schedule(
            cascade,
            float(head_m.sum()),
            **{name: program.value(name, cascade.shape) for name in SOLVED_COLUMNS},
            head_m=head_m,
            reserve_up_mw=turbine_share * up_mw,
            reserve_down_mw=turbine_share * down_mw,
            pump_reserve_up_mw=pump_share * up_mw,
            pump_reserve_down_mw=pump_share * down_mw,
            curtailed_mw=curtailed_mw,
            unserved_mw=self._by_step("unserved_mw"),
            uncovered_up_mw=np.maximum(left_share * up_mw - curtailed_mw, 0),
            uncovered_down_mw=np.maximum(left_share * down_mw, 0),
        )
        gap_pct = 100 * max(cost - program.objective_bound, 0) / max(abs(cost), schedule.head_sum_m)
        return replace(schedule, gap_pct=gap_pct, notes=self._notes)

    def _by_step(self, name: str) -> Floats:
        return self.program.value(name, self.cascade.shape[1:])


def solve_linear_pumped(
    cascade: Cascade, band: Band, *, robust: bool, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """`price_band` also solves (50) without the band, for the price of robustness. (29) pays none."""
    limit_s, start = cascade.settings.time_limit_s, time.monotonic()
    model = LinearPumped(cascade, robust=robust)
    unbanded = model.solve(band, width=0, time_limit_s=limit_s / 2) if robust and price_band else None
    schedule = model.solve(band, time_limit_s=max(start + limit_s - time.monotonic(), limit_s / 2))
    export_program(model.program, export)
    if not robust:
        return replace(schedule, head_sum_without_band_m=schedule.head_sum_m)
    if unbanded is None or max(unbanded.gap_pct or 0, schedule.gap_pct or 0) > NOTABLE_GAP_PCT:
        return schedule  # a difference would be the MILP's doing, not the band's
    return replace(schedule, head_sum_without_band_m=unbanded.head_sum_m)
