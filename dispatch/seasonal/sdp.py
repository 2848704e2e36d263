"""Stochastic dynamic programming on the volumes of one or two reservoirs and the class of inflow."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from data.arrays import Floats
from data.errors import InputError
from dispatch.cascade import Cascade
from dispatch.exact.curves import head_m, spillway_m3s
from dispatch.seasonal.bellman import Basin, best_flows, stage_values
from dispatch.seasonal.inflow_classes import InflowClasses
from dispatch.seasonal.policy import Situation, Trained, WaterValues
from dispatch.seasonal.progress import Watch
from dispatch.seasonal.season import Season, Years
from dispatch.seasonal.yields import (
    flow_limits_m3s,
    min_discharge_m3s,
    mw_per_m3s,
    mwh_per_hm3,
    shortfall_eur_per_hm3,
)

BREACH_PRICES = 5
"""Water that is lacking for a limit costs its energy at this many times the highest price."""
OTHER_LEVELS = 3, 9
"""The least and most grid points of the smaller reservoir: about two for each step of full discharge."""
REPORTED_LEVELS = 21


def suits_sdp(cascade: Cascade) -> bool:
    return len(cascade.plants) == 1 or (len(cascade.plants) == 2 and any(cascade.above))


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
        order, (upper, lower) = list(cascade.from_the_top), _basins(season, self.later_eur.shape[2:])
        eur_per_mw = cascade.horizon.step_h * float(season.price_eur_mwh[step])
        arriving = max(1 - cascade.delay_steps[order[0]], 0.0)
        classes, scratch = (
            np.arange(self.later_eur.shape[1]),
            np.empty(len(upper.grid) + 2 * len(lower.grid) + 3),
        )
        places = np.interp(now.inflow_m3s[..., step].sum(axis=1), self.class_inflow_m3s[step], classes)
        later_eur = np.tensordot(np.maximum(1 - abs(places[:, None] - classes), 0), self.later_eur[step], 1)
        volumes, entering = (
            _pair(now.volume_hm3[:, order] / cascade.horizon.hm3_per_m3s),
            _pair(now.entering_m3s[:, order]),
        )
        flows = np.zeros_like(now.volume_hm3)
        for year in range(len(flows)):
            best = best_flows(
                upper, lower, volumes[year], entering[year], arriving, eur_per_mw, later_eur[year], scratch
            )
            flows[year, order] = best[1 : 1 + len(order)]
        return np.maximum(flows, 0), np.maximum(-flows, 0), np.zeros_like(flows)


def train_sdp(season: Season, years: Years, watch: Watch, end_eur_per_hm3: Floats | None = None) -> Trained:
    """Each hm³ below the start volume at the end costs `end_eur_per_hm3`; by default, what it is charged."""
    cascade, order = season.cascade, list(season.cascade.from_the_top)
    if not suits_sdp(cascade):
        raise InputError(
            f"sdp plans one reservoir, or one above another, and this project has {len(order)} that are not "
            "such a pair; its grid would grow too large. Use --method affine, srh or drh"
        )
    hm3, steps, levels = cascade.horizon.hm3_per_m3s, len(cascade.horizon), _levels(season)
    upper, lower = _basins(season, levels)
    chain = InflowClasses.of(
        years.inflow_m3s, season.settings.inflow_classes, 24 // season.settings.step_hours
    )
    inflows = _pair(chain.inflow_m3s[..., order] + cascade.in_transit_m3s.T[:, None, order])
    start = _pair(cascade.initial_volume_hm3[order]) / hm3
    end_eur = hm3 * _pair(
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
            watch.show("Dynamic programme", 1 - step / steps)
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


def _pair(values: Floats) -> Floats:
    """With a zero for the lower basin, if there is none."""
    pair = np.zeros((*values.shape[:-1], 2))
    pair[..., : values.shape[-1]] = values
    return pair


def _levels(season: Season) -> tuple[int, int]:
    cascade, order = season.cascade, list(season.cascade.from_the_top)
    ranges = cascade.volume_range_hm3[order, 0]
    steps_of_flow = ranges / (cascade.horizon.hm3_per_m3s * cascade.column("max_discharge_m3s")[order, 0])
    levels = np.clip(2 * np.ceil(steps_of_flow) + 1, *OTHER_LEVELS).astype(int).tolist()
    levels[int(ranges.argmax())] = season.settings.levels
    return levels[0], levels[1] if len(order) == 2 else 2


@lru_cache(maxsize=1)
def _basins(season: Season, levels: tuple[int, int]) -> tuple[Basin, Basin]:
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


def _water_values(cascade: Cascade, basins: tuple[Basin, Basin], expected_eur: Floats) -> WaterValues:
    """The slope along one reservoir's grid, as a mean over the other's."""
    volume_hm3, value = np.empty((2, len(expected_eur), len(cascade.plants), REPORTED_LEVELS))
    for axis, plant in enumerate(cascade.from_the_top):
        grid_hm3 = basins[axis].grid * cascade.horizon.hm3_per_m3s
        volume_hm3[:, plant] = np.linspace(grid_hm3[0], grid_hm3[-1], REPORTED_LEVELS)
        slopes = np.gradient(expected_eur.mean(axis=2 - axis), grid_hm3, axis=1)
        value[:, plant] = [np.interp(volume_hm3[0, plant], grid_hm3, row) for row in slopes]
    return WaterValues(volume_hm3, value)
