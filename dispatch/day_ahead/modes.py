"""The modes in which a unit can run: pumping, or generating in one range of its curve.

A range lies between two forbidden zones, and power is concave in discharge on it, so a linear program
finds its best point. Choosing between modes is the unit commitment. Equal units form a group, and the
model counts how many of them run in each mode, which leaves it no symmetry to search.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from data.arrays import Floats, Ints
from data.project.curves import Curve
from data.project.network import Network, Unit
from dispatch.day_ahead.physics import Machines, level_curves
from dispatch.system.schedule import STANDSTILL

SAMPLES = 161
HOLLOW = 2e-3
"""Of a unit's rating: how far its curve may sag below a chord within one range."""
BULGE = 2e-4
"""Of a unit's rating: how far its curve may rise above the segments that stand for it."""


@dataclass(frozen=True)
class Mode:
    """Flows and powers are those of one unit. `unit` is the first of its group."""

    group: int
    unit: int
    count: int
    low_mw: float
    high_mw: float
    min_flow_m3s: float
    flows_m3s: tuple[float, ...] = ()
    """The corners of its curve, from one end of its range to the other. A straight curve has none."""
    is_pump: bool = False
    is_committed: bool = False
    """If not, the unit is in this mode whenever it is available."""
    holds_reserve_up: bool = True


@dataclass(frozen=True, eq=False)
class Modes:
    """Every mode of a river. Its arrays are (modes,), and `column` gives (modes, 1)."""

    network: Network
    all: tuple[Mode, ...]

    @classmethod
    def of(cls, network: Network, volume_hm3: Floats, *, idles_apart: bool = False) -> "Modes":
        """With the curves as they are at these volumes, (reservoirs,).

        With `idles_apart`, a machine without starts that stands still is in a mode without reserve up.
        """
        groups = network.equal_units
        curves = _sampled_curves(network, volume_hm3)
        found = [
            _modes(network, group, units, curves.get(group), idles_apart)
            for group, units in enumerate(groups)
        ]
        return cls(network, tuple(mode for modes in found for mode in modes))

    def __len__(self) -> int:
        return len(self.all)

    def __getitem__(self, index: int) -> Mode:
        return self.all[index]

    def column(self, key: str) -> Floats:
        return np.array([[getattr(mode, key)] for mode in self.all], dtype=float)

    @cached_property
    def machines(self) -> Machines:
        return self.machines_of(np.arange(len(self)))

    def machines_of(self, rows: Ints) -> Machines:
        return Machines(self.network, [self[i].unit for i in rows], [self[i].is_pump for i in rows])

    @cached_property
    def unit(self) -> Ints:
        return np.array([mode.unit for mode in self.all])

    @cached_property
    def station(self) -> Ints:
        return np.array([self.network.units[mode.unit].station for mode in self.all])

    @cached_property
    def shares_station(self) -> Floats:
        """(modes, 1): 1 where the station has several units, whose curves then leave out its losses."""
        return np.array([[len(self.network.units_of[station]) > 1] for station in self.station], dtype=float)

    @cached_property
    def turbines_by_station(self) -> Floats:
        """(stations, modes): multiply by it to sum the generating modes of each station."""
        is_own = self.station == np.arange(len(self.network.stations))[:, None]
        return (is_own & ~self.machines.is_pump.T).astype(float)

    def in_group(self, group: int) -> list[int]:
        return [index for index, mode in enumerate(self.all) if mode.group == group]


def allowed_ranges_mw(low_mw: float, high_mw: float, zones_mw: Curve) -> list[tuple[float, float]]:
    """What the forbidden zones leave between two outputs."""
    edges = [-np.inf, *(edge for zone in zones_mw for edge in zone), np.inf]
    ranges = [
        (max(low, low_mw), min(high, high_mw)) for low, high in zip(edges[::2], edges[1::2], strict=True)
    ]
    return [(low, high) for low, high in ranges if low <= high]


def corner_flows_m3s(unit: Unit) -> list[float]:
    """Where the unit's own curves have points, within its range."""
    curves = [unit.power_curve] if unit.power_curve else [curve for _, curve in unit.hill_chart]
    return sorted({flow for curve in curves for flow, _ in curve if 0 < flow < unit.max_discharge_m3s})


@dataclass(frozen=True, eq=False)
class _Sampled:
    """A unit's power at many flows, and the least and the most by which other levels could scale it."""

    flow_m3s: Floats
    power_mw: Floats
    least: float
    most: float


def _sampled_curves(network: Network, volume_hm3: Floats) -> dict[int, _Sampled]:
    """By group, for those whose curve is not straight."""
    firsts = [units[0] for units in network.equal_units]
    alone = np.array([[len(network.units_of[network.units[unit].station]) == 1] for unit in firsts])
    machines = Machines(network, firsts, [False] * len(firsts))
    curved = np.flatnonzero(machines.is_curved | (machines.has_losses & alone)).tolist()
    if not curved:
        return {}
    flows = [_sample_flows_m3s(network.units[unit]) for unit in firsts]
    flow_m3s = np.array([np.pad(row, (0, max(map(len, flows)) - len(row)), "edge") for row in flows])
    levels, none = level_curves(network), np.zeros((len(firsts), 1))
    around = machines.around(levels.at(volume_hm3[:, None]), none, none, alone.astype(float))
    power_mw, head_m = machines.made_mw(around, flow_m3s), machines.head_m(around, 0)[:, 0]
    swing_m = np.ptp(
        [levels.at(network.column("reservoir", key)) for key in ("empty_hm3", "full_hm3")], axis=0
    )
    swing_m = swing_m[machines.source] + machines.sees_target * swing_m[machines.target]
    # A tenth more, for the tailwater.
    swing = machines.needs_head[:, 0] * (swing_m[:, 0] / np.maximum(head_m, 1e-9) + 0.1)
    return {g: _Sampled(flows[g], power_mw[g, : len(flows[g])], 1 - swing[g], 1 + swing[g]) for g in curved}


