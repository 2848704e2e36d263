"""Solve a horizon whole, or a large one in overlapping windows from first to last."""

import time
from dataclasses import dataclass

from dispatch.cascade import Cascade
from dispatch.exact.iterate import Window
from dispatch.exact.margins import Margins
from dispatch.exact.point import Point
from dispatch.exact.search import search_modes
from dispatch.linear import Program

WHOLE_CELLS = 1200
"""Plants × steps. The simplex method's time grows with the square of this, and windows' in proportion."""
WINDOW_CELLS = 600
LEAST_WINDOW_H = 12


@dataclass(frozen=True, eq=False)
class Sweep:
    """`gap_pct` is the largest of any window's search."""

    point: Point
    margins: Margins
    converged: bool
    gap_pct: float | None


def windows(cascade: Cascade) -> list[slice]:
    """Each is followed by one that starts two thirds of the way through it."""
    (plants, steps), step_h = cascade.shape, cascade.horizon.step_h
    if cascade.settings.window_h:
        length = round(cascade.settings.window_h / step_h)
    elif plants * steps <= WHOLE_CELLS:
        length = steps
    else:
        length = max(
            WINDOW_CELLS // plants, round(max(LEAST_WINDOW_H / step_h, 3 * max(cascade.delay_steps)))
        )
    stride = 2 * length // 3 or 1
    return [
        slice(first, min(first + length, steps))
        for first in range(0, max(steps - length, 0) + stride, stride)
    ]


def sweep(program: Program, cascade: Cascade, point: Point, deadline: float) -> Sweep:
    """The time until `deadline` is shared among the windows' searches."""
    spans, converged, gaps_pct = windows(cascade), True, []
    margins: Margins | None = None
    for done, steps in enumerate(spans):
        window = Window(program, cascade, steps)
        if program.has_integers:
            now = time.monotonic()
            result, gap_pct = search_modes(window, point, now + (deadline - now) / (len(spans) - done))
            gaps_pct.append(gap_pct)
        else:
            result = window.converge(point)
        point, converged = result.point, converged and result.converged
        margins = margins.until(steps.start, result.margins) if margins else result.margins
    assert margins
    return Sweep(point, margins, converged, max(gaps_pct, default=None))
