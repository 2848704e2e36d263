"""Stochastic dynamic programming on the volumes of one or two reservoirs and the class of inflow.

The classes form a Markov chain, so that the policy knows that a wet spell tends to last.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import uniform_filter1d

from data.arrays import Floats
from data.errors import InputError
from dispatch.seasonal.physics import shortfall_eur_per_hm3
from dispatch.seasonal.policy import Trained, Watch, WaterValues
from dispatch.seasonal.sdp.bellman import Basin, stage_values
from dispatch.seasonal.sdp.policy import ValuePolicy, as_pair, grid_basins, grid_levels
from dispatch.seasonal.season import Season, Years
from dispatch.system.cascade import Cascade

POOLED_DAYS = 31
REPORTED_LEVELS = 21


@dataclass(frozen=True, eq=False)
class InflowClasses:
    """In each step the years are ranked by total inflow, and cut into classes of nearly equal size.

    `inflow_m3s` (steps, classes, plants) is each class's mean, and `shares` (classes,) its size.
    `transitions` (steps, classes, classes) leads from a step's class to the next step's.
    """

    inflow_m3s: Floats
    shares: Floats
    transitions: Floats

    @classmethod
    def of(cls, inflow_m3s: Floats, classes: int, steps_a_day: int) -> "InflowClasses":
        """Transitions are counted at the same time of day within a month, as single days have too few."""
        years, _, steps = inflow_m3s.shape
        classes = min(classes, years)
        ranks = inflow_m3s.sum(axis=1).argsort(axis=0, kind="stable").argsort(axis=0)
        member = np.eye(classes)[(2 * ranks + 1) * classes // (2 * years)]
        sizes = member[:, 0].sum(axis=0)
        counts = np.einsum("yti,ytj->tij", member, member[:, np.minimum(np.arange(steps) + 1, steps - 1)])
        for phase in range(min(steps_a_day, steps)):
            counts[phase::steps_a_day] = uniform_filter1d(counts[phase::steps_a_day], POOLED_DAYS, axis=0)
        means = np.einsum("ytc,ypt->tcp", member, inflow_m3s) / sizes[:, None]
        return cls(means, sizes / years, counts / counts.sum(axis=2, keepdims=True))


def suits_sdp(cascade: Cascade) -> bool:
    return len(cascade.plants) == 1 or (len(cascade.plants) == 2 and any(cascade.above))


def train_sdp(season: Season, years: Years, watch: Watch, end_eur_per_hm3: Floats | None = None) -> Trained:
    """Each hm³ below the start volume at the end costs `end_eur_per_hm3`; by default, what it is charged."""
    cascade, order = season.cascade, list(season.cascade.from_the_top)
    if not suits_sdp(cascade):
        raise InputError(
            f"sdp plans one reservoir, or one above another, and this project has {len(order)} that are not "
            "such a pair; its grid would grow too large. Use --method affine, srh or drh"
        )
    hm3, steps, levels = cascade.horizon.hm3_per_m3s, len(cascade.horizon), grid_levels(season)
    upper, lower = grid_basins(season, levels)
    chain = InflowClasses.of(
        years.inflow_m3s, season.settings.inflow_classes, 24 // season.settings.step_hours
    )
    inflows = as_pair(chain.inflow_m3s[..., order] + cascade.in_transit_m3s.T[:, None, order])
    start = as_pair(cascade.initial_volume_hm3[order]) / hm3
    end_eur = hm3 * as_pair(
        (shortfall_eur_per_hm3(season) if end_eur_per_hm3 is None else end_eur_per_hm3)[order]
    )
    charges_eur = [
        eur * np.maximum(volume - b.grid, 0)
        for eur, volume, b in zip(end_eur, start, (upper, lower), strict=True)
    ]

    values = -np.add.outer(*charges_eur) * np.ones((len(chain.shares), 1, 1))
    later_eur, expected_eur = np.empty((steps, *values.shape)), np.empty((steps, *levels))
    for step in reversed(range(steps)):
        if step % 30 == 0:
            watch.show("Dynamic programming", 1 - step / steps)
            if watch.is_up():
                raise InputError(
                    f"the time was up with {step:,} of sdp's {steps:,} steps to go, which leaves no policy; "
                    "raise time_limit_s or lower levels in [seasonal]"
                )
        later_eur[step] = np.tensordot(chain.transitions[step], values, 1)
        values = stage_values(
            upper, lower, inflows[step], cascade.horizon.step_h * season.price_eur_mwh[step], later_eur[step]
        )
        expected_eur[step] = np.tensordot(chain.shares, values, 1)

    first = RegularGridInterpolator(
        (upper.grid, lower.grid), expected_eur[0], bounds_error=False, fill_value=None
    )
    notes = ["sdp values water as if it had no travel time; the validation does not."] * bool(
        cascade.delay_steps[order[0]] and len(order) == 2
    )
    policy = ValuePolicy(later_eur, chain.inflow_m3s.sum(axis=2))
    return Trained(
        policy, float(first(start)[0]), _water_values(cascade, (upper, lower), expected_eur), tuple(notes)
    )


def _water_values(cascade: Cascade, basins: tuple[Basin, Basin], expected_eur: Floats) -> WaterValues:
    """The slope along one reservoir's grid, as a mean over the other's."""
    volume_hm3, value = np.empty((2, len(expected_eur), len(cascade.plants), REPORTED_LEVELS))
    for axis, plant in enumerate(cascade.from_the_top):
        grid_hm3 = basins[axis].grid * cascade.horizon.hm3_per_m3s
        volume_hm3[:, plant] = np.linspace(grid_hm3[0], grid_hm3[-1], REPORTED_LEVELS)
        slopes = np.gradient(expected_eur.mean(axis=2 - axis), grid_hm3, axis=1)
        value[:, plant] = [np.interp(volume_hm3[0, plant], grid_hm3, row) for row in slopes]
    return WaterValues(volume_hm3, value)
