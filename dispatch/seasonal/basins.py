"""A cascade as the dynamic programme sees it: an upper and a lower basin, each on a grid of volumes."""

from functools import lru_cache

import numpy as np

from data.arrays import Floats
from dispatch.physics.curves import head_m, spillway_m3s
from dispatch.seasonal.bellman import Basin
from dispatch.seasonal.season import Season
from dispatch.seasonal.yields import (
    flow_limits_m3s,
    min_discharge_m3s,
    mw_per_m3s,
    mwh_per_hm3,
)

BREACH_PRICES = 5
"""Water that is lacking for a limit costs its energy at this many times the highest price."""
OTHER_LEVELS = 3, 9
"""The least and most grid points of the smaller reservoir: about two for each step of full discharge."""


def as_pair(values: Floats) -> Floats:
    """With a zero for the lower basin, if there is none."""
    pair = np.zeros((*values.shape[:-1], 2))
    pair[..., : values.shape[-1]] = values
    return pair


def grid_levels(season: Season) -> tuple[int, int]:
    cascade, order = season.cascade, list(season.cascade.from_the_top)
    ranges = cascade.volume_range_hm3[order, 0]
    steps_of_flow = ranges / (cascade.horizon.hm3_per_m3s * cascade.column("max_discharge_m3s")[order, 0])
    levels = np.clip(2 * np.ceil(steps_of_flow) + 1, *OTHER_LEVELS).astype(int).tolist()
    levels[int(ranges.argmax())] = season.settings.levels
    return levels[0], levels[1] if len(order) == 2 else 2


@lru_cache(maxsize=1)
def grid_basins(season: Season, levels: tuple[int, int]) -> tuple[Basin, Basin]:
    cascade, nothing = season.cascade, np.zeros(2)
    basins = [Basin(np.array([0, 1e-9]), nothing, nothing, nothing, nothing, nothing, 0.0, 0.0, 0.0)] * 2
    breach_eur = (
        BREACH_PRICES * abs(season.price_eur_mwh).max() * mwh_per_hm3(cascade) * cascade.horizon.hm3_per_m3s
    )
    for place, plant in enumerate(cascade.from_the_top):
        least_hm3 = cascade.min_volume_hm3[:, 0]
        volumes_hm3 = np.linspace(
            least_hm3, np.maximum(cascade.max_volume_hm3[:, 0], least_hm3 + 1e-9), levels[place], axis=1
        )
        head = head_m(cascade, volumes_hm3)
        spillway = spillway_m3s(cascade, volumes_hm3) + (0 if cascade.plants[plant].spillway_curve else 1e12)
        curves = (
            volumes_hm3 / cascade.horizon.hm3_per_m3s,
            *mw_per_m3s(cascade, head),
            *flow_limits_m3s(cascade, head),
            spillway,
        )
        numbers = min_discharge_m3s(cascade)[:, 0], cascade.min_release_m3s[:, 0], breach_eur
        basins[place] = Basin._make(
            [*(curve[plant].copy() for curve in curves), *(float(n[plant]) for n in numbers)]
        )
    return basins[0], basins[1]
