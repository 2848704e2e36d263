"""The calls that strain a schedule most, and how far a change of set-points breaks its limits on them.

Here a machine's output is what it gives the grid. Arrays have every unit's turbine and then every unit's
pump, whose output is negative: (..., machines, steps).
"""

from dataclasses import fields, replace
from functools import cached_property

import numpy as np

from data.arrays import Bools, Floats, Ints
from dispatch.simulator.simulator import Replay, replay_power
from dispatch.validation.limits import limit_violations
from dispatch.validation.rule import Calls, ReserveRule
from dispatch.validation.trial import BATCH_CELLS
from dispatch.validation.violations import POWER_TOLERANCE_MW, VIOLATION_TOLERANCE_PCT

EXTREME_CALLS = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1]], dtype=float)
"""As `Calls`: none, the full reserve either way, and that with the full backup. Any other lies between."""
OF_RESERVE = 3
"""The first of those, which call no backup."""
NO_EFFECT_HM3 = 1e-7
NO_LIMIT = 1e9
"""A margin that stands for an infinite one, and can be subtracted."""


def output_mw(rule: ReserveRule, calls: Calls) -> Floats:
    """What the rule asks of each machine, (paths, machines, steps)."""
    power_mw = rule.power_mw(calls)
    return np.concatenate([power_mw, np.broadcast_to(-rule.pump_mw(calls), power_mw.shape)], axis=1)


class WorstCases:
    """Paths of calls on which each limit of a schedule is nearest to being broken.

    One call in every step strains the machines and the ramps. A reservoir is fullest or emptiest at a given
    time if each step makes the call that moves it most, which the simulator tells one step at a time.
    """

    def __init__(self, rule: ReserveRule) -> None:
        self._rule, self._cascade, self._steps = rule, rule.cascade, len(rule.cascade.horizon)

    def violations(self, candidates_mw: Floats, known: Bools, with_backup: bool) -> Floats:
        """How far each candidate goes beyond each limit on its worst path, in tolerances of validation.

        Args:
            candidates_mw: (candidates, machines, steps). Only the known steps are read.
            known: (steps,). The rule may make any call in the others.
            with_backup: Whether those calls reach through the backup, or end at the full reserve.

        Returns:
            (candidates, limits), with one column for each limit, part and step. Negative is a margin.
        """
        calls, inflow_side = self._paths(known, len(EXTREME_CALLS) if with_backup else OF_RESERVE)
        ruled_mw = self._extremes_mw[calls, :, np.arange(self._steps)].transpose(0, 2, 1)
        size, rows = max(BATCH_CELLS // ruled_mw.size, 1), []
        for first in range(0, len(candidates_mw), size):
            asked_mw = np.where(known, candidates_mw[first : first + size, None], ruled_mw)
            replay = self._replay(np.vstack(list(asked_mw)), np.tile(inflow_side, len(asked_mw)))
            for index, own_mw in enumerate(asked_mw):
                own = _some_paths(replay, slice(index * len(calls), (index + 1) * len(calls)))
                rows.append(self._measure(own, own_mw))
        return np.maximum(rows, -NO_LIMIT)

    @cached_property
    def _extremes_mw(self) -> Floats:
        return output_mw(self._rule, Calls(*EXTREME_CALLS.T[..., None] * np.ones(self._steps)))

    @cached_property
    def _effects_hm3(self) -> Floats:
        """Of each extreme call in each step alone, on each volume: (calls, steps, reservoirs, steps)."""
        extremes_mw, alone = self._extremes_mw, np.eye(self._steps, dtype=bool)[:, None]
        asked_mw = np.where(alone, extremes_mw[1:, None], extremes_mw[0])
        replay = self._replay(np.vstack([extremes_mw[:1], *asked_mw]), np.zeros(1))
        lost_m3s = (replay.overflow_m3s - replay.missing_m3s).cumsum(axis=-1)
        volume_hm3 = replay.volume_hm3 + self._cascade.horizon.hm3_per_m3s * lost_m3s
        effects_hm3 = (volume_hm3[1:] - volume_hm3[0]).reshape(-1, self._steps, *volume_hm3.shape[1:])
        return np.concatenate([0 * effects_hm3[:1], effects_hm3])

    def _paths(self, known: Bools, count: int) -> tuple[Ints, Floats]:
        """Each step's call among the first `count`, (paths, steps), and the side of the inflows' band."""
        paths = []
        for side in (-1, 1):
            effects_hm3 = side * self._effects_hm3[:count]
            worst = effects_hm3.argmax(axis=0)
            # A call that comes too late for a volume is as for the last one, so that many paths are alike.
            worst = np.where(np.ptp(effects_hm3, axis=0) > NO_EFFECT_HM3, worst, worst[..., -1:])
            steady = np.arange(count)[:, None].repeat(self._steps, axis=1)
            calls = ~known * np.vstack([steady, worst.reshape(self._steps, -1).T])
            inflow_side = side * self._rule.uncertainty.inflow_m3s.strays.any()
            paths.append(np.column_stack([calls, np.full(len(calls), inflow_side)]))
        distinct = np.unique(np.vstack(paths), axis=0)
        return distinct[:, :-1], distinct[:, -1].astype(float)

    def _replay(self, asked_mw: Floats, inflow_side: Floats) -> Replay:
        cascade, rule, (power_mw, pump_mw) = self._cascade, self._rule, np.split(asked_mw, 2, axis=1)
        inflow_m3s = None
        if inflow_side.any():
            inflow_m3s = cascade.inflow_m3s + inflow_side[:, None, None] * cascade.inflow_band_m3s
        return replay_power(cascade, power_mw, rule.parts.waterway_m3s, -pump_mw, inflow_m3s, rule.baseline)

    def _measure(self, replay: Replay, asked_mw: Floats) -> Floats:
        """The last columns are the power that is asked for in vain, for lack of water."""
        cascade, (power_mw, pump_mw) = self._cascade, np.split(asked_mw, 2, axis=1)
        shares = [
            (100 / VIOLATION_TOLERANCE_PCT * amount / limit.span(cascade)).ravel()
            for limit, amount in limit_violations(cascade, self._rule.parts, replay, power_mw)
        ]
        missed_mw = abs(power_mw - replay.power_mw) + abs(pump_mw + replay.pump_mw)
        return np.concatenate([*shares, missed_mw.sum(axis=1).max(axis=0) / POWER_TOLERANCE_MW])


def _some_paths(replay: Replay, paths: slice) -> Replay:
    values = {each.name: getattr(replay, each.name) for each in fields(replay)}
    return replace(replay, **{name: each[paths] for name, each in values.items() if np.ndim(each) == 3})
