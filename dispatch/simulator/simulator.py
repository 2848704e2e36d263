"""A river replayed through its horizon, on many paths at once.

Only water limits what happens here. A command beyond a machine's rating is carried out, so that
whoever judges the replay sees the whole violation. A negative command moves nothing.

Arguments are (paths, parts, steps), or (parts, steps) for every path. In a cascade of plants, the
reservoirs, stations, units and waterways are all the plants.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.routing import Water
from dispatch.simulator.stepper import DEADBAND_MW, Commands, Step, Stepper
from dispatch.simulator.waterway import overflow_links
from dispatch.system.cascade import Cascade
from dispatch.system.state import State


@dataclass(frozen=True, eq=False)
class Replay:
    """What the river did. Arrays are (paths, units, steps), unless they name another kind of part."""

    power_mw: Floats
    discharge_m3s: Floats
    spill_m3s: Floats
    """By waterway: the flow of those that count as spill, without overflow."""
    overflow_m3s: Floats
    """By reservoir: what it shed when full, on top of the flows of its stations and waterways."""
    needed_m3s: Floats
    """The discharge that the command called for, possible or not."""
    missing_m3s: Floats
    """By reservoir: the releases, pumping from above and negative inflow that it could not supply."""
    volume_hm3: Floats
    """By reservoir, at the end of the step."""
    head_m: Floats
    """By station: the net head, at the mean of the step's opening and closing volumes. NaN if not known."""
    pump_mw: Floats
    pump_m3s: Floats
    needed_pump_m3s: Floats
    """The pump flow that the command called for, possible or not."""
    in_transit_m3s: Floats
    """By reservoir: what it has yet to receive of these releases, in the steps after the horizon."""
    # The simulator gives these three too. Their defaults let a replay be built from the fields above alone.
    network: Network = field(default_factory=lambda: Network((), (), (), ()))
    pump_head_m: Floats = field(default_factory=lambda: np.zeros(0))
    """By station: the head that its pumps work against. It is `head_m` in a river without pumps."""
    waterway_m3s: Floats = field(default_factory=lambda: np.zeros(0))
    """By waterway, without overflow."""

    @property
    def released_m3s(self) -> Floats:
        """By station and then by waterway: all that goes down it, with any overflow."""
        link_m3s = np.concatenate([self.network.station_sums(self.discharge_m3s), self.waterway_m3s], axis=1)
        for reservoir, link in enumerate(overflow_links(self.network)):
            if link is not None:
                link_m3s[:, link] += self.overflow_m3s[:, reservoir]
        return link_m3s


class Baseline(NamedTuple):
    """What a schedule expects of each unit, (units, steps). The fields are those of `Commands`.

    A machine keeps its scheduled flow while that makes the commanded power to within `deadband_mw`.
    """

    discharge_m3s: Floats | float = 0.0
    pump_m3s: Floats | float = 0.0
    deadband_mw: Floats | float = DEADBAND_MW
    head_m: Floats | None = None


NO_BASELINE = Baseline()


def replay_discharge(
    cascade: Cascade,
    discharge_m3s: Floats,
    waterway_m3s: Floats,
    pump_m3s: Floats | float = 0.0,
    inflow_m3s: Floats | None = None,
) -> Replay:
    """Power follows flow. Weirs and the junctions' balancing waterways follow the water."""
    return _replay(cascade, inflow_m3s, waterway_m3s, discharge_m3s=discharge_m3s, pump_m3s=pump_m3s)


def replay_power(
    cascade: Cascade,
    power_mw: Floats,
    waterway_m3s: Floats,
    pump_mw: Floats | float = 0.0,
    inflow_m3s: Floats | None = None,
    baseline: Baseline = NO_BASELINE,
) -> Replay:
    """Flow follows power. Of several flows that make the power, a unit takes the nearest to `baseline`."""
    return _replay(
        cascade, inflow_m3s, waterway_m3s, power_mw=power_mw, pump_mw=pump_mw, **baseline._asdict()
    )


def replay_decisions(
    cascade: Cascade,
    inflow_m3s: Floats,
    decide: Callable[[int, Floats, Floats], tuple[Floats, Floats, Floats]],
) -> Replay:
    """Flows that are decided as the steps pass, on the paths of `inflow_m3s`.

    `decide` gets the step, its opening volumes and what will enter whatever is decided, each
    (paths, reservoirs). It returns discharge and pumping, (paths, units), and (paths, waterways) flows.
    """
    paths = len(inflow_m3s)
    recorder = Recorder(cascade, inflow_m3s.T, paths)
    fitted = recorder.physics.pumps.fitted
    for step in range(len(cascade.horizon)):
        opening_hm3 = recorder.opening_hm3.T * np.ones((paths, 1))
        entering_m3s = recorder.entering_m3s(paths).T.copy()
        discharge_m3s, pump_m3s, waterway_m3s = decide(step, opening_hm3, entering_m3s)
        commands = Commands(discharge_m3s.T, waterway_m3s.T, pump_m3s.T * fitted if pump_m3s.any() else None)
        recorder.take(recorder.attempt(commands, paths))
    return recorder.replay()


