"""A river taken through its horizon step by step. Arrays are (parts, paths), after any axis of steps."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from data.arrays import Bools, Floats
from data.project.network import Network
from dispatch.simulator.pump import Pumps
from dispatch.simulator.routing import Router, Water
from dispatch.simulator.station import Stations
from dispatch.simulator.unit import Turbines
from dispatch.simulator.waterway import Transit
from dispatch.system.cascade import Cascade

DEADBAND_MW = 1e-7
SETTLED_M3S = 3e-7
MAX_ITERATIONS = 200
UNDAMPED_ITERATIONS = 6


class Commands(NamedTuple):
    """The flows to keep. With `power_mw`, the machines' flows follow their power, starting from these.

    `waterway_m3s` is by waterway, and the rest by unit. None stands for no pumping.
    """

    discharge_m3s: Floats
    waterway_m3s: Floats
    pump_m3s: Floats | None = None
    power_mw: Floats | None = None
    pump_mw: Floats | None = None
    deadband_mw: Floats | float = DEADBAND_MW
    """A machine keeps the flow above while that makes its power to within this."""
    head_m: Floats | None = None
    """The net head that the flows above were scheduled for. It saves an iteration."""


class Step(NamedTuple):
    """The flows that the commands called for, possible or not, by unit; and what came of them."""

    needed_m3s: Floats
    needed_pump_m3s: Floats | None
    water: Water


class Output(NamedTuple):
    """What the machines did. `head_m` is by station, and the rest by unit."""

    discharge_m3s: Floats
    power_mw: Floats
    head_m: Floats
    pump_m3s: Floats | None = None
    pump_mw: Floats | None = None
    pump_head_m: Floats | None = None


class Physics:
    """The parts of a network, ready to compute with."""

    def __init__(self, network: Network, delay_steps: tuple[float, ...], hm3_per_m3s: float) -> None:
        self.network, self.router = network, Router(network, delay_steps, hm3_per_m3s)
        self.reservoirs, self.stations = self.router.reservoirs, Stations(network)
        self.turbines, self.pumps = Turbines(network), Pumps(network)
        self._first_waterway = len(network.stations)
        one_each = len(network.units) == len(network.stations)
        self._owners = slice(None) if one_each else np.array([unit.station for unit in network.units])

    def by_unit(self, by_station: Floats) -> Floats:
        """Each station's value, for each of its units."""
        return by_station[..., self._owners, :]

    def follow(self, opening_hm3: Floats, undrained_hm3: Floats, commands: Commands) -> Step:
        """One step, in which each machine's flow makes its power at the heads that all the flows leave.

        The flows and the heads are found in turn until they agree. On a small pond with a sloping head,
        more discharge lowers the head and calls for still more. The deadband keeps a right schedule from
        starting that slide. `undrained_hm3` is the closing volume if no link flowed.
        """
        scheduled_m3s, waterway_m3s, lifted_m3s, power_mw, pump_mw, deadband_mw, head_m = commands
        if power_mw is None:
            return self._pass(opening_hm3, undrained_hm3, scheduled_m3s, waterway_m3s, lifted_m3s)
        turbines = _Follower(self.turbines.power_mw, power_mw, scheduled_m3s, deadband_mw)
        pumps = None
        if pump_mw is not None and lifted_m3s is not None:
            pumps = _Follower(self.pumps.power_mw, pump_mw, lifted_m3s, deadband_mw)
        followers = [turbines, pumps] if pumps else [turbines]
        if head_m is not None:
            turbines.start(self.turbines.discharge_m3s(power_mw, head_m, scheduled_m3s), head_m)
        step = self._pass(opening_hm3, undrained_hm3, turbines.flow_m3s, waterway_m3s, lifted_m3s)
        for _ in range(MAX_ITERATIONS):
            conditions = self._conditions(opening_hm3, step)
            head_m = self.by_unit(self.stations.net_head_m(*conditions))
            turbines.move(self.turbines.discharge_m3s(power_mw, head_m, scheduled_m3s), head_m)
            if pumps:
                head_m = self.by_unit(self.stations.pump_head_m(*conditions))
                pumps.move(self.pumps.flow_m3s(pumps.commanded_mw, head_m), head_m)
                lifted_m3s = pumps.flow_m3s
            if not any(follower.has_moved for follower in followers):
                break
            step = self._pass(opening_hm3, undrained_hm3, turbines.flow_m3s, waterway_m3s, lifted_m3s)
            if all(follower.is_settled for follower in followers):
                break
        return step

    def output(self, opening_hm3: Floats, step: Step) -> Output:
        """Of one step, or of many at once. A station that lacks water cuts its units alike."""
        level_m, station_m3s, waterway_m3s = self._conditions(opening_hm3, step)
        discharge_m3s = self._shared(step.needed_m3s, station_m3s)
        head_m = self.stations.net_head_m(level_m, station_m3s, waterway_m3s)
        made = Output(discharge_m3s, self.turbines.power_mw(discharge_m3s, self.by_unit(head_m)), head_m)
        if not self.pumps.fitted.any():
            return made
        head_m = self.stations.pump_head_m(level_m, station_m3s, waterway_m3s)
        if step.needed_pump_m3s is None or step.water.pump_m3s is None:
            return made._replace(pump_head_m=head_m)
        pump_m3s = self._shared(step.needed_pump_m3s, step.water.pump_m3s)
        pump_mw = self.pumps.power_mw(pump_m3s, self.by_unit(head_m))
        return made._replace(pump_m3s=pump_m3s, pump_mw=pump_mw, pump_head_m=head_m)

    def _pass(
        self,
        opening_hm3: Floats,
        undrained_hm3: Floats,
        needed_m3s: Floats,
        waterway_m3s: Floats,
        lifted_m3s: Floats | None,
    ) -> Step:
        """A negative flow moves nothing."""
        sums, first = self.network.station_sums, self._first_waterway
        link_m3s = np.empty((first + len(waterway_m3s), opening_hm3.shape[1]))
        link_m3s[:first], link_m3s[first:] = sums(np.maximum(needed_m3s, 0)), np.maximum(waterway_m3s, 0)
        pump_m3s = None
        if lifted_m3s is not None:
            pump_m3s = np.zeros_like(link_m3s[:first]) + sums(np.maximum(lifted_m3s, 0))
        return Step(needed_m3s, lifted_m3s, self.router.route(opening_hm3, undrained_hm3, link_m3s, pump_m3s))

    def _conditions(self, opening_hm3: Floats, step: Step) -> tuple[Floats, Floats, Floats]:
        """What sets the heads: the levels at the mean volumes, and the stations' and the waterways' flows."""
        link_m3s, first = step.water.link_m3s, self._first_waterway
        level_m = self.reservoirs.mean_level_m(opening_hm3, step.water.volume_hm3)
        return level_m, link_m3s[..., :first, :], link_m3s[..., first:, :]

    def _shared(self, needed_m3s: Floats, station_m3s: Floats) -> Floats:
        if isinstance(self._owners, slice):
            return station_m3s
        asked_m3s = np.maximum(needed_m3s, 0)
        total_m3s = self.network.station_sums(asked_m3s)
        return asked_m3s * self.by_unit(station_m3s / np.where(total_m3s > 0, total_m3s, 1))


