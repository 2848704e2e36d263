"""Whether a schedule does what it says, for the forecast and across the band."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.cascade import Cascade
from dispatch.replay.limits import Breach, Excess, operating_excesses, stated_excesses, worst_breaches
from dispatch.replay.paths import corner_paths_mw, random_paths_mw
from dispatch.replay.plants import HeadCurves
from dispatch.replay.rule import commanded_power_mw, imbalance_mw
from dispatch.replay.scenarios import ScenarioRisk, scenario_risk
from dispatch.replay.simulator import Replay, replay_discharge, replay_power
from dispatch.schedule import Schedule

POWER_TOLERANCE_MW = 0.01
BREACH_TOLERANCE_PCT = 0.1
BATCH_CELLS = 2_000_000
"""Paths × plants × steps in one replay, which bounds the memory that a large cascade takes."""


@dataclass(frozen=True, eq=False)
class Validation:
    """What the replays found. `head_sum_m` and `spill_hm3` are those of the schedule's own flows."""

    paths: int
    head_sum_m: float
    spill_hm3: float
    power_error_mw: Floats
    """The largest in each step, on any path."""
    max_breach_pct: float
    breaches: tuple[Breach, ...]
    """Those beyond the tolerance, the largest first."""
    not_finite: tuple[str, ...] = ()
    """The schedule's fields that hold NaN or infinity. With any, nothing is replayed."""
    scenarios: ScenarioRisk | None = None
    """Absent if the band has no scenarios."""

    @property
    def max_power_error_mw(self) -> float:
        return float(self.power_error_mw.max())

    @property
    def passed(self) -> bool:
        # NaN fails both comparisons.
        return self.max_power_error_mw <= POWER_TOLERANCE_MW and self.max_breach_pct <= BREACH_TOLERANCE_PCT

    def summary(self) -> dict[str, Any]:
        """The `validation` entry of `summary.json`."""
        return {
            "passed": self.passed,
            "paths": self.paths,
            "head_sum_m": self.head_sum_m,
            "max_power_error_mw": self.max_power_error_mw,
            "max_breach_pct": self.max_breach_pct,
            "spill_hm3": self.spill_hm3,
            "breaches": [asdict(breach) for breach in self.breaches],
            "scenarios": self.scenarios and asdict(self.scenarios),
        }


def validate(
    cascade: Cascade, band: Band, schedule: Schedule, *, random_paths: int = 500, seed: int = 0
) -> Validation:
    """Replay the schedule's flows, then its reserve rule on corners, random paths and the scenarios."""
    if not_finite := _not_finite(schedule):
        return Validation(0, math.nan, math.nan, np.full(len(band.horizon), np.nan), math.nan, (), not_finite)

    nominal = replay_discharge(cascade, schedule.discharge_m3s, schedule.spill_m3s)
    errors_mw = [_nominal_error_mw(cascade, band, schedule, nominal)]
    excesses = [
        *stated_excesses(cascade, schedule, nominal),
        *operating_excesses(cascade, nominal, nominal.power_mw),
    ]
    scenarios_mw = np.empty((0, len(band.horizon))) if band.scenarios_mw is None else band.scenarios_mw
    # The rule stops at the band's edge, so the plants do the same on a scenario as on its part inside.
    inside_mw = scenarios_mw.clip(band.lower_mw, band.upper_mw)
    sampled_mw = random_paths_mw(band, random_paths, seed)
    solar_mw = np.vstack([inside_mw, band.solar_mw, corner_paths_mw(band), sampled_mw])
    batch = max(BATCH_CELLS // schedule.power_mw.size, 1)
    batches_mw = []
    for first in range(0, len(solar_mw), batch):
        made_mw, found = _try_paths(cascade, band, schedule, solar_mw[first : first + batch])
        batches_mw.append(made_mw)
        excesses += found
    hydro_mw = np.vstack(batches_mw)
    errors_mw.append(abs(imbalance_mw(band, schedule, cascade.load_mw, solar_mw, hydro_mw)).max(axis=0))
    outside_mw = imbalance_mw(band, schedule, cascade.load_mw, scenarios_mw, hydro_mw[: len(scenarios_mw)])

    breaches = worst_breaches(cascade, excesses)
    return Validation(
        paths=len(solar_mw),
        head_sum_m=float(HeadCurves(cascade.plants).head_m(nominal.volume_hm3).sum()),
        spill_hm3=cascade.horizon.hm3_per_m3s * float((nominal.spill_m3s + nominal.overflow_m3s).sum()),
        power_error_mw=np.max(errors_mw, axis=0),
        max_breach_pct=float(np.max([(100 * e.amount / e.span).max() for e in excesses], initial=0)),
        breaches=tuple(breach for breach in breaches if breach.pct_of_range > BREACH_TOLERANCE_PCT),
        scenarios=scenario_risk(band, scenarios_mw, outside_mw) if len(scenarios_mw) else None,
    )


def _not_finite(schedule: Schedule) -> tuple[str, ...]:
    numbers = {name: value for name, value in vars(schedule).items() if isinstance(value, np.ndarray | float)}
    return tuple(name for name, value in numbers.items() if not np.isfinite(value).all())


def _nominal_error_mw(cascade: Cascade, band: Band, schedule: Schedule, nominal: Replay) -> Floats:
    """In each step, the worst of a plant's miss of its stated power, of the load, and of a slack's bounds."""
    power_mw = nominal.power_mw[0]
    imbalance = imbalance_mw(band, schedule, cascade.load_mw, band.solar_mw, power_mw.sum(axis=0))
    slacks_mw = [
        schedule.unserved_mw,
        schedule.curtailed_mw,
        schedule.uncovered_up_mw,
        schedule.uncovered_down_mw,
    ]
    misses_mw = [
        abs(power_mw - schedule.power_mw),
        abs(imbalance),
        np.negative(slacks_mw),
        schedule.curtailed_mw - band.solar_mw,
    ]
    return np.vstack(misses_mw).max(axis=0)


def _try_paths(
    cascade: Cascade, band: Band, schedule: Schedule, solar_mw: Floats
) -> tuple[Floats, list[Excess]]:
    """Hydro's power, (paths, steps), and the excesses, when the plants follow the reserve rule."""
    command_mw = commanded_power_mw(band, schedule, solar_mw)
    replay = replay_power(cascade, command_mw, schedule.spill_m3s)
    # A command below zero is a breach, like one above the rating; it is not a power error as well.
    hydro_mw = (replay.power_mw + np.minimum(command_mw, 0)).sum(axis=1)
    return hydro_mw, list(operating_excesses(cascade, replay, command_mw))
