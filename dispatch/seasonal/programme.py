"""The linear programme behind every method but `sdp`. Volumes are in m³/s for one step, like the flows."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats, Ints
from dispatch.physics.curves import spillway_m3s
from dispatch.physics.travel import travel
from dispatch.seasonal.stretch import Stretch
from dispatch.seasonal.yields import flow_limits_m3s, min_discharge_m3s, mw_per_m3s
from dispatch.solvers.builder import Builder

BREACH = 2
"""A limit that cannot be kept costs this many times the most that its water could earn in all years."""
TIE = 1e-5
"""Of the most that a m³/s earns in a step. It keeps useless spill and increments at zero."""


@dataclass(frozen=True, eq=False)
class Heads:
    """Flows earn at `head_m`, and the power ratings limit them at `limit_head_m`.

    A step also earns `eur_per_hm3` for each hm³ by which its mean volume exceeds `volume_hm3`.
    """

    head_m: Floats
    limit_head_m: Floats
    eur_per_hm3: Floats | float = 0.0
    volume_hm3: Floats | float = 0.0


class Programme:
    """The variables and the limits. `earnings` adds the objective, and `solving` the rule."""

    def __init__(self, stretch: Stretch, heads: Heads) -> None:
        self.stretch, self.cascade, self.lp = stretch, stretch.season.cascade, Builder()
        self.shape = years, plants, steps = stretch.entering_m3s.shape
        self.breach = BREACH * years * plants
        cascade, self.hm3 = self.cascade, self.cascade.horizon.hm3_per_m3s
        self.turbine_eur, self.pump_eur = (
            stretch.eur_per_mw * mw for mw in mw_per_m3s(cascade, heads.head_m)
        )
        self.unit_eur = float(abs(self.turbine_eur).max()) or 1.0

        # Years that no equation couples are kept apart, which makes the band far narrower.
        coupled = stretch.averse or bool(
            stretch.look_back and stretch.look_back.ruled_out[stretch.steps].any()
        )
        self.place = np.arange(steps) + (0 if coupled else steps) * np.arange(years)[:, None, None]

        most_m3s, most_pump_m3s = flow_limits_m3s(cascade, heads.limit_head_m)
        least_m3s = np.minimum(min_discharge_m3s(cascade), most_m3s)
        # At a negative price spilling is better, and a pump must not earn by feeding its own turbine.
        most_m3s = np.where((stretch.eur_per_mw < 0) & (most_pump_m3s > 0), least_m3s, most_m3s)
        self.discharge = self.lp.variables(self.shape, least_m3s, most_m3s)
        self.pump = self.lp.variables(self.shape, 0, most_pump_m3s)
        self.most_pump_m3s = np.broadcast_to(most_pump_m3s, self.shape)
        self.spill = self._slack(self.shape, TIE)
        limits = (
            hm3[:, stretch.steps] / self.hm3 for hm3 in (cascade.min_volume_hm3, cascade.max_volume_hm3)
        )
        self.volume = self.lp.variables(self.shape, *limits)

    def add_water_balance(self) -> None:
        lp, cascade, stretch = self.lp, self.cascade, self.stretch
        entering = stretch.entering_m3s.copy()
        entering[..., 0] += stretch.opening_hm3 / self.hm3
        self.balance = rows = lp.equations(entering, self.place)
        lp.add(rows, 1, self.volume)
        lp.add(rows[..., 1:], -1, self.volume[..., :-1])
        lp.add(rows, -1, self.pump)
        for release in (self.discharge, self.spill):
            lp.add(rows, 1, release)
        for plant, below in enumerate(cascade.below):
            if below is not None:
                lp.add(rows[:, below], 1, self.pump[:, plant])
                for lag, share in travel(cascade.delay_steps[plant]):
                    for release in (self.discharge, self.spill):
                        lp.add(rows[:, below, lag:], -share, release[:, plant, : max(self.shape[2] - lag, 0)])
        demands = min_discharge_m3s(cascade), cascade.min_release_m3s, -stretch.entering_m3s
        if (
            max(m3s.max() for m3s in demands) > 0
            or (stretch.opening_hm3 < cascade.min_volume_hm3[:, 0]).any()
        ):
            # The simulator will count what is lacking.
            lp.add(rows, -1, self._slack(self.shape, 2 * self.breach))

    def add_end_volume(self) -> None:
        rows = self.lp.equations(self.stretch.closing_hm3 / self.hm3, self.place[..., -1])
        self.lacking = self.lp.variables(rows.shape)
        self.lp.add(rows, 1, self.volume[..., -1])
        for plant, below, shares in self.stretch.unarrived():
            for release in (self.discharge, self.spill):
                self.lp.add(rows[:, below, None], shares, release[:, plant])
        self.lp.add(rows, 1, self.lacking)
        self.lp.add(rows, -1, self.lp.variables(rows.shape))

    def add_min_release(self) -> None:
        """For the share of a step in which a plant pumps, its turbines stand still, and it must spill."""
        for plant in np.flatnonzero(self.cascade.min_release_m3s[:, 0]):
            least = np.full(self.shape[::2], self.cascade.min_release_m3s[plant, 0])
            rows = self.lp.equations(least, self.place[:, 0])
            self.lp.add(rows, 1, self.discharge[:, plant])
            self.lp.add(rows, 1, self.spill[:, plant])
            self.lp.add(rows, -1, self.lp.variables(rows.shape))
            if self.most_pump_m3s[:, plant].all():
                rows = self.lp.equations(np.zeros_like(least), self.place[:, 0])
                self.lp.add(rows, 1, self.spill[:, plant])
                self.lp.add(rows, -least / self.most_pump_m3s[:, plant], self.pump[:, plant])
                self.lp.add(rows, -1, self.lp.variables(rows.shape))

    def add_evacuation_curve(self) -> None:
        """Spill ≤ x + y V, with the line through the spillway's capacity when empty and when full."""
        ends_hm3 = np.hstack([self.cascade.column("empty_hm3"), self.cascade.column("full_hm3")])
        for plant, (low_m3s, high_m3s) in enumerate(spillway_m3s(self.cascade, ends_hm3)):
            if self.cascade.plants[plant].spillway_curve:
                slope = (high_m3s - low_m3s) / np.ptp(ends_hm3[plant])
                rows = self.lp.equations(
                    np.full(self.shape[::2], low_m3s - slope * ends_hm3[plant, 0]), self.place[:, 0]
                )
                self.lp.add(rows, 1, self.spill[:, plant])
                self.lp.add(rows, -slope * self.hm3, self.volume[:, plant])
                self.lp.add(rows, 1, self.lp.variables(rows.shape))
                self.lp.add(rows, -1, self._slack(rows.shape, self.breach))

    def _slack(self, shape: tuple[int, ...], cost: float) -> Ints:
        variables = self.lp.variables(shape)
        self.lp.charge(cost * self.unit_eur, variables)
        return variables
