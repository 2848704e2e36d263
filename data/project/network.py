"""A river as reservoirs joined by stations and waterways: the one description that every model reads.

`data.project.expansion` derives it from the project file. A `[[plant]]` becomes one reservoir, one station,
one unit and one spillway, and plants come first. So plant i is row i of every kind of part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Literal

import numpy as np

from data.arrays import Floats
from data.project.curves import Curve, value_at, volume_at
from data.project.machines import Outage, Pump
from data.project.source import Series, SeriesFile

PartKind = Literal["reservoir", "station", "unit", "waterway"]


@dataclass(frozen=True, kw_only=True)
class Part:
    """`section` is where the project file has the part, such as `[[plant]] "Masinga"`."""

    name: str
    section: str


@dataclass(frozen=True, kw_only=True)
class Reservoir(Part):
    """A lake or pond; or a junction, which stores nothing."""

    empty_hm3: float = 0.0
    full_hm3: float = 0.0
    level_curve: Curve | None = None
    """[volume_hm3, level_m]. A fixed level is one point."""
    above_sea: bool = True
    """False for a plant, whose curve is its head: the level above its own tailwater."""
    initial_volume_hm3: float = 0.0
    end_volume_hm3: float | None = None
    measured_volume_hm3: SeriesFile | None = None
    measured_level_masl: SeriesFile | None = None
    min_volume_hm3: Series | None = None
    max_volume_hm3: Series | None = None
    min_level_masl: Series | None = None
    max_level_masl: Series | None = None
    inflow_m3s: Series = 0.0
    inflow_band_m3s: Series = 0.0
    water_value_eur_hm3: Curve | None = None
    """[volume_hm3, value]. A constant value is one point."""

    @property
    def stores(self) -> bool:
        return self.full_hm3 > self.empty_hm3

    def volume_at(self, level_masl: float) -> float:
        """The volume in hm³ at a level in m above sea.

        Raises ValueError if no levels are known, or if the level is outside the curve or on a flat part.
        """
        return volume_at(self._levels(), level_masl)

    def level_at(self, volume_hm3: float) -> float:
        """The level in m above sea at a volume in hm³. Raises ValueError if no levels are known."""
        return value_at(self._levels(), volume_hm3)

    def _levels(self) -> Curve:
        if self.level_curve is None or not self.above_sea:
            raise ValueError(f"{self.section} has no levels above sea; give volumes, or a level_curve")
        return self.level_curve


@dataclass(frozen=True, kw_only=True)
class Link(Part):
    """A way for water from the reservoir `source` to `target`, which is None for out of the system."""

    source: int
    target: int | None = None
    delay_h: float = 0.0
    past_flow_m3s: float | None = None


def travel(delay_steps: float) -> list[tuple[int, float]]:
    """(lag, share) of a link's flow. A delay that is no whole number of steps is split between two."""
    lag, late = math.floor(delay_steps), delay_steps % 1
    return [(lag, 1 - late), (lag + 1, late)] if late else [(lag, 1.0)]


@dataclass(frozen=True, kw_only=True)
class Station(Link):
    """A power house. Its limits are on the sum of its units."""

    max_power_mw: float
    max_discharge_m3s: float
    has_head: bool = True
    """Whether the level of its source and its tailwater are both known."""
    tailwater_curve: Curve | None = None
    """[flow_m3s, level_m], at the flow of its tailrace. Without it, the tailwater is `target`'s level."""
    backwater: bool = False
    head_loss_m: float = 0.0
    ramp_mw_per_h: float | None = None
    ramp_m3s_per_h: float | None = None
    initial_power_mw: float | None = None
    initial_discharge_m3s: float | None = None
    available_mw: Series | None = None
    outages: tuple[Outage, ...] = ()
    forbidden_zones_mw: Curve = ()
    """Only with several units. A station's only unit has its zones."""
    min_power_mw: Series = 0.0
    fixed_power_mw: Series | None = None
    measured_power_mw: SeriesFile | None = None
    min_release_m3s: Series = 0.0
    """Of the whole tailrace."""


