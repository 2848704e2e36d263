"""A river on a horizon: its network, its series and its start. Every model and the simulator read this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from data.arrays import Floats
from data.horizon import Horizon
from data.project import DispatchSettings, Plant
from data.project.expansion import RiverTables, expand
from data.project.network import Network, PartKind
from dispatch.system.market import Market
from dispatch.system.schedule import PartSchedule
from dispatch.system.state import FullState, State

SeriesKey = tuple[PartKind, str, str]
"""A kind of part, one part's label, and the name of its series."""


@dataclass(frozen=True, eq=False)
class Cascade:
    """A river's parts, in the order of the project file with plants first, and their series on a horizon.

    The load and its band are (steps,). Inflows and volumes are (reservoirs, steps); the minimum release
    and the available power are (stations, steps). In a cascade of plants both are (plants, steps). A band
    is the distance that its series may stray either way. `target_volume_hm3` is NaN where there is no
    target. `with_look_ahead` is the same river on the longer horizon that a model should plan for.
    """

    plants: tuple[Plant, ...]
    horizon: Horizon
    start: State
    load_mw: Floats
    load_band_mw: Floats
    inflow_m3s: Floats
    inflow_band_m3s: Floats
    min_release_m3s: Floats
    min_volume_hm3: Floats
    max_volume_hm3: Floats
    target_volume_hm3: Floats
    available_mw: Floats
    pump_available_mw: Floats
    settings: DispatchSettings = field(default_factory=DispatchSettings)
    market: Market | None = None
    with_look_ahead: "Cascade | None" = None
    notes: tuple[str, ...] = ()
    tables: RiverTables = field(default_factory=RiverTables)
    """The parts that are not plants."""
    series: Mapping[SeriesKey, Floats] = field(default_factory=dict)
    """The other series that the project gives, each (steps,). The properties below have them as arrays."""
    sold_mw: Floats | None = None
    """The part of `load_mw` that a schedule has sold."""
    standing: PartSchedule | None = None
    """In a re-plan, the schedule that is in force for these steps. No set-point leaves it without a gain."""

    @cached_property
    def network(self) -> Network:
        return expand(self.plants, self.tables)

    @cached_property
    def state(self) -> FullState:
        """`start`, with the state of every unit and waterway."""
        return self.start.completed(self.network)

    @property
    def own_load_mw(self) -> Floats:
        """The load without any sales."""
        return self.load_mw if self.sold_mw is None else self.load_mw - self.sold_mw

    @property
    def initial_volume_hm3(self) -> Floats:
        return self.start.volume_hm3

    @cached_property
    def in_transit_m3s(self) -> Floats:
        """What each reservoir receives of releases made before the horizon."""
        arriving = self.start.in_transit_m3s[:, : len(self.horizon)]
        return np.pad(arriving, ((0, 0), (0, len(self.horizon) - arriving.shape[1])))

    @property
    def shape(self) -> tuple[int, int]:
        """(stations, steps)."""
        return len(self.network.stations), len(self.horizon)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the stations."""
        return tuple(station.name for station in self.network.stations)

    @cached_property
    def delay_steps(self) -> tuple[float, ...]:
        """Of each station."""
        return self.link_delay_steps[: len(self.network.stations)]

    @cached_property
    def link_delay_steps(self) -> tuple[float, ...]:
        """Of each station, then of each waterway."""
        return tuple(round(link.delay_h / self.horizon.step_h, 9) for link in self.network.links)

    @cached_property
    def volume_range_hm3(self) -> Floats:
        """From empty to full, (reservoirs, 1)."""
        return self.network.column("reservoir", "full_hm3") - self.network.column("reservoir", "empty_hm3")

    @cached_property
    def min_power_mw(self) -> Floats:
        """(stations, steps). It holds whether or not a unit would stop, but never above what is available."""
        return np.minimum(self._laid("station", "min_power_mw", 0), self.usable_mw)

    @cached_property
    def fixed_power_mw(self) -> Floats:
        """(stations, steps), and NaN where the output is free. An outage comes first."""
        return np.minimum(self.asked_power_mw, self.usable_mw)

    @cached_property
    def asked_power_mw(self) -> Floats:
        """`fixed_power_mw` as the project gives it."""
        return self._laid("station", "fixed_power_mw", np.nan)

    @cached_property
    def usable_mw(self) -> Floats:
        """(stations, steps): what both the station and its units have available."""
        return self.network.station_sums(self.unit_available_mw).clip(max=self.available_mw)

    @cached_property
    def unit_available_mw(self) -> Floats:
        """(units, steps): the least of a unit's rating, its own availability and its station's."""
        own_mw = self._laid("unit", "available_mw", self.network.column("unit", "max_power_mw"))
        return np.minimum(own_mw, self.available_mw[[unit.station for unit in self.network.units]])

    @cached_property
    def units_available(self) -> Floats:
        """(units, steps): a unit's `count`, less those of a plant that are out."""
        return (self.network.column("unit", "count") - self._laid("unit", "units_out", 0)).clip(min=0)

    @cached_property
    def unit_max_discharge_m3s(self) -> Floats:
        """(units, steps): a plant's units that are out pass no water."""
        column = self.network.column
        return column("unit", "max_discharge_m3s") * self.units_available / column("unit", "count")

    @cached_property
    def unit_pump_available_mw(self) -> Floats:
        """(units, steps), likewise."""
        own_mw = self._laid("unit", "pump_available_mw", self.network.pump_column("max_power_mw"))
        return np.minimum(own_mw, self.pump_available_mw[[unit.station for unit in self.network.units]])

    @cached_property
    def min_flow_m3s(self) -> Floats:
        """(waterways, steps)."""
        return self._laid("waterway", "min_flow_m3s", 0)

    @cached_property
    def max_flow_m3s(self) -> Floats:
        """(waterways, steps), and infinite where there is no limit."""
        return self._laid("waterway", "max_flow_m3s", np.inf)

    def after_selling(self, sold_mw: Floats | None) -> "Cascade":
        """Once a schedule has made its sales, they are load like any other."""
        if self.market is None or sold_mw is None:
            return self
        return self._changed(load_mw=self.load_mw + sold_mw, sold_mw=sold_mw, market=None)

    def during(self, steps: slice, start: State | None = None) -> "Cascade":
        """The river in some of its steps, from `start` if that is given, and without a look-ahead."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return self._changed(
            horizon=Horizon(self.horizon.times[steps], self.horizon.step_minutes),
            start=start or self.start,
            with_look_ahead=None,
            standing=None,
            market=self.market and replace(self.market, price_eur_mwh=self.market.price_eur_mwh[steps]),
            series={key: series[steps] for key, series in self.series.items()},
            **{name: value[..., steps] for name, value in values.items() if isinstance(value, np.ndarray)},
        )

    def _changed(self, **changes: Any) -> "Cascade":
        """A copy with the same parts, which need not be expanded again."""
        copy = replace(self, **changes)
        vars(copy)["network"] = self.network
        return copy

    def _laid(self, kind: PartKind, name: str, default: Floats | float) -> Floats:
        labels = self.network.labels(kind)
        values = np.zeros((len(labels), len(self.horizon))) + default
        for row, label in enumerate(labels if self.series else ()):
            values[row] = self.series.get((kind, label, name), values[row])
        return values

    # The rest describes `plants` alone, for the methods that take only a simple cascade.

    @cached_property
    def below(self) -> tuple[int | None, ...]:
        """For each plant, the one that it releases into."""
        return tuple(station.target for station in self.network.stations[: len(self.plants)])

    @cached_property
    def above(self) -> tuple[tuple[int, ...], ...]:
        """For each plant, those that release into it."""
        return tuple(
            tuple(source for source, target in enumerate(self.below) if target == plant)
            for plant in range(len(self.plants))
        )

    @cached_property
    def from_the_top(self) -> tuple[int, ...]:
        """Every plant, each after all that are above it."""
        return tuple(plant for plant in self.network.from_the_top if plant < len(self.plants))

    def down_the_river(self, values: Floats) -> Floats:
        """For each plant, the sum of (plants,) over itself and all plants below it."""
        sums = values.copy()
        for plant in reversed(self.from_the_top):
            if (below := self.below[plant]) is not None:
                sums[plant] += sums[below]
        return sums

    def column(self, key: str) -> Floats:
        """One number of each plant, as (plants, 1) so that it broadcasts over steps."""
        return np.array([[getattr(plant, key)] for plant in self.plants], dtype=float)

    def pump_column(self, key: str, absent: float = 0.0) -> Floats:
        """One number of each plant's pump, as (plants, 1)."""
        return np.array([[getattr(p.pump, key) if p.pump else absent] for p in self.plants], dtype=float)
