"""The balance of power: the load, the solar output and any sales."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term
from dispatch.system.schedule import NOISE_MW

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

DEPTHS = {
    0.0: 0,
    0.25: 1,
    0.5: 2,
    0.75: 4,
    0.9: 7,
    0.98: 10,
    1.02: 13,
    1.1: 16,
    1.25: 19,
    1.5: 21,
    2: 22,
    4: 23,
}
"""From each multiple of the mean share of load that is shed, shedding costs this many per cent more."""


class Market:
    def __init__(self, model: "DayModel") -> None:
        day, f = model.day, model.formulation
        self.model, self.sells = model, day.cascade.market is not None
        self.unserved_mw = f.variable("unserved_mw", None, 0, np.maximum(day.cascade.load_mw, 0))
        self.curtailed_mw = f.variable("curtailed_mw", None, 0, day.band.solar_mw)
        self.sold_mw = f.variable("sold_mw", None, -math.inf if model.pumps.rows else 0) if self.sells else 0
        self._shed_mw = f.variable(
            "shed_mw", range(len(DEPTHS)), where=False if day.steps < 2 else day.is_published
        )
        self._is_spread = False

    def add_power_balance(self) -> None:
        """ΣP − Σpumps + unserved − curtailed − sold = load − solar. Power is bought only for the pumps."""
        model, f, day = self.model, self.model.formulation, self.model.day
        net_load_mw = f.parameter("net_load_mw", None, day.cascade.load_mw - day.band.solar_mw)
        pump_mw = sum(model.pumps.power_mw.values())

        @f.constraint(None)
        def power_balance() -> Term:
            hydro_mw = sum(map(model.stations.net_mw, model.stations.rows))
            return hydro_mw + self.unserved_mw - self.curtailed_mw - self.sold_mw == net_load_mw

        if self.sells and model.pumps.rows:

            @f.constraint(None)
            def bought_for_pumps() -> Term:
                return self.sold_mw + pump_mw >= 0

        if self._shed_mw:

            @f.constraint(None, where=day.is_published)
            def shed_in_slices() -> Term:
                return self.unserved_mw == sum(self._shed_mw.values())

    def deep_shedding_mw(self) -> Term:
        """What makes a deep cut in one step cost more than shallow ones in many."""
        return sum(pct / 100 * mw for pct, mw in zip(DEPTHS.values(), self._shed_mw.values(), strict=False))

    def forget_shedding(self) -> None:
        self._is_spread = False
        self._keep_slices(False)

    def spread_shedding(self) -> bool:
        """If the last solve shed load, make the next ones shed a like share in each step. Says if it did."""
        day = self.model.day
        unserved_mw = self.read("unserved_mw")[: day.published]
        if self._is_spread or not self._shed_mw or unserved_mw.max() < NOISE_MW:
            return False
        load_mw = np.maximum(day.cascade.load_mw, 0)
        mean_mw = load_mw * unserved_mw.sum() / load_mw[: day.published].sum()
        widths_mw = [(high - low) * mean_mw for low, high in pairwise(DEPTHS)]
        self.model.program.bound("shed_mw", 0, np.array([*widths_mw, load_mw]))
        self._keep_slices(True)
        self._is_spread = True
        return True

    def read(self, name: str) -> Floats:
        return self.model.program.value(name, (self.model.day.steps,))

    def true_sold_mw(self, point: Point) -> Floats:
        """The last solution's sales, with what its flows really yield in place of its power."""
        sold_mw, signs = self.read("sold_mw"), np.where(self.model.day.modes.machines.is_pump, -1, 1)
        return sold_mw + (signs * (point.true_power_mw - point.power_mw)).sum(axis=0) * (sold_mw != 0)

    def _keep_slices(self, keep: bool) -> None:
        steps = self.model.day.is_published & keep
        self.model.program.keep("shed_mw", steps[None])
        self.model.program.keep("shed_in_slices", steps)
