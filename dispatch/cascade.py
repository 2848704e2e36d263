"""The one description of a cascade that every model and the simulator read."""

import math
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from data.horizon import Horizon
from data.project import Project
from data.project.plant import Plant
from data.series import Quantity, values_on


@dataclass(frozen=True, eq=False)
class Cascade:
    """Plants, in the order of the project file, with their series laid on a horizon.

    Arrays are (plants, steps), except `load_mw` (steps,) and `initial_volume_hm3` (plants,).
    `in_transit_m3s` is what each reservoir receives of releases made before the horizon.
    """

    plants: tuple[Plant, ...]
    horizon: Horizon
    load_mw: Floats
    inflow_m3s: Floats
    in_transit_m3s: Floats
    initial_volume_hm3: Floats
    min_volume_hm3: Floats
    max_volume_hm3: Floats
    notes: tuple[str, ...] = ()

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

    def column(self, key: str) -> Floats:
        """One number of each plant, as (plants, 1) so that it broadcasts over steps."""
        return np.array([[getattr(plant, key)] for plant in self.plants], dtype=float)

    @cached_property
    def volume_range_hm3(self) -> Floats:
        """From empty to full, (plants, 1)."""
        return np.array([[plant.full_hm3 - plant.empty_hm3] for plant in self.plants])


def read_cascade(project: Project, horizon: Horizon) -> Cascade:
    """Read the load, the inflows and the state of the reservoirs for a horizon."""
    if not project.plants:
        raise InputError(f"{project.file}: there is nothing to dispatch; add a [[plant]] section")
    if project.load_mw is None:
        raise InputError(f"{project.file}: load_mw is missing; give a number, 24 values or a file")
    plants, steps = project.plants, len(horizon)
    inflows = [values_on(p.inflow_m3s, horizon, Quantity.FLOW, f"inflow_m3s of {p.name}") for p in plants]
    return Cascade(
        plants=plants,
        horizon=horizon,
        load_mw=values_on(project.load_mw, horizon, Quantity.POWER, "load_mw"),
        inflow_m3s=np.array(inflows),
        in_transit_m3s=_in_transit_m3s(plants, horizon),
        initial_volume_hm3=np.array([plant.initial_volume_hm3 for plant in plants], dtype=float),
        min_volume_hm3=np.array([np.full(steps, plant.empty_hm3) for plant in plants]),
        max_volume_hm3=np.array([np.full(steps, plant.full_hm3) for plant in plants]),
        notes=tuple(
            f"{plant.name} has a delay of {plant.delay_h:g} h and no past_release_m3s, "
            f"so no water is assumed to be on its way to {plant.downstream}."
            for plant in plants
            if plant.downstream and plant.delay_h and plant.past_release_m3s is None
        ),
    )


def _in_transit_m3s(plants: tuple[Plant, ...], horizon: Horizon) -> Floats:
    names = [plant.name for plant in plants]
    arriving = np.zeros((len(plants), len(horizon)))
    for plant in plants:
        if plant.downstream and plant.past_release_m3s:
            delay_steps = plant.delay_h / horizon.step_h
            for step in range(min(math.ceil(delay_steps), len(horizon))):
                share = min(delay_steps - step, 1)
                arriving[names.index(plant.downstream), step] += share * plant.past_release_m3s
    return arriving