def end_state(cascade: Cascade, replay: Replay, unit_on: Floats | None = None) -> State:
    """Where the replay's first path ends.

    `unit_on` is the schedule's `PartSchedule.on`, (units, steps). Without it every unit ends off.
    """
    network, steps, start = cascade.network, len(cascade.horizon), cascade.state
    on_the_way_m3s = replay.in_transit_m3s[0], start.in_transit_m3s[:, steps:]
    in_transit_m3s = np.zeros((len(network.reservoirs), max(water.shape[1] for water in on_the_way_m3s)))
    for water in on_the_way_m3s:
        in_transit_m3s[:, : water.shape[1]] += water

    on = np.zeros(replay.power_mw.shape[1:]) if unit_on is None else np.nan_to_num(unit_on).round()
    differed = np.column_stack([np.nan_to_num(np.asarray(start.unit_on)), on]) != on[:, -1:]
    since_h = np.where(
        differed.any(axis=1),
        cascade.horizon.step_h * differed[:, ::-1].argmax(axis=1),
        cascade.horizon.step_h * steps + np.asarray(start.unit_since_h),
    )
    return State(
        volume_hm3=replay.volume_hm3[0, :, -1].copy(),
        in_transit_m3s=in_transit_m3s,
        power_mw=network.station_sums(replay.power_mw[0])[:, -1].copy(),
        discharge_m3s=network.station_sums(replay.discharge_m3s[0])[:, -1].copy(),
        units_on=network.station_sums(on)[:, -1].copy(),
        waterway_m3s=replay.waterway_m3s[0, :, -1].copy(),
        unit_on=on[:, -1].copy(),
        unit_since_h=since_h,
    )


class Recorder(Stepper):
    """A stepper that keeps the steps it takes, and gives them as a `Replay` at the horizon's end."""

    def __init__(self, cascade: Cascade, inflow_m3s: Floats | None = None, paths: int = 1) -> None:
        super().__init__(cascade, inflow_m3s, paths)
        self._steps, self._paths = len(cascade.horizon), paths
        self._volume_hm3 = np.empty((self._steps + 1, len(self.opening_hm3), paths))
        self._volume_hm3[0] = self.opening_hm3
        self._record: dict[str, Floats] = {}

    def take(self, step: Step) -> None:
        self._volume_hm3[self.index + 1] = step.water.volume_hm3
        for name, values in zip(_RECORDED, (*step[:2], *step.water[1:]), strict=True):
            if values is not None:
                if name not in self._record:
                    self._record[name] = np.zeros((self._steps, len(values), self._paths))
                self._record[name][self.index] = values
        super().take(step)

    def replay(self) -> Replay:
        network, record, closing_hm3 = self.physics.network, self._record, self._volume_hm3[1:]
        water = Water(closing_hm3, record["link_m3s"], record.get("pump_m3s"))
        steps = Step(record["needed_m3s"], record.get("needed_pump_m3s"), water)
        output = self.physics.output(self._volume_hm3[:-1], steps)

        def by_path(values: Floats | None, like: Floats = output.power_mw) -> Floats:
            return np.broadcast_to(0.0, like.T.shape) if values is None else values.T

        def known_m(head_m: Floats) -> Floats:
            has_head = network.column("station", "has_head") > 0
            return (head_m if has_head.all() else np.where(has_head, head_m, np.nan)).T

        waterway_m3s = water.link_m3s[:, len(network.stations) :].T
        return Replay(
            network=network,
            spill_m3s=waterway_m3s * network.column("waterway", "spill"),
            power_mw=output.power_mw.T,
            discharge_m3s=output.discharge_m3s.T,
            needed_m3s=steps.needed_m3s.T,
            pump_mw=by_path(output.pump_mw),
            pump_m3s=by_path(output.pump_m3s),
            needed_pump_m3s=by_path(steps.needed_pump_m3s),
            head_m=known_m(output.head_m),
            pump_head_m=known_m(output.head_m if output.pump_head_m is None else output.pump_head_m),
            waterway_m3s=waterway_m3s,
            volume_hm3=closing_hm3.T,
            overflow_m3s=by_path(record.get("overflow_m3s"), closing_hm3),
            missing_m3s=by_path(record.get("missing_m3s"), closing_hm3),
            in_transit_m3s=self.in_transit_m3s(self._paths).T,
        )


_RECORDED = (*Step._fields[:2], *Water._fields[1:])


def _replay(
    cascade: Cascade, inflow_m3s: Floats | None, waterway_m3s: Floats, **by_unit: Floats | float | None
) -> Replay:
    """`by_unit` has fields of `Commands`. The steps before the paths first differ are computed once."""
    network, steps = cascade.network, len(cascade.horizon)

    def by_step(values: Floats | float, parts: int = len(network.units)) -> Floats:
        """A step's paths lie side by side in memory, which makes all arithmetic on them faster."""
        shape = np.broadcast_shapes(np.shape(values), (1, parts, steps))
        return np.ascontiguousarray(np.broadcast_to(values, shape).T)

    inflows_m3s = by_step(cascade.inflow_m3s if inflow_m3s is None else inflow_m3s, len(network.reservoirs))
    given = {name: by_step(values) for name, values in by_unit.items() if values is not None}
    given["waterway_m3s"] = by_step(waterway_m3s, len(network.waterways))
    fitted = network.pump_column("max_flow_m3s") > 0
    pumping = {name: given.pop(name) * fitted for name in ("pump_m3s", "pump_mw") if name in given}
    pumps_run = np.any([values.any(axis=(1, 2)) for values in pumping.values()], axis=0)

    arrays = [inflows_m3s, *given.values(), *pumping.values()]
    paths = max(values.shape[2] for values in arrays)
    varying = [(values != values[..., :1]).any(axis=(1, 2)) for values in arrays if values.shape[2] > 1]
    has_parted = np.logical_or.accumulate(np.any([np.zeros(steps), *varying], axis=0))
    recorder = Recorder(cascade, inflows_m3s, paths)
    for step, width in enumerate(np.where(has_parted, paths, 1).tolist()):
        now = given | pumping if pumps_run[step] else given
        commands = Commands(**{name: values[step, :, :width] for name, values in now.items()})
        recorder.take(recorder.attempt(commands, width))
    return recorder.replay()
