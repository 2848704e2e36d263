"""What a m³/s earns or costs, as the planning models see it. Arrays are (years, plants, steps)."""

import numpy as np

from data.arrays import Floats
from dispatch.physics.curves import MW_PER_M3S_M, head_m
from dispatch.seasonal.season import Season
from dispatch.system.cascade import Cascade

SHORTFALL_PRICES = 2
"""Energy that is missing from the end volume is charged at this many times the mean price."""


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
