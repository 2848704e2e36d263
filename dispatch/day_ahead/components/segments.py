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
        """A window's sorted corners, (corners, rows, steps), with some more within reach of `centre`."""
        shape = self.is_tangent.shape
        parts = (low[None], self._corners, self._ends[None], centre + NEAR * reach)
        flows = np.concatenate([np.broadcast_to(part, (len(part), *shape)) for part in parts])
        flows = np.sort(
            np.clip(np.concatenate([flows, np.broadcast_to(high, (1, *shape))]), low, high), axis=0
        )
        # A sliver's slope would be rounding noise.
        for k in range(1, len(flows)):
            flows[k] = np.where(flows[k] - flows[k - 1] < 1e-7 * self._ends, flows[k - 1], flows[k])
        return flows

    def set(
        self, program: Program, flows: Floats, powers: Floats, centre: Floats | None, running: Floats
    ) -> Bools:
        """Lay the segments through these corners, for `running` units. Returns those that have a width.

        With a `centre`, the curve is exact there. Without one it is the least concave curve above them all.
        """
        widths = np.diff(flows, axis=0)
        if centre is None:
            slopes, first_mw = hull_slopes(flows, powers), powers[0]
        else:
            middle = abs(flows - centre).argmin(axis=0)[None]
            is_below = np.arange(len(widths))[:, None, None] < middle
            slopes = self._slopes_around(widths, np.diff(powers, axis=0), is_below)
            first_mw = np.take_along_axis(powers, middle, 0)[0] - (is_below * slopes * widths).sum(axis=0)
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

    def _slopes_around(self, widths: Floats, gains: Floats, is_below: Bools) -> Floats:
        """The true slopes where they fall from the centre outwards, so that no move looks too good."""
        chords, has_width = gains / np.maximum(widths, 1e-300), widths > 0
        below, above = has_width & is_below, has_width & ~is_below
        last_below, first_above = len(widths) - 1 - below[::-1].argmax(axis=0), above.argmax(axis=0)
        left, right = (
            np.take_along_axis(chords, nearest[None], 0)[0] for nearest in (last_below, first_above)
        )
        left, right = np.where(below.any(axis=0), left, right), np.where(above.any(axis=0), right, left)
        tangent = np.where(has_width.any(axis=0), (left + right) / 2, 0)
        steeper = np.maximum.accumulate(np.where(below, np.maximum(chords, tangent), tangent)[::-1])[::-1]
        flatter = np.minimum.accumulate(np.where(above, np.minimum(chords, tangent), tangent))
        return np.where(self.is_tangent, tangent, np.where(is_below, steeper, flatter))

    def notice_waste(self, program: Program) -> Bools:
        """After a solve, mark the curves whose segments filled out of order, and return them."""
        if not self.curves:
            return self.is_tangent
        count, rows, steps = self._widths_m3s.shape
        filled = program.value(f"{self._name}_segment_m3s", (rows, count, steps)).transpose(1, 0, 2)
        before = self._widths_m3s.cumsum(axis=0) - self._widths_m3s
        in_order = np.clip(filled.sum(axis=0) - before, 0, self._widths_m3s)
        wasted = (self._slopes * (in_order - filled)).sum(axis=0) > 1e-5
        self.is_tangent |= wasted
        return wasted