class _Follower:
    """The flows of the turbines, or of the pumps, as they approach those that make the commanded power."""

    def __init__(
        self,
        power_mw: Callable[[Floats, Floats], Floats],
        commanded_mw: Floats,
        scheduled_m3s: Floats,
        deadband_mw: Floats | float,
    ) -> None:
        self._power_mw, self.commanded_mw, self._deadband_mw = power_mw, commanded_mw, deadband_mw
        self._scheduled_m3s = self.flow_m3s = self._change_m3s = scheduled_m3s
        self._moves_m3s: list[Floats] = []
        self._held: Bools | bool = True
        self._damping: Floats | float = 1.0

    def start(self, called_for_m3s: Floats, head_m: Floats) -> None:
        """From the flows that make the power at a guess of the head."""
        self.flow_m3s = self._unless_held(called_for_m3s, head_m)

    def move(self, called_for_m3s: Floats, head_m: Floats) -> None:
        """Towards the flows that make the power at the head that the present flows leave."""
        called_for_m3s = self._unless_held(called_for_m3s, head_m)
        change_m3s = called_for_m3s - self.flow_m3s
        if len(self._moves_m3s) >= UNDAMPED_ITERATIONS:  # a flow that swings back takes shorter steps
            swings = change_m3s * self._change_m3s < -0.5 * self._change_m3s**2
            self._damping = np.where(swings, self._damping / 2, np.minimum(1.1 * self._damping, 1))
            called_for_m3s = self.flow_m3s + self._damping * change_m3s
        self.flow_m3s, self._change_m3s = called_for_m3s, change_m3s
        self._moves_m3s.append(abs(change_m3s).max(axis=1))

    @property
    def has_moved(self) -> bool:
        return bool(self._moves_m3s[-1].any())

    @property
    def is_settled(self) -> bool:
        """Each move of a machine is a steady share of its last, which tells how large the next would be."""
        latest_m3s, before_m3s = self._moves_m3s[-1], self._moves_m3s[-2:][0]
        return not (latest_m3s**2 > SETTLED_M3S * np.maximum(before_m3s, latest_m3s)).any()

    def _unless_held(self, called_for_m3s: Floats, head_m: Floats) -> Floats:
        """A flow that has once left the schedule stays free, so that the iteration ends."""
        miss_mw = abs(self._power_mw(self._scheduled_m3s, head_m) - self.commanded_mw)
        self._held = self._held & (miss_mw <= self._deadband_mw)
        return np.where(self._held, self._scheduled_m3s, called_for_m3s)


