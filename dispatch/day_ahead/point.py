"""A solution of the linear model, and the true physics at it. The next linear model is made from both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.physics import Surroundings, step_means

NUDGE = 1e-5
"""Of a quantity's range: the width of a secant that stands for a slope."""


@dataclass(frozen=True, eq=False)
class Point:
    """The model's variables. A mode's flow, power and reserve are those of all units that run in it."""

    day: Day
    volume_hm3: Floats
    """(reservoirs, steps), as are the worst fall and rise that the band can cause."""
    fall_hm3: Floats
    rise_hm3: Floats
    waterway_m3s: Floats
    """(waterways, steps), as are the most by which the band can lower and raise that flow."""
    deficit_m3s: Floats
    excess_m3s: Floats
    running: Floats
    """(modes, steps), as is the rest."""
    flow_m3s: Floats
    power_mw: Floats
    more_mw: Floats
    less_mw: Floats

    @classmethod
    def guess(cls, day: Day) -> "Point":
        """Still reservoirs, and the net load shared in proportion to what is available."""
        cascade, modes = day.cascade, day.modes
        is_last = [
            [not mode.is_pump and _last_turbine(day, mode.group) == i] for i, mode in enumerate(modes.all)
        ]
        running = modes.column("count") * (day.can_run & is_last)
        share = (cascade.load_mw - day.band.solar_mw) / np.maximum(cascade.usable_mw.sum(axis=0), 1e-9)
        power_mw = running * day.available_mw * np.clip(share, 0, 1)
        flow_m3s = np.minimum(power_mw / day.usual_mw_per_m3s, running * modes.machines.max_flow_m3s)
        volume_hm3 = np.repeat(cascade.initial_volume_hm3[:, None], day.steps, axis=1)
        still, dry, none = 0 * volume_hm3, 0 * cascade.min_flow_m3s, 0 * running
        return cls(day, volume_hm3, still, still, dry, dry, dry, running, flow_m3s, power_mw, none, none)

    def without_waste(self, wasted: Bools) -> "Point":
        """Where a solve passed more water than its power takes, with the flow that this power does take."""
        if not wasted.any():
            return self
        unit_mw = self.power_mw / np.maximum(self.running, 1e-6)
        needed_m3s = self.running * self.day.modes.machines.flow_m3s(self.around, unit_mw)
        return replace(self, flow_m3s=np.where(wasted, needed_m3s.clip(0, self.flow_m3s), self.flow_m3s))

    @cached_property
    def mean_volume_hm3(self) -> Floats:
        return step_means(self.day.cascade.initial_volume_hm3, self.volume_hm3)

    @cached_property
    def mean_fall_hm3(self) -> Floats:
        return step_means(0, self.fall_hm3)

    @cached_property
    def mean_rise_hm3(self) -> Floats:
        return step_means(0, self.rise_hm3)

    @cached_property
    def discharge_m3s(self) -> Floats:
        """(stations, steps)."""
        return self.day.modes.turbines_by_station @ self.flow_m3s

    @cached_property
    def link_m3s(self) -> Floats:
        """(links, steps)."""
        return np.vstack([self.discharge_m3s, self.waterway_m3s])

    def beside(self, by_link: Floats) -> Floats:
        """(modes, steps): the sum of (links, steps) over the other links in each mode's tailrace."""
        tailraces = self.day.network.tailraces
        sums = [by_link[[i for i in links if i != s]].sum(axis=0) for s, links in enumerate(tailraces)]
        return np.array(sums)[self.day.modes.station]

    @cached_property
    def unit_flow_m3s(self) -> Floats:
        """The flow of one unit in each mode. Where none runs, one that it might have."""
        modes = self.day.modes
        usual_m3s = [
            [sum(mode.flows_m3s) / len(mode.flows_m3s) if mode.flows_m3s else 0.7 * most]
            for mode, most in zip(modes.all, modes.machines.max_flow_m3s[:, 0].tolist(), strict=True)
        ]
        flow_m3s = np.where(self.running > 1e-6, self.flow_m3s / np.maximum(self.running, 1e-6), usual_m3s)
        return np.clip(flow_m3s, 0, modes.machines.max_flow_m3s)

    @cached_property
    def around(self) -> Surroundings:
        """For a change in the flow of the units that run in each mode, or of one unit where none does."""
        modes = self.day.modes
        others_m3s = modes.shares_station * (self.discharge_m3s[modes.station] - self.flow_m3s)
        running = np.where((self.running > 1e-6) & (modes.shares_station > 0), self.running, 1)
        level_m = self.day.levels.at(self.mean_volume_hm3)
        beside_m3s = self.beside(self.link_m3s) if modes.machines.tailwater_varies.any() else 0 * running
        return modes.machines.around(level_m, others_m3s, beside_m3s, running)

    @cached_property
    def around_curve(self) -> Surroundings:
        """For a mode's own curve, which leaves out the losses that a station's units share."""
        modes, around = self.day.modes, self.around
        others_m3s = modes.shares_station * self.discharge_m3s[modes.station]
        return replace(around, others_m3s=others_m3s, running=1 - modes.shares_station + 0 * others_m3s)

    @cached_property
    def head_m(self) -> Floats:
        return self.day.modes.machines.head_m(self.around_curve, self.unit_flow_m3s)

    @cached_property
    def true_power_mw(self) -> Floats:
        """What the flows really yield."""
        return self.running * self.day.modes.machines.power_mw(self.unit_flow_m3s, self.head_m)

    @cached_property
    def mw_per_m(self) -> Floats:
        """The power that one more metre of head would add."""
        higher_mw = self.running * self.day.modes.machines.power_mw(self.unit_flow_m3s, self.head_m + 1e-3)
        return (higher_mw - self.true_power_mw) / 1e-3

    @cached_property
    def head_slopes(self) -> tuple[Floats, Floats, Floats]:
        """The head gained by one hm³ more above, by one hm³ more below, and by one m³/s more beside."""
        machines, around, flow_m3s = self.day.modes.machines, self.around_curve, self.unit_flow_m3s
        m_per_hm3 = self.day.levels.slope(self.mean_volume_hm3)
        below = beside = np.zeros(flow_m3s.shape)
        if machines.sees_target.any():
            raised_m = machines.head_m(replace(around, lower_m=around.lower_m + 1e-4), flow_m3s)
            below = ((raised_m - self.head_m) / 1e-4).round(4) * m_per_hm3[machines.target]
        if machines.tailwater_varies.any():
            nudge_m3s = NUDGE * machines.max_flow_m3s
            raised_m = machines.head_m(replace(around, beside_m3s=around.beside_m3s + nudge_m3s), flow_m3s)
            beside = (raised_m - self.head_m) / nudge_m3s
        return m_per_hm3[machines.source], below, beside


def _last_turbine(day: Day, group: int) -> int:
    return [index for index in day.modes.in_group(group) if not day.modes[index].is_pump][-1]
