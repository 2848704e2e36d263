"""What a policy orders, and how it shares one step's load on the simulator. Arrays are (parts, 1)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from dispatch.simulator.simulator import NO_BASELINE, Baseline
from dispatch.simulator.stepper import Commands, Step, Stepper
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import PartSchedule, Schedule

MET_MW = 1e-4
LEVELS = 65
REFINEMENTS = 4


@dataclass(frozen=True, eq=False)
class Orders:
    """What the river was told to do in the end.

    In `parts`, the units' power and the waterways' flows are commands, with no reserve. The units' flows
    follow their power, starting from `baseline`. `backup_mw` and `unplanned_mw` are how far the backup and
    the last resort moved the output, (steps,). `plan` is the day-ahead schedule, if the policy has one, and
    `secure_mw` the lower and upper edge of its secure range.
    """

    parts: PartSchedule
    unplanned_mw: Floats
    plan: Schedule | None = None
    baseline: Baseline = NO_BASELINE
    backup_mw: Floats | float = 0.0
    secure_mw: tuple[Floats, Floats] | None = None

    @property
    def power_mw(self) -> Floats:
        """(units, steps)."""
        return self.parts.power_mw

    @property
    def spill_m3s(self) -> Floats:
        """(waterways, steps), which in a cascade of plants are all spillways."""
        return self.parts.waterway_m3s


def require_load(cascade: Cascade, policy: str) -> None:
    """Raise InputError under the revenue objective, for a policy that only serves a load."""
    if cascade.market is not None:
        raise InputError(
            f'the policy "{policy}" serves a load, and cannot decide what to sell; '
            'choose another policy, or set objective = "head" in [dispatch]'
        )


class Attempt(NamedTuple):
    """The turbines' commands, the step that they lead to, and the power that each really makes."""

    commanded_mw: Floats
    step: Step
    made_mw: Floats


class Operator(Stepper):
    """A river on its one real path, on which commands can be tried before a step is taken."""

    def __init__(self, cascade: Cascade) -> None:
        super().__init__(cascade)
        self.cascade, network = cascade, cascade.network
        self._least_mw = network.column("unit", "min_power_mw")
        self._limits_m3s = np.hstack(
            [network.column("unit", f"{end}_discharge_m3s") for end in ("min", "max")]
        )
        nodes, links = np.arange(len(network.reservoirs))[:, None], network.links
        self.leaves = (nodes == [link.source for link in links]).astype(float)
        """(reservoirs, links): 1 where the link leaves the reservoir."""
        self._enters = (nodes == [-1 if link.target is None else link.target for link in links]).astype(float)

    def output_range_mw(self, waterway_m3s: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each running unit may make, by its power and by its discharge.

        The head is the lowest that such flows could leave: no water enters the source, and none leaves the
        lake below.
        """
        physics, half_step = self.physics, 0.5 * self.cascade.horizon.hm3_per_m3s
        station_m3s, waterway_m3s = self.cascade.network.station_sums(self._limits_m3s), waterway_m3s * [1, 1]
        link_m3s = np.vstack([station_m3s, waterway_m3s])
        source_m, below_m = (
            physics.reservoirs.level_m(physics.reservoirs.held_hm3(self.opening_hm3 + half_step * net_m3s))
            for net_m3s in (-self.leaves @ link_m3s, self._enters @ link_m3s + self.entering_m3s(1))
        )
        head_m = physics.stations.net_head_m(source_m, station_m3s, waterway_m3s, below_m)
        low_mw, high_mw = np.hsplit(physics.turbines.power_mw(self._limits_m3s, physics.by_unit(head_m)), 2)
        high_mw = np.minimum(high_mw, self.cascade.unit_available_mw[:, [self.index]])
        return np.minimum(np.maximum(low_mw, self._least_mw), high_mw), high_mw

    def try_power(self, commands: Commands, power_mw: Floats) -> Attempt:
        """`commands` with the turbines at `power_mw`, which may have several columns to try at once."""
        step = self.attempt(commands._replace(power_mw=power_mw), power_mw.shape[1])
        return Attempt(power_mw, step, self.physics.output(self.opening_hm3, step).power_mw)

    def share(self, commands: Commands, at_level_mw: Callable[[Floats], Floats], need_mw: float) -> Attempt:
        """Find the level at which the turbines really make `need_mw`, or come nearest.

        `at_level_mw` turns levels from 0 to 1, (levels,), into commands whose sum rises with them. A unit
        that lacks water makes less than its command, so the level rises and the others make up for it.
        """
        low, high = 0.0, 1.0
        for _ in range(REFINEMENTS):
            levels = np.linspace(low, high, LEVELS)
            made_mw = self.try_power(commands, at_level_mw(levels)).made_mw.sum(axis=0)
            within_reach_mw = float(np.clip(need_mw, made_mw[0], made_mw.max()))
            enough = max(int(np.argmax(made_mw >= within_reach_mw)), 1)
            cell = slice(enough - 1, enough + 1)
            level = np.interp([within_reach_mw], made_mw[cell], levels[cell])
            attempt = self.try_power(commands, at_level_mw(level))
            if abs(attempt.made_mw.sum() - within_reach_mw) < MET_MW:
                break
            low, high = levels[cell]
        return attempt
