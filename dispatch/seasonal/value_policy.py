"""The policy that the dynamic programme's values give."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.seasonal.basins import as_pair, grid_basins
from dispatch.seasonal.bellman import best_flows
from dispatch.seasonal.policy import Situation
from dispatch.seasonal.season import Season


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
