"""A policy run through years on the simulator: true heads, and no water created."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from dispatch.seasonal.physics import min_discharge_m3s, shortfall_eur_per_hm3, spillway_m3s
from dispatch.seasonal.policy import Policy, Situation
from dispatch.seasonal.season import Season, Years
from dispatch.simulator.simulator import Replay, replay_decisions
from dispatch.validation.violations import VIOLATION_TOLERANCE_PCT

NOISE_M3S = 1e-3
"""Pumping below this is the solver's rounding, and stops no turbine."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """Arrays are (years,), except `shortfall_hm3`, which is (years, plants).

    `revenue_eur` is after `charge_eur` for the shortfall from the start volumes. `violations` counts, for
    each kind of limit, the steps and plants at which the policy asked for something beyond it.
    """

    years: Years
    replay: Replay
    revenue_eur: Floats
    charge_eur: Floats
    shortfall_hm3: Floats
    spill_hm3: Floats
    violations: dict[str, Ints]

    @property
    def violation_count(self) -> int:
        return int(np.sum(list(self.violations.values())))


def evaluate(season: Season, policy: Policy, years: Years) -> Verdict:
    """A plant does the nearest thing to an impossible command, and the violation is counted."""
    cascade, hm3 = season.cascade, season.cascade.horizon.hm3_per_m3s
    asked_m3s = np.zeros((2, *years.inflow_m3s.shape))
    least_m3s, min_release_m3s = min_discharge_m3s(cascade)[:, 0], cascade.min_release_m3s[:, 0]
    ceiling_hm3 = np.where(
        cascade.max_volume_hm3[:, 0] < cascade.column("full_hm3")[:, 0], cascade.max_volume_hm3[:, 0], np.inf
    )
    most_m3s, most_pump_m3s = cascade.column("max_discharge_m3s"), cascade.pump_column("max_flow_m3s")

    def command(step: int, volume_hm3: Floats, entering_m3s: Floats) -> tuple[Floats, Floats, Floats]:
        now = Situation(years.inflow_m3s[..., : step + 1], volume_hm3, entering_m3s)
        discharge, pump, spill = policy.decide(season, now)
        asked_m3s[..., step] = discharge, pump
        discharge, pump = discharge.clip(least_m3s, most_m3s[:, 0]), pump.clip(0, most_pump_m3s[:, 0])
        discharge, pump, spill = _one_way(discharge, pump, spill.clip(0), min_release_m3s)
        net = discharge - pump
        if np.isfinite(ceiling_hm3).any():  # the gates hold a limit below the crest
            for plant in cascade.from_the_top:
                above = list(cascade.above[plant])
                arriving = (discharge + spill)[:, above] @ np.maximum(
                    1 - np.take(cascade.delay_steps, above), 0
                )
                excess = (
                    (volume_hm3[:, plant] - ceiling_hm3[plant]) / hm3 + entering_m3s[:, plant] - net[:, plant]
                )
                spill[:, plant] = np.maximum(spill[:, plant], excess + arriving - pump[:, above].sum(axis=1))
        return discharge, pump, spill

    replay = replay_decisions(cascade, years.inflow_m3s, command)
    shortfall_hm3 = np.maximum(cascade.initial_volume_hm3 - replay.volume_hm3[..., -1], 0)
    charge_eur = shortfall_hm3 @ shortfall_eur_per_hm3(season)
    sales_eur = cascade.horizon.step_h * (replay.power_mw - replay.pump_mw).sum(axis=1) @ season.price_eur_mwh
    spill_hm3 = hm3 * (replay.spill_m3s + replay.overflow_m3s).sum(axis=(1, 2))
    return Verdict(
        years,
        replay,
        sales_eur - charge_eur,
        charge_eur,
        shortfall_hm3,
        spill_hm3,
        _violations(season, replay, asked_m3s),
    )


def _one_way(discharge: Floats, pump: Floats, spill: Floats, min_release: Floats) -> tuple[Floats, ...]:
    """No plant pumps and generates at once. They cancel, but a release that the river needs is spilt."""
    both = np.minimum(discharge, pump)
    needed = np.clip(min_release - spill - (discharge - both), 0, both)
    spilt = np.where(needed > NOISE_M3S, discharge - both + needed, 0)
    discharge = np.where(spilt > 0, 0, discharge - both)
    return discharge, pump - both + needed * (spilt > 0), np.maximum(spill + spilt, min_release - discharge)


def _violations(season: Season, replay: Replay, asked_m3s: Floats) -> dict[str, Ints]:
    cascade, (discharge, pump) = season.cascade, asked_m3s
    flow_m3s, pump_m3s = cascade.column("max_discharge_m3s"), cascade.pump_column("max_flow_m3s")
    spilt_m3s = replay.spill_m3s + replay.overflow_m3s
    has_curve = np.array([[bool(plant.spillway_curve)] for plant in cascade.plants])
    top_hm3 = np.maximum(
        replay.volume_hm3,
        np.dstack([np.broadcast_to(cascade.initial_volume_hm3, pump.shape[:2]), replay.volume_hm3[..., :-1]]),
    )
    shares = {
        "discharge": np.maximum(discharge - flow_m3s, min_discharge_m3s(cascade) - discharge) / flow_m3s,
        "pumping": np.maximum(pump - pump_m3s, -pump) / np.where(pump_m3s > 0, pump_m3s, flow_m3s),
        "power": np.maximum(
            replay.power_mw - cascade.available_mw, replay.pump_mw - cascade.pump_available_mw
        )
        / cascade.column("max_power_mw"),
        "minimum release": (cascade.min_release_m3s - replay.discharge_m3s - spilt_m3s) / flow_m3s,
        "minimum volume": np.maximum(
            replay.missing_m3s / flow_m3s,
            (cascade.min_volume_hm3 - replay.volume_hm3) / cascade.volume_range_hm3,
        ),
        "spillway": has_curve * (spilt_m3s - [spillway_m3s(cascade, year) for year in top_hm3]) / flow_m3s,
    }
    return {
        limit: (100 * share > VIOLATION_TOLERANCE_PCT).sum(axis=(1, 2)) for limit, share in shares.items()
    }