def _sample_flows_m3s(unit: Unit) -> Floats:
    corners = np.array([0, unit.min_discharge_m3s, *corner_flows_m3s(unit), unit.max_discharge_m3s])
    even = np.linspace(0, unit.max_discharge_m3s, SAMPLES)
    apart = abs(even[:, None] - corners).min(axis=1) > 0.25 * even[1]
    return np.unique(np.r_[corners, even[apart]])


def _modes(
    network: Network, group: int, units: tuple[int, ...], curve: _Sampled | None, idles_apart: bool
) -> list[Mode]:
    unit = network.units[units[0]]
    is_pooled = unit.count > 1  # a plant's units, which are counted apart from its one curve
    low_mw = unit.min_power_mw if is_pooled else max(unit.min_power_mw, unit.min_power_each_mw)
    bands = allowed_ranges_mw(low_mw, unit.max_power_mw, unit.forbidden_zones_mw)
    running_mw = 1.002 * STANDSTILL * unit.max_power_mw if idles_apart and not unit.has_starts else 0
    bands = [
        band
        for low, high in bands
        for band in ([(low, running_mw), (running_mw, high)] if low < running_mw < high else [(low, high)])
    ]
    ranges: list[tuple[float, float, tuple[float, ...]]] = [(low, high, ()) for low, high in bands]
    if curve:
        ranges = [(low, high, flows) for low, high in bands for flows in _ranges(unit, curve, low, high)]
        if not unit.may_stop and ranges[0][2][0] > 0:  # so that a minimum which cannot be kept can be broken
            ranges[0] = (*ranges[0][:2], (0.0, *ranges[0][2]))
    has_floor = bool(low_mw or unit.min_discharge_m3s)
    is_committed = len(ranges) > 1 or bool(unit.pump) or (unit.has_starts and (has_floor or not is_pooled))
    common = group, units[0], len(units)
    modes = [
        Mode(*common, low, high, unit.min_discharge_m3s, flows, False, is_committed, low >= running_mw)
        for low, high, flows in ranges
    ]
    if unit.pump:
        modes.append(Mode(*common, 0, unit.pump.max_power_mw, unit.pump.min_flow_m3s, (), True, True))
    return modes


def _ranges(unit: Unit, curve: _Sampled, low_mw: float, high_mw: float) -> list[tuple[float, ...]]:
    """The concave parts of the curve that can give an output between the two, each as its corners."""
    flow, power = curve.flow_m3s, curve.power_mw
    too_weak = np.flatnonzero(power * curve.most < low_mw)
    too_strong = np.flatnonzero(power * curve.least > high_mw)
    first = min(max([np.searchsorted(flow, unit.min_discharge_m3s), *too_weak[-1:]]), len(flow) - 1)
    last = max(min([len(flow) - 1, *too_strong[:1]]), first)
    is_corner = np.isin(flow, corner_flows_m3s(unit))

    def split(start: int, end: int, depth_of: Floats, tolerance_mw: float) -> int | None:
        """Where to cut: at a corner of the unit's own if that serves nearly as well."""
        if end - start < 2 or depth_of.max() <= tolerance_mw:
            return None
        return start + int(np.argmax(depth_of * (1 + is_corner[start : end + 1])))

    def concave(start: int, end: int) -> list[int]:
        span = slice(start, end + 1)
        hull_mw = (
            power[start] + np.r_[0, np.cumsum(np.diff(flow[span]) * hull_slopes(flow[span], power[span]))]
        )
        cut = split(start, end, hull_mw - power[span], HOLLOW * unit.max_power_mw)
        return [start, end] if cut is None else concave(start, cut)[:-1] + concave(cut, end)

    def corners(start: int, end: int) -> list[int]:
        span = slice(start, end + 1)
        chord_mw = np.interp(flow[span], flow[[start, end]], power[[start, end]])
        cut = split(start, end, power[span] - chord_mw, BULGE * unit.max_power_mw)
        return [start, end] if cut is None else corners(start, cut)[:-1] + corners(cut, end)

    return [tuple(flow[corners(*ends)].tolist()) for ends in pairwise(concave(int(first), int(last)))]


def hull_slopes(x: Floats, y: Floats) -> Floats:
    """The slopes of the least concave curve above points that are sorted along the first axis.

    A slope between two equal points is arbitrary, but finite.
    """
    slopes = np.full(x[1:].shape, np.inf)
    for start in range(len(x) - 1):
        run = x[start + 1 :] - x[start]
        chords = np.divide(y[start + 1 :] - y[start], run, out=np.full(run.shape, -np.inf), where=run > 0)
        steepest = np.maximum.accumulate(chords[::-1])[::-1]
        slopes[start:] = np.minimum(slopes[start:], steepest)
    return np.where(np.isfinite(slopes), slopes, 0)
