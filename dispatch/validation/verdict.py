"""Whether a schedule does what it says, for the forecast and across the band."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.rule import imbalance_mw
from dispatch.simulator.simulator import Replay, replay_discharge
from dispatch.simulator.turbines import head_curves
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.excess import BREACH_TOLERANCE_PCT, Breach, worst_breaches
from dispatch.validation.limits import operating_excesses, stated_excesses
from dispatch.validation.paths import Paths, sample_paths
from dispatch.validation.scenarios import ScenarioRisk, inside_band, scenario_risk, within_budget
from dispatch.validation.trial import Trial, try_paths

POWER_TOLERANCE_MW = 0.01
ADVISORY = ("water_value_m_per_hm3", "gap_pct")
"""Fields of a schedule that command nothing, and may be unknown."""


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
    lowest_volume_hm3: Floats | None = None
    highest_volume_hm3: Floats | None = None
    """At the end of each step, on any path: (plants, steps). Absent if nothing was replayed."""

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

    cascade = cascade.after_selling(schedule.sold_mw)
    nominal = replay_discharge(cascade, schedule.discharge_m3s, schedule.spill_m3s, schedule.pump_m3s)
    sampled = try_paths(cascade, band, schedule, sample_paths(cascade, band, random_paths, seed))
    scenarios, risk = _try_scenarios(cascade, band, schedule)
    imbalances_mw = np.vstack([sampled.imbalance_mw, scenarios.imbalance_mw])
    excesses = [
        *stated_excesses(cascade, schedule, nominal),
        *operating_excesses(cascade, schedule, nominal, nominal.power_mw),
        *sampled.excesses,
        *scenarios.excesses,
    ]
    extremes_hm3 = [*sampled.extreme_volumes_hm3, *scenarios.extreme_volumes_hm3]
    return Validation(
        paths=len(imbalances_mw),
        head_sum_m=float(head_curves(cascade.plants).within(nominal.volume_hm3).sum()),
        spill_hm3=cascade.horizon.hm3_per_m3s * float((nominal.spill_m3s + nominal.overflow_m3s).sum()),
        power_error_mw=np.maximum(
            _nominal_error_mw(cascade, band, schedule, nominal), abs(imbalances_mw).max(axis=0)
        ),
        max_breach_pct=float(np.max([(100 * e.amount / e.span).max() for e in excesses], initial=0)),
        breaches=tuple(worst_breaches(cascade, excesses)),
        scenarios=risk,
        lowest_volume_hm3=np.min(extremes_hm3, axis=0),
        highest_volume_hm3=np.max(extremes_hm3, axis=0),
    )


def _try_scenarios(cascade: Cascade, band: Band, schedule: Schedule) -> tuple[Trial, ScenarioRisk | None]:
    """What the schedule answers for, which is within the budget and inside the band, and the risk beyond."""
    solar_mw = band.scenarios_mw
    if solar_mw is None or not len(solar_mw):
        return Trial(np.empty((0, len(band.horizon))), []), None
    within = within_budget(band, solar_mw, cascade.settings.budget_steps)
    kept, beyond = (try_paths(cascade, band, schedule, Paths.of_sun(solar_mw[m])) for m in (within, ~within))
    risk = scenario_risk(
        band,
        np.vstack([solar_mw[within], solar_mw[~within]]),
        np.vstack([kept.imbalance_mw, beyond.imbalance_mw]),
    )
    worst = next(iter(worst_breaches(cascade, beyond.excesses)), None)
    return (
        kept._replace(imbalance_mw=np.where(inside_band(band, solar_mw[within]), kept.imbalance_mw, 0)),
        replace(risk, beyond_budget=len(beyond.imbalance_mw), worst_breach=worst),
    )


def _not_finite(schedule: Schedule) -> tuple[str, ...]:
    numbers = {name: value for name, value in vars(schedule).items() if isinstance(value, np.ndarray | float)}
    return tuple(
        name for name, value in numbers.items() if name not in ADVISORY and not np.isfinite(value).all()
    )


def _nominal_error_mw(cascade: Cascade, band: Band, schedule: Schedule, nominal: Replay) -> Floats:
    """In each step, the worst of a plant's miss of its stated power, of the load, and of a slack's bounds."""
    power_mw, pump_mw = nominal.power_mw[0], nominal.pump_mw[0]
    imbalance = imbalance_mw(band, schedule, cascade.load_mw, band.solar_mw, (power_mw - pump_mw).sum(axis=0))
    slacks_mw = [
        schedule.unserved_mw,
        schedule.curtailed_mw,
        schedule.uncovered_up_mw,
        schedule.uncovered_down_mw,
    ]
    misses_mw = [
        abs(power_mw - schedule.power_mw),
        abs(pump_mw - schedule.pump_mw),
        abs(imbalance),
        np.negative(slacks_mw),
        schedule.curtailed_mw - band.solar_mw,
    ]
    return np.vstack(misses_mw).max(axis=0)