_physics = lru_cache(maxsize=4)(Physics)


def physics_of(cascade: Cascade) -> Physics:
    """Built once for all the replays of a cascade."""
    return _physics(cascade.network, cascade.link_delay_steps, cascade.horizon.hm3_per_m3s)


class Stepper:
    """A river at the start of its next step, on `paths` paths.

    `inflow_m3s` is (steps, reservoirs, paths). Any array may have one column for all paths, and while all
    have, the step is computed only once.
    """

    def __init__(self, cascade: Cascade, inflow_m3s: Floats | None = None, paths: int = 1) -> None:
        self.physics, self.index = physics_of(cascade), 0
        self.opening_hm3 = cascade.initial_volume_hm3[:, None].astype(float)
        self._hm3_per_m3s = cascade.horizon.hm3_per_m3s
        inflow_m3s = cascade.inflow_m3s.T[..., None] if inflow_m3s is None else inflow_m3s
        self._given_m3s = inflow_m3s + cascade.in_transit_m3s.T[..., None]
        self._transit = Transit(cascade.network, cascade.link_delay_steps, len(cascade.horizon), paths)

    def entering_m3s(self, paths: int) -> Floats:
        """What reaches each reservoir in the next step whatever is commanded, on the first `paths` paths."""
        entering_m3s = self._given_m3s[self.index, :, :paths]
        if self._transit.reach:
            return entering_m3s + self._transit.arriving_m3s(self.index, paths)
        return entering_m3s

    def attempt(self, commands: Commands, paths: int = 1) -> Step:
        """What the commands would lead to in the next step. A river on one path may try several at once."""
        opening_hm3 = self.opening_hm3
        if opening_hm3.shape[1] != paths:
            opening_hm3 = np.repeat(opening_hm3, paths, axis=1)
        undrained_hm3 = opening_hm3 + self._hm3_per_m3s * self.entering_m3s(paths)
        return self.physics.follow(opening_hm3, undrained_hm3, commands)

    def take(self, step: Step) -> None:
        """Let that attempt happen."""
        self._transit.send(self.index, self.physics.router.released_m3s(step.water))
        self.opening_hm3, self.index = step.water.volume_hm3, self.index + 1

    def in_transit_m3s(self, paths: int) -> Floats:
        """What each reservoir has yet to receive of the steps taken, (steps to come, reservoirs, paths)."""
        later = range(self.index, self.index + self._transit.reach)
        arriving_m3s = [self._transit.arriving_m3s(step, paths) for step in later]
        return np.reshape(arriving_m3s, (len(later), len(self.opening_hm3), paths))
