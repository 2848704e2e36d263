"""Solve a horizon whole, or a large one in overlapping windows from first to last."""

import time
from dataclasses import dataclass

from dispatch.day_ahead.iterate import Window
from dispatch.day_ahead.margins import Margins
from dispatch.day_ahead.point import Point
from dispatch.day_ahead.search import search_modes
from dispatch.day_ahead.windows import windows
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOTABLE_GAP_PCT


@dataclass(frozen=True, eq=False)
class Sweep:
    """`gap_pct` is the largest of any window's search."""

    point: Point
    margins: Margins
    converged: bool
    gap_pct: float | None

    @property
    def finished(self) -> bool:
        return self.converged and (self.gap_pct or 0) <= NOTABLE_GAP_PCT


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
