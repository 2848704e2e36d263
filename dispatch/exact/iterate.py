"""Successive linear programming: linearise at the last solution and solve again, until the two agree."""

import math

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
from dispatch.exact.model import give_tangent
from dispatch.exact.point import Point
from dispatch.exact.tangent import Tangent
from dispatch.linear import InfeasibleError, Program

POWER_TOLERANCE_MW = 2e-3
"""Summed over the plants in a step. It is a fifth of what validation allows."""
RANGE_TOLERANCE = 1e-4
"""Of a limit's range. It is a tenth of what validation allows."""
FREE_SOLVES = 3
MAX_SOLVES = 40
SHRINK = 0.3


def converge(program: Program, cascade: Cascade, point: Point) -> tuple[Point, bool]:
    """The last solution, and whether it agrees with the physics.

    Linear programmes jump between vertices of nearly equal cost, and may do so for ever. So after a few
    free solves each must stay within a shrinking distance of the last, yet has room to mend its error.
    """
    tangent, radius_mw = Tangent.at(cascade, point), math.inf
    for solves in range(1, MAX_SOLVES + 1):
        give_tangent(program, cascade, point, tangent)
        last, point = point, _solve_near(program, cascade, point, tangent, radius_mw)
        used, tangent = tangent, Tangent.at(cascade, point)

        power_error_mw = abs(tangent.power_mw(cascade, point) - point.power_mw)
        flow_error_m3s = used.flow_error_m3s(tangent, point)
        water_error_hm3 = cascade.horizon.hm3_per_m3s * flow_error_m3s.sum(axis=1, keepdims=True)
        if (
            power_error_mw.sum(axis=0).max() <= POWER_TOLERANCE_MW
            and (flow_error_m3s <= RANGE_TOLERANCE * cascade.column("max_discharge_m3s")).all()
            and (water_error_hm3 <= RANGE_TOLERANCE * _least_range_hm3(cascade)).all()
        ):
            return point, True
        if solves >= FREE_SOLVES:
            error_mw = (power_error_mw + flow_error_m3s * tangent.mw_per_m3s).sum(axis=0).max()
            radius_mw = min(max(SHRINK * _distance_mw(last, point, tangent), 3 * error_mw), radius_mw / 2)
    return point, False


def _solve_near(
    program: Program, cascade: Cascade, point: Point, tangent: Tangent, radius_mw: float
) -> Point:
    """Solve within the trust region, which is widened if it holds no solution."""
    for radius in (radius_mw, 10 * radius_mw, 100 * radius_mw, math.inf):
        radius_m3s = radius / tangent.mw_per_m3s
        for name, reach, most in (
            ("discharge_m3s", radius_m3s, cascade.column("max_discharge_m3s")),
            ("spill_m3s", radius_m3s, math.inf),
            ("reserve_up_mw", radius, math.inf),
            ("reserve_down_mw", radius, math.inf),
        ):
            centre = getattr(point, name)
            program.bound(name, np.maximum(centre - reach, 0), np.minimum(centre + reach, most))
        try:
            program.solve()
            break
        except InfeasibleError:
            if radius == math.inf:
                raise
    return Point.read(program, cascade.shape)


def _distance_mw(last: Point, point: Point, tangent: Tangent) -> float:
    return float(
        max(
            (abs(point.discharge_m3s - last.discharge_m3s) * tangent.mw_per_m3s).max(),
            (abs(point.spill_m3s - last.spill_m3s) * tangent.mw_per_m3s).max(),
            abs(point.reserve_up_mw - last.reserve_up_mw).max(),
            abs(point.reserve_down_mw - last.reserve_down_mw).max(),
        )
    )


def _least_range_hm3(cascade: Cascade) -> Floats:
    """An error in a plant's flow lands in its own reservoir and in the one below."""
    own = cascade.volume_range_hm3
    return np.minimum(
        own, own[[plant if below is None else below for plant, below in enumerate(cascade.below)]]
    )