@dataclass(frozen=True, kw_only=True)
class Unit(Part):
    """A turbine, and its pump if it has one.

    The equal units of a `[[plant]]` share one curve, so they are one `Unit` with a `count`. Its curve and
    limits are then those of all together, except `min_power_each_mw`.
    """

    station: int
    max_power_mw: float
    max_discharge_m3s: float
    hill_chart: tuple[tuple[float, Curve], ...] = ()
    """(head_m, [discharge_m3s, efficiency]) by rising head. A constant efficiency is one row of one point."""
    power_curve: Curve | None = None
    """[discharge_m3s, power_mw] from zero to at least the maximum discharge, in place of a hill chart."""
    min_power_mw: float = 0.0
    min_discharge_m3s: float = 0.0
    forbidden_zones_mw: Curve = ()
    has_starts: bool = False
    """Whether it is on or off. Otherwise it is a machine that needs no start."""
    count: int = 1
    min_power_each_mw: float = 0.0
    start_cost_eur: float = 0.0
    start_cost_mwh: float = 0.0
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    initially_on: int = 0
    available_mw: Series | None = None
    outages: tuple[Outage, ...] = ()
    pump: Pump | None = None

    @property
    def may_stop(self) -> bool:
        """If so, its minimum power and discharge hold only while it generates."""
        return self.has_starts or self.pump is not None


@dataclass(frozen=True, kw_only=True)
class Waterway(Link):
    """A river reach, canal, tunnel, gate or spillway."""

    spill: bool = False
    min_flow_m3s: Series = 0.0
    max_flow_m3s: Series | None = None
    ramp_m3s_per_h: float | None = None
    capacity_curve: Curve | None = None
    """[volume_hm3 of the source, flow_m3s], at the step's mean volume."""
    is_weir: bool = False
    """An ungated crest passes exactly its capacity."""


