"""Choose pump modes and operating ranges by mixed-integer search, then make the rest exact."""

import time
from contextlib import suppress

import numpy as np

from data.arrays import Floats
from dispatch.exact.iterate import Result, Window
from dispatch.exact.modes import has_modes, nearest_modes, range_shape
from dispatch.exact.point import Point
from dispatch.exact.tangent import Tangent
from dispatch.linear import OutOfTimeError

ROUNDS = 3
CLOSE = 1e-4
"""Of the cost. It is also the gap at which HiGHS ends its search."""

Modes = tuple[Floats, Floats]


def search_modes(window: Window, point: Point, deadline: float) -> tuple[Result, float]:
    """The best result, and the gap of its search in per cent. `deadline` is by `time.monotonic`.

    The search sees the heads of the last solution. If its modes prove worse at the true heads than
    it expected, it is made again from there.
    """
    release_modes(window, point)
    floor = window.program.solve()
    point = point.moved(window.program, window.steps)
    tried: list[tuple[Result, float, Modes]] = []
    for _ in range(ROUNDS):
        release_modes(window, point)
        modes, expected, bound = nearest_modes(window.cascade, point), None, floor
        with suppress(OutOfTimeError):
            if (left_s := deadline - time.monotonic()) > 0:
                expected = window.program.solve(whole=True, time_limit_s=left_s)
                modes, bound = (
                    _chosen(window),
                    max(window.program.cost_bound, floor if not tried else -np.inf),
                )
                point = point.moved(window.program, window.steps)
        if tried and (expected is None or all(map(np.array_equal, modes, tried[-1][2]))):
            break
        _fix(window, modes)
        result = window.converge(point)
        cost = result.cost if expected is None else expected
        tried.append((result, 100 * min(max(cost - bound, 0) / max(abs(cost), 1e-9), 1), modes))
        point = result.point
        if result.converged and result.cost <= cost + CLOSE * abs(cost):
            return result, tried[-1][1]

    # The program must be left holding the solution that is returned.
    best, gap_pct, modes = min(tried, key=lambda attempt: (not attempt[0].converged, attempt[0].cost))
    _fix(window, modes)
    return window.converge(best.point), gap_pct


def release_modes(window: Window, point: Point) -> None:
    cascade = window.cascade
    window.linearise(point, Tangent.at(cascade, point).through_zero(cascade, point, has_modes(cascade)))
    window.program.bound("in_range", 0, 1)
    window.program.bound("pumping", 0, cascade.pump_available_mw > 0)


def _chosen(window: Window) -> Modes:
    program, cascade = window.program, window.cascade
    return program.value("in_range", range_shape(cascade)), program.value("pumping", cascade.shape)


def _fix(window: Window, modes: Modes) -> None:
    for name, values in zip(("in_range", "pumping"), modes, strict=True):
        window.program.bound(name, values, values)
