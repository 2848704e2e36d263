"""A schedule followed by the reserve rule, on any number of paths."""

from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from dispatch.simulator.simulator import Replay, replay_power
from dispatch.validation.limits import limit_violations
from dispatch.validation.paths import Paths
from dispatch.validation.rule import ReserveRule
from dispatch.validation.violations import Violation

BATCH_CELLS = 4_000_000
"""Paths × parts × steps in one replay, which bounds the memory that a large river takes."""


class Trial(NamedTuple):
    """`imbalance_mw` is supply less demand, (paths, steps), beyond what the schedule declares."""

    imbalance_mw: Floats
    violations: list[Violation]
    extreme_volumes_hm3: list[Floats]
    """Each batch's lowest and highest, (reservoirs, steps)."""


def follow_rule(rule: ReserveRule, paths: Paths) -> tuple[Replay, Trial]:
    """Command each unit's power by the rule, and let its flow follow."""
    cascade, parts, load_error_mw = rule.cascade, rule.parts, paths.load_error_mw
    solar_mw = rule.answered_solar_mw(paths.solar_mw, load_error_mw)
    calls = rule.calls(rule.net_error_mw(solar_mw, load_error_mw))
    power_mw, pump_mw = rule.power_mw(calls), rule.pump_mw(calls)
    replay = replay_power(
        cascade,
        power_mw,
        parts.waterway_m3s,
        pump_mw,
        None if paths.inflow_error_m3s is None else cascade.inflow_m3s + paths.inflow_error_m3s,
        rule.baseline,
    )
    hydro_mw = _total_mw(replay.power_mw, power_mw)
    if pump_mw.any():
        hydro_mw = hydro_mw - _total_mw(replay.pump_mw, pump_mw)
    return replay, Trial(
        rule.imbalance_mw(solar_mw, load_error_mw, calls, hydro_mw),
        limit_violations(cascade, parts, replay, power_mw),
        [replay.volume_hm3.min(axis=0), replay.volume_hm3.max(axis=0)],
    )


def try_paths(rule: ReserveRule, paths: Paths) -> Trial:
    """The same in batches. Paths that are alike are replayed once."""
    network, steps = rule.cascade.network, len(rule.cascade.horizon)
    if not len(paths):
        return Trial(np.empty((0, steps)), [], [])
    distinct, place = paths.distinct()
    size = max(BATCH_CELLS // (steps * max(len(network.units), len(network.reservoirs))), 1)
    trials = [follow_rule(rule, distinct[first : first + size])[1] for first in range(0, len(distinct), size)]
    return Trial(
        np.vstack([trial.imbalance_mw for trial in trials])[place],
        [violation for trial in trials for violation in trial.violations],
        [volume_hm3 for trial in trials for volume_hm3 in trial.extreme_volumes_hm3],
    )


def _total_mw(replayed_mw: Floats, commanded_mw: Floats) -> Floats:
    """A command below zero is a violation, like one above the rating; it is not a power error as well."""
    total_mw: Floats = replayed_mw.sum(axis=1)
    return total_mw + np.minimum(commanded_mw, 0).sum(axis=1) if commanded_mw.min() < 0 else total_mw