@dataclass(frozen=True, eq=False)
class Network:
    """Parts refer to each other by their places in these tuples. The first `plants` of each are plants."""

    reservoirs: tuple[Reservoir, ...]
    stations: tuple[Station, ...]
    units: tuple[Unit, ...]
    waterways: tuple[Waterway, ...]
    plants: int = 0

    @property
    def is_simple_cascade(self) -> bool:
        """Whether it has nothing but plants."""
        return len(self.reservoirs) == len(self.stations) == len(self.waterways) == self.plants

    @property
    def links(self) -> tuple[Link, ...]:
        """The stations, then the waterways."""
        return (*self.stations, *self.waterways)

    def parts(self, kind: PartKind) -> Sequence[Part]:
        parts: Sequence[Part] = getattr(self, f"{kind}s")
        return parts

    def labels(self, kind: PartKind) -> list[str]:
        """Each part as messages name it. Every part of a plant goes by the plant's name."""
        names = [part.name for part in self.parts(kind)]
        if kind == "unit":
            owners = [self.stations[unit.station].name for unit in self.units]
            names = [n if n == owner else f"{owner} {n}" for n, owner in zip(names, owners, strict=True)]
        return [station.name for station in self.stations[: self.plants]] + names[self.plants :]

    def column(self, kind: PartKind, key: str) -> Floats:
        """One number of each part, as (parts, 1) so that it broadcasts over steps. None becomes NaN."""
        return np.array([getattr(part, key) for part in self.parts(kind)], dtype=float).reshape(-1, 1)

    def pump_column(self, key: str, absent: float = 0.0) -> Floats:
        """One number of each unit's pump, as (units, 1)."""
        pumps = [unit.pump for unit in self.units]
        return np.array([getattr(p, key) if p else absent for p in pumps], dtype=float).reshape(-1, 1)

    @cached_property
    def units_of(self) -> tuple[tuple[int, ...], ...]:
        """For each station."""
        return tuple(
            tuple(index for index, unit in enumerate(self.units) if unit.station == station)
            for station in range(len(self.stations))
        )

    def station_sums(self, by_unit: Floats) -> Floats:
        """From (..., units, steps) to (..., stations, steps). A station's units lie side by side."""
        if len(self.units) == len(self.stations):
            return by_unit
        return np.add.reduceat(by_unit, [units[0] for units in self.units_of], axis=-2)

    @cached_property
    def equal_units(self) -> tuple[tuple[int, ...], ...]:
        """The units in groups that differ only in their names and in whether they are on at the start."""
        groups: dict[Unit, list[int]] = {}
        for index, unit in enumerate(self.units):
            groups.setdefault(replace(unit, name="", section="", initially_on=0), []).append(index)
        return tuple(map(tuple, groups.values()))

    @cached_property
    def outlets(self) -> tuple[tuple[int, ...], ...]:
        """For each reservoir, the links that leave it."""
        return self._links_by("source")

    @cached_property
    def inlets(self) -> tuple[tuple[int, ...], ...]:
        """For each reservoir, the links that lead to it."""
        return self._links_by("target")

    @cached_property
    def tailraces(self) -> tuple[tuple[int, ...], ...]:
        """For each station, the links with its source and target, itself included: they set its tailwater."""
        links = self.links
        return tuple(
            tuple(link for link in self.outlets[station.source] if links[link].target == station.target)
            for station in self.stations
        )

    @cached_property
    def from_the_top(self) -> tuple[int, ...]:
        """Every reservoir, each after all that are above it."""
        links = self.links
        above = {node: [links[link].source for link in inlets] for node, inlets in enumerate(self.inlets)}
        return tuple(TopologicalSorter(above).static_order())

    @cached_property
    def balancing_waterways(self) -> dict[int, int]:
        """By junction, the waterway that follows the water when other flows there leave their schedule.

        A junction that feeds a station draws what it needs through a waterway without delay. Any other
        passes on what is left, over a spillway if it has nothing else. Each junction comes after the one
        at the other end of its waterway. At a junction that has none, the flows must change together.
        """
        chosen: dict[int, int] = {}
        feeds_station = {station.source for station in self.stations}

        def choices() -> list[tuple[int, int, int]]:
            found = []
            for index, way in enumerate(self.waterways):
                if way.is_weir or way.min_flow_m3s == way.max_flow_m3s or index in chosen.values():
                    continue
                if is_open(way.source) and not is_open(way.target):
                    found.append((3 if way.spill else 1, index, way.source))
                can_draw = not (way.spill or way.delay_h or is_open(way.source) or feeds_itself(way.source))
                if way.target is not None and is_open(way.target) and can_draw:
                    found.append((0 if way.target in feeds_station else 2, index, way.target))
            return found

        def is_open(node: int | None) -> bool:
            return node is not None and not self.reservoirs[node].stores and node not in chosen

        def feeds_itself(node: int) -> bool:
            """A junction that only passes on what is left has no more to give."""
            return node in chosen and self.waterways[chosen[node]].source == node

        def waits(rank: int, junction: int) -> bool:
            """Whether a better choice may open up once a junction below this one has its own."""
            ways = [
                way for way in self.waterways if way.source == junction and not (way.spill or way.is_weir)
            ]
            return rank > 1 and any(is_open(way.target) for way in ways)

        while found := choices():
            _, index, junction = min(found, key=lambda choice: (waits(choice[0], choice[2]), choice))
            chosen[junction] = index
        return chosen

    def _links_by(self, end: str) -> tuple[tuple[int, ...], ...]:
        found: list[list[int]] = [[] for _ in self.reservoirs]
        for index, link in enumerate(self.links):
            if (node := getattr(link, end)) is not None:
                found[node].append(index)
        return tuple(map(tuple, found))
