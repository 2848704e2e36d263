"""The dynamic program's grids of volumes, for an upper and a lower basin, and the policy on them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from data.arrays import Floats
from dispatch.seasonal.physics import (
    flow_limits_m3s,
    head_m,
    min_discharge_m3s,
    mw_per_m3s,
    mwh_per_hm3,
    spillway_m3s,
)
from dispatch.seasonal.policy import Situation
from dispatch.seasonal.sdp.bellman import Basin, best_flows
from dispatch.seasonal.season import Season

VIOLATION_PRICES = 5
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
    violation_eur = (
        VIOLATION_PRICES
        * abs(season.price_eur_mwh).max()
        * mwh_per_hm3(cascade)
        * cascade.horizon.hm3_per_m3s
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
        numbers = min_discharge_m3s(cascade)[:, 0], cascade.min_release_m3s[:, 0], violation_eur
        basins[place] = Basin._make(
            [*(curve[plant].copy() for curve in curves), *(float(n[plant]) for n in numbers)]
        )
    return basins[0], basins[1]


@dataclass(frozen=True, eq=False)
class ValuePolicy:
    """Does what earns most now and later. It sees the present step's inflow, and none after it.

    `later_eur` (steps, classes, upper levels, lower levels) is the expected value of a step's closing
    volumes, and `class_inflow_m3s` (steps, classes) the total inflow that each class stands for.
    """

    later_eur: Floats
    class_inflow_m3s: Floats

    def decide(self, season: Season, now: Situation) -> tuple[Floats, Floats, Floats]:
        cascade, step = season.cascade, now.step
        order, (upper, lower) = list(cascade.from_the_top), grid_basins(season, self.later_eur.shape[2:])
        eur_per_mw = cascade.horizon.step_h * float(season.price_eur_mwh[step])
        arriving = max(1 - cascade.delay_steps[order[0]], 0.0)
        classes, scratch = (
            np.arange(self.later_eur.shape[1]),
            np.empty(len(upper.grid) + 2 * len(lower.grid) + 3),
        )
        places = np.interp(now.inflow_m3s[..., step].sum(axis=1), self.class_inflow_m3s[step], classes)
        later_eur = np.tensordot(np.maximum(1 - abs(places[:, None] - classes), 0), self.later_eur[step], 1)
        volumes, entering = (
            as_pair(now.volume_hm3[:, order] / cascade.horizon.hm3_per_m3s),
            as_pair(now.entering_m3s[:, order]),
        )
        flows = np.zeros_like(now.volume_hm3)
        for year in range(len(flows)):
            best = best_flows(
                upper, lower, volumes[year], entering[year], arriving, eur_per_mw, later_eur[year], scratch
            )
            flows[year, order] = best[1 : 1 + len(order)]
        return np.maximum(flows, 0), np.maximum(-flows, 0), np.zeros_like(flows)
