"""Power as a piecewise linear function of flow, whose corners move with each solution."""

from collections.abc import Mapping, Sequence

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.formulation import Formulation
from dispatch.day_ahead.modes import hull_slopes
from dispatch.solvers.modelling import Term
from dispatch.solvers.program import Program

NEAR = np.array([-1, -1 / 6, 0, 1 / 6, 1])[:, None, None]
"""The corners around the last solution, as shares of their reach. They make the curve exact there."""


class Segments:
    """Curves that start at a corner and go on by segments. `corners` has each curve's own fixed flows.

    The slopes fall, so the segments fill in order wherever power is worth having. Where it is not, as in a
    flood, they might fill out of order and waste water. A curve that did so becomes its tangent.
    """

    def __init__(self, f: Formulation, name: str, corners: Mapping[int, Sequence[float]], rows: int) -> None:
        self._name, self.curves = name, list(corners)
        most = max(map(len, corners.values()), default=2)
        self._corners = np.full((most, rows, 1), np.inf)
        for row, flows in corners.items():
            self._corners[: len(flows) - 1, row, 0] = flows[:-1]  # the last moves with the window
        self._sizes = {row: len(flows) + len(NEAR) + 1 for row, flows in corners.items()}
        self.members = [(row, k) for row, size in self._sizes.items() for k in range(size)]
        self._ends = np.array([[corners[row][-1] if row in corners else 0] for row in range(rows)])
        self.filled_m3s = f.variable(f"{name}_segment_m3s", self.members)
        self.width_m3s = f.parameter(f"{name}_width_m3s", self.members)
        self._slope = f.parameter(f"{name}_segment_mw_per_m3s", self.members)
        self._first_m3s, self._first_mw = (
            f.parameter(f"{name}_first_{u}", self.curves) for u in ("m3s", "mw")
        )
        self.is_tangent = np.zeros((rows, f.steps), dtype=bool)
        self._widths_m3s = self._slopes = np.zeros((most + len(NEAR) + 1, rows, f.steps))

    def flow_m3s(self, row: int, running: Term = 1) -> Term:
        return self._first_m3s[row] * running + sum(self.filled_m3s[row, k] for k in range(self._sizes[row]))

    def power_mw(self, row: int, running: Term = 1) -> Term:
        filled = (self._slope[row, k] * self.filled_m3s[row, k] for k in range(self._sizes[row]))
        return self._first_mw[row] * running + sum(filled)

    def flows_m3s(self, low: Floats, high: Floats, centre: Floats, reach: Floats) -> Floats:
        """The corners of a window, (corners, rows, steps) and sorted, with some more within reach of `centre`."""
        shape = self.is_tangent.shape
        parts = (low[None], self._corners, self._ends[None], centre + NEAR * reach)
        flows = np.concatenate([np.broadcast_to(part, (len(part), *shape)) for part in parts])
        flows = np.sort(
            np.clip(np.concatenate([flows, np.broadcast_to(high, (1, *shape))]), low, high), axis=0
        )
        # A sliver's slope would be rounding noise.
        for k in range(len(flows) - 2, -1, -1):
            flows[k] = np.where(flows[k + 1] - flows[k] < 1e-7 * self._ends, flows[k + 1], flows[k])
        return flows

    def set(self, program: Program, flows: Floats, powers: Floats, centre: Floats, running: Floats) -> Bools:
        """Lay the segments through these corners, for `running` units. Returns those that have a width."""
        widths, slopes, first_mw = np.diff(flows, axis=0), hull_slopes(flows, powers), powers[0]
        if self.is_tangent.any():
            middle = abs(flows - centre).argmin(axis=0)[None]
            distance = np.where(widths > 0, abs(flows[:-1] + widths / 2 - centre), np.inf)
            chords = np.diff(powers, axis=0) / np.maximum(widths, 1e-300)
            slope = np.take_along_axis(np.where(widths > 0, chords, 0), distance.argmin(axis=0)[None], 0)
            touch_m3s, touch_mw = (np.take_along_axis(values, middle, 0)[0] for values in (flows, powers))
            slopes = np.where(self.is_tangent, slope, slopes)
            first_mw = np.where(self.is_tangent, touch_mw + slope[0] * (flows[0] - touch_m3s), first_mw)
        self._widths_m3s, self._slopes = widths * running, slopes
        name, by_row = self._name, (1, 0, 2)
        program.set(
            **{
                f"{name}_width_m3s": widths.transpose(by_row),
                f"{name}_segment_mw_per_m3s": slopes.transpose(by_row),
                f"{name}_first_m3s": flows[0],
                f"{name}_first_mw": first_mw,
            }
        )
        program.bound(f"{name}_segment_m3s", 0, self._widths_m3s.transpose(by_row))
        return self._widths_m3s.transpose(by_row) > 0

    def notice_waste(self, program: Program) -> None:
        """After a solve, mark the curves whose segments filled out of order."""
        if not self.curves:
            return
        count, rows, steps = self._widths_m3s.shape
        filled = program.value(f"{self._name}_segment_m3s", (rows, count, steps)).transpose(1, 0, 2)
        before = self._widths_m3s.cumsum(axis=0) - self._widths_m3s
        in_order = np.clip(filled.sum(axis=0) - before, 0, self._widths_m3s)
        self.is_tangent |= (self._slopes * (in_order - filled)).sum(axis=0) > 1e-5
