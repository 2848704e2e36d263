"""Choose pump modes and operating ranges by mixed-integer search, then make the rest exact."""

import time
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.iterate import Result, Window
from dispatch.day_ahead.modes import has_modes, nearest_modes, range_shape
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.tangent import Tangent
from dispatch.solvers.problem import InfeasibleError, OutOfTimeError
from dispatch.system.schedule import NOISE_MW

ROUNDS = 3
CLOSE = 1e-4
"""Of the cost. It is also the gap at which HiGHS ends its search."""


@dataclass(frozen=True, eq=False)
class Choice:
    """Modes, with the solution and cost that they were chosen for, and the least cost that any can have."""

    in_range: Floats
    pumping: Floats
    point: Point
    cost: float | None
    bound: float

    def same_as(self, other: "Choice") -> bool:
        return np.array_equal(self.in_range, other.in_range) and np.array_equal(self.pumping, other.pumping)


def search_modes(window: Window, point: Point, deadline: float) -> tuple[Result, float]:
    """The best result, and the gap of its search in per cent. `deadline` is by `time.monotonic`.

    The search sees the heads of the last solution. If its modes prove worse at the true heads than
    it expected, it is made again from there.
    """
    release_modes(window, point)
    window.program.solve()
    point = point.moved(window.program, window.steps)
    tried: list[tuple[Choice, Result]] = []
    for _ in range(ROUNDS):
        choice = _choose(window, point, deadline)
        if tried and (choice.cost is None or choice.same_as(tried[-1][0])):
            break
        result = _converge(window, choice, choice.point)
        tried.append((choice, result))
        if choice.cost is None:
            # The nearest range may ask for more power than there is load or water for.
            lower = Choice(
                *nearest_modes(window.cascade, choice.point, down=True), choice.point, None, choice.bound
            )
            if not lower.same_as(choice):
                tried.append((lower, _converge(window, lower, choice.point)))
            break
        if result.converged and result.cost <= choice.cost + CLOSE * abs(choice.cost):
            return result, _gap_pct(choice, result)
        point = result.point

    # The program must be left holding the solution that is returned.
    choice, best = min(tried, key=lambda attempt: (not attempt[1].converged, attempt[1].cost))
    return _converge(window, choice, best.point), _gap_pct(choice, best)


def release_modes(window: Window, point: Point) -> None:
    cascade = window.cascade
    window.linearise(point, Tangent.at(cascade, point).through_zero(cascade, point, has_modes(cascade)))
    window.program.bound("in_range", 0, 1)
    window.program.bound("pumping", 0, cascade.pump_available_mw > 0)


def _choose(window: Window, point: Point, deadline: float) -> Choice:
    """If the time is up before the search has found any modes, the relaxed ones are rounded.

    A small breach can buy a whole mode, which no penalty prevents. So each shortage is forbidden
    outright, gravest first, for as long as the search finds that possible.
    """
    program, cascade = window.program, window.cascade
    release_modes(window, point)
    floor = program.solve()
    point = point.moved(program, window.steps)
    avoidable = []
    for names in (program.names_ending("_breach"), ["unserved_mw"], ["uncovered_up_mw"]):
        if program.largest(names) >= NOISE_MW:
            break  # to forbid a lesser shortage now would add to this one
        avoidable.append(names)

    while (left_s := deadline - time.monotonic()) > 0:
        try:
            cost = program.solve(
                whole=True, time_limit_s=left_s, without=[n for names in avoidable for n in names]
            )
        except OutOfTimeError:
            break
        except InfeasibleError:
            if not avoidable:
                raise
            avoidable.pop()
            continue
        in_range, pumping = (
            program.value("in_range", range_shape(cascade)),
            program.value("pumping", cascade.shape),
        )
        return Choice(
            in_range, pumping, point.moved(program, window.steps), cost, max(program.cost_bound, floor)
        )
    return Choice(*nearest_modes(cascade, point), point, None, floor)


def _converge(window: Window, choice: Choice, point: Point) -> Result:
    window.program.bound("in_range", choice.in_range, choice.in_range)
    window.program.bound("pumping", choice.pumping, choice.pumping)
    return window.converge(point)


def _gap_pct(choice: Choice, result: Result) -> float:
    cost = result.cost if choice.cost is None else choice.cost
    return 100 * min(max(cost - choice.bound, 0) / max(abs(cost), 1e-9), 1)
