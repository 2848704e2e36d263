"""Heads, travel times and what a m³/s earns or costs, as the planning models see them.

Arrays are (years, plants, steps). The simulator has its own physics, and so checks these.
"""

import numpy as np

from data.arrays import Floats
from dispatch.seasonal.season import Season
from dispatch.system.cascade import Cascade

MW_PER_M3S_M = 9.81e-3
SHORTFALL_PRICES = 2
"""Energy that is missing from the end volume is charged at this many times the mean price."""


def head_m(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """The head curves, continued a little past their ends so that a full reservoir has a slope."""
    heads = np.empty_like(volume_hm3)
    for index, plant in enumerate(cascade.plants):
        volume = volume_hm3[..., index, :]
        volumes, levels = np.array(plant.head_curve).T
        segment = np.searchsorted(volumes[1:-1], volume)
        slope = (np.diff(levels) / np.diff(volumes))[segment]
        heads[..., index, :] = np.maximum(
            levels[segment] + slope * (volume - volumes[segment]), levels[0] * 0.99
        )
    return heads


def spillway_m3s(cascade: Cascade, volume_hm3: Floats) -> Floats:
    """Zero for a plant without a curve, whose spill has no limit."""
    curves = [np.array(plant.spillway_curve or [(0, 0)]).T for plant in cascade.plants]
    return np.array([np.interp(volume, *curve) for volume, curve in zip(volume_hm3, curves, strict=True)])


def mw_per_m3s(cascade: Cascade, head: Floats) -> tuple[Floats, Floats]:
    """Of the turbines at their best efficiency, and of the pumps."""
    lift = MW_PER_M3S_M * head
    return lift * cascade.column("efficiency"), lift / cascade.pump_column("efficiency", absent=1)


def flow_limits_m3s(cascade: Cascade, head: Floats) -> tuple[Floats, Floats]:
    """The most discharge and pumping, which the power ratings cut at a high head."""
    turbine, pump = mw_per_m3s(cascade, head)
    return (
        np.minimum(cascade.column("max_discharge_m3s"), cascade.available_mw[:, :1] / turbine),
        np.minimum(cascade.pump_column("max_flow_m3s"), cascade.pump_available_mw[:, :1] / pump),
    )


def min_discharge_m3s(cascade: Cascade) -> Floats:
    """(plants, 1). Within a step of several hours, a plant that may stop can average any flow."""
    return np.array(
        [[0 if plant.may_stop else plant.min_discharge_m3s] for plant in cascade.plants], dtype=float
    )


def mean_head_m(cascade: Cascade) -> Floats:
    """(plants, 1): over each reservoir's whole range. The constant-head models use it."""
    filled = (np.arange(100) + 0.5) / 100
    return head_m(cascade, cascade.column("empty_hm3") + cascade.volume_range_hm3 * filled).mean(
        axis=1, keepdims=True
    )


def mwh_per_hm3(cascade: Cascade) -> Floats:
    """(plants,): what stored water yields in its own plant and in all below, at their start heads."""
    own = mw_per_m3s(cascade, head_m(cascade, cascade.initial_volume_hm3[:, None]))[0][:, 0]
    return cascade.down_the_river(own) / 0.0036


def shortfall_eur_per_hm3(season: Season) -> Floats:
    """(plants,)."""
    return SHORTFALL_PRICES * max(float(season.price_eur_mwh.mean()), 0) * mwh_per_hm3(season.cascade)
