"""All that one horizon hands to the next."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.project import Plant


@dataclass(frozen=True, eq=False)
class State:
    """A cascade at the start of a horizon. Arrays are (plants,), and NaN where a value is not known.

    `in_transit_m3s` is (plants, any number of steps): what each reservoir has yet to receive of
    earlier releases, step by step from now.
    """

    volume_hm3: Floats
    in_transit_m3s: Floats
    power_mw: Floats
    discharge_m3s: Floats
    units_on: Floats


def initial_state(plants: tuple[Plant, ...], step_h: float) -> State:
    """The state that the project file gives."""
    names = [plant.name for plant in plants]
    steps = np.arange(np.ceil(max(plant.delay_h for plant in plants) / step_h))
    in_transit_m3s = np.zeros((len(plants), len(steps)))
    for plant in plants:
        if plant.downstream and plant.past_release_m3s:
            shares = np.clip(plant.delay_h / step_h - steps, 0, 1)
            in_transit_m3s[names.index(plant.downstream)] += shares * plant.past_release_m3s
    return State(
        volume_hm3=np.array([plant.initial_volume_hm3 for plant in plants], dtype=float),
        in_transit_m3s=in_transit_m3s,
        power_mw=np.array([plant.initial_power_mw for plant in plants], dtype=float),
        discharge_m3s=np.array([plant.initial_discharge_m3s for plant in plants], dtype=float),
        units_on=np.array([plant.units.initially_on if plant.units else 0 for plant in plants], dtype=float),
    )
