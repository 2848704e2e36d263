"""The one description of a cascade that every model and the simulator read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from data.arrays import Floats
from data.horizon import Horizon
from data.project import DispatchSettings, Plant
from dispatch.system.market import Market
from dispatch.system.state import State


@dataclass(frozen=True, eq=False)
class Cascade:
    """Plants, in the order of the project file, with their series laid on a horizon.

    Arrays are (plants, steps), except the load and its band, which are (steps,). A band is the
    distance that its series may stray either way. `target_volume_hm3` is NaN where there is no target.
    `with_look_ahead` is the same cascade on the longer horizon that a model should plan for.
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
        return len(self.plants), len(self.horizon)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(plant.name for plant in self.plants)

    @cached_property
    def below(self) -> tuple[int | None, ...]:
        """For each plant, the one that it releases into."""
        return tuple(self.names.index(p.downstream) if p.downstream else None for p in self.plants)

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
        return tuple(TopologicalSorter(dict(enumerate(self.above))).static_order())

    @cached_property
    def delay_steps(self) -> tuple[float, ...]:
        return tuple(round(plant.delay_h / self.horizon.step_h, 9) for plant in self.plants)

    def after_selling(self, sold_mw: Floats | None) -> "Cascade":
        """Once a schedule has made its sales, they are load like any other."""
        if self.market is None or sold_mw is None:
            return self
        return replace(self, load_mw=self.load_mw + sold_mw, market=None)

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

    @cached_property
    def volume_range_hm3(self) -> Floats:
        """From empty to full, (plants, 1)."""
        return np.array([[plant.full_hm3 - plant.empty_hm3] for plant in self.plants])

    def pump_column(self, key: str, absent: float = 0.0) -> Floats:
        """One number of each plant's pump, as (plants, 1)."""
        return np.array([[getattr(p.pump, key) if p.pump else absent] for p in self.plants], dtype=float)
