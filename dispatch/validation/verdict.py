"""Whether a schedule does what it says, for the forecast and across its secure range."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.simulator.simulator import Replay
from dispatch.simulator.stepper import physics_of
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule
from dispatch.validation.limits import commitment_violations, limit_violations
from dispatch.validation.paths import sample_paths
from dispatch.validation.rule import ReserveRule
from dispatch.validation.scenarios import ScenarioRisk, try_scenarios
from dispatch.validation.statements import false_statements, not_finite
from dispatch.validation.trial import try_paths
from dispatch.validation.violations import (
    POWER_TOLERANCE_MW,
    VIOLATION_TOLERANCE_PCT,
    Breach,
    worst_violations,
)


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
    """The violations beyond the tolerance, the largest first."""
    not_finite: tuple[str, ...] = ()
    """The schedule's fields that hold NaN or infinity. With any, nothing is replayed."""
    scenarios: ScenarioRisk | None = None
    """Absent if the band has no scenarios."""
    lowest_volume_hm3: Floats | None = None
    highest_volume_hm3: Floats | None = None
    """At the end of each step, on any path: (reservoirs, steps). Absent if nothing was replayed."""

    @property
    def max_power_error_mw(self) -> float:
        return float(self.power_error_mw.max())

    @property
    def passed(self) -> bool:
        # NaN fails both comparisons.
        return (
            self.max_power_error_mw <= POWER_TOLERANCE_MW and self.max_breach_pct <= VIOLATION_TOLERANCE_PCT
        )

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
    """Replay a schedule's flows, and then its reserve rule on corners, random paths and the scenarios.

    Args:
        cascade: The river that the schedule was made for.
        band: The solar forecast in MW, with its band and any scenarios.
        schedule: The schedule to judge.
        random_paths: How many random paths to add to the corners of the band and of the secure range.
        seed: Of those paths.

    Returns:
        The verdict, with the largest power error and each limit's worst violation.

    Raises:
        ValueError: If the river has parts other than plants, and the schedule has no `parts`.
    """
    if names := not_finite(cascade.network, schedule):
        return Validation(0, math.nan, math.nan, np.full(len(band.horizon), np.nan), math.nan, (), names)

    rule = ReserveRule(cascade, band, schedule)
    cascade, parts, nominal = rule.cascade, rule.parts, rule.nominal
    sampled = try_paths(rule, sample_paths(cascade, band, random_paths, seed, rule.beyond_mw))
    scenarios, risk = try_scenarios(rule)
    imbalances_mw = np.vstack([sampled.imbalance_mw, scenarios.imbalance_mw])
    violations = [
        *false_statements(cascade, schedule, parts, nominal),
        *commitment_violations(cascade, parts),
        *limit_violations(cascade, parts, nominal, nominal.power_mw),
        *sampled.violations,
        *scenarios.violations,
    ]
    largest_pct, beyond_tolerance = worst_violations(cascade, violations)
    extremes_hm3 = [*sampled.extreme_volumes_hm3, *scenarios.extreme_volumes_hm3]
    return Validation(
        paths=len(imbalances_mw),
        head_sum_m=_head_sum_m(cascade, nominal),
        spill_hm3=cascade.horizon.hm3_per_m3s * float(nominal.spill_m3s.sum() + nominal.overflow_m3s.sum()),
        power_error_mw=np.maximum(_nominal_error_mw(rule, nominal), abs(imbalances_mw).max(axis=0)),
        max_breach_pct=largest_pct,
        breaches=beyond_tolerance,
        scenarios=risk,
        lowest_volume_hm3=np.min(extremes_hm3, axis=0),
        highest_volume_hm3=np.max(extremes_hm3, axis=0),
    )


def _head_sum_m(cascade: Cascade, nominal: Replay) -> float:
    """Of the known heads at the steps' ends, with the tailwater at zero flow."""
    physics = physics_of(cascade)
    head_m = physics.stations.still_head_m(physics.reservoirs.level_m(nominal.volume_hm3[0]))
    return float(head_m[[station.has_head for station in cascade.network.stations]].sum())


def _nominal_error_mw(rule: ReserveRule, nominal: Replay) -> Floats:
    """In each step, the worst miss of a machine's stated power, of the load, or of a slack's bounds."""
    schedule, parts, solar_mw = rule.schedule, rule.parts, rule.band.solar_mw
    power_mw, pump_mw, none = nominal.power_mw[0], nominal.pump_mw[0], np.zeros_like(solar_mw)
    slacks_mw = [
        schedule.unserved_mw,
        schedule.curtailed_mw,
        schedule.uncovered_up_mw,
        schedule.uncovered_down_mw,
    ]
    misses_mw = [
        abs(power_mw - parts.power_mw),
        abs(pump_mw - parts.pump_mw),
        abs(rule.imbalance_mw(solar_mw, none, rule.calls(none), (power_mw - pump_mw).sum(axis=0))),
        np.negative(slacks_mw),
        schedule.curtailed_mw - solar_mw,
        *_overstated_mw(rule),
    ]
    return np.vstack(misses_mw).max(axis=0)


def _overstated_mw(rule: ReserveRule) -> list[Floats]:
    """What no path would show: backup that is never called, and uncovered reserve inside the secure range."""
    band, up_mw, down_mw = rule.band, rule.schedule.uncovered_up_mw, rule.schedule.uncovered_down_mw
    return [
        rule.backup_up_mw - rule.beyond_mw.fall,
        rule.backup_down_mw - rule.beyond_mw.rise,
        (up_mw > NOISE_MW) * (np.minimum(band.lower_mw + up_mw, band.solar_mw) - rule.secure_lower_mw),
        (down_mw > NOISE_MW) * (rule.secure_upper_mw - np.maximum(band.upper_mw - down_mw, band.solar_mw)),
    ]
