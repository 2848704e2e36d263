"""What is to be scheduled, and the sizes by which the model measures it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data.arrays import Bools, Floats
from data.band import Band
from data.project.network import Network, travel
from dispatch.day_ahead.modes import Modes
from dispatch.day_ahead.physics import Curves, level_curves
from dispatch.system.cascade import Cascade
from dispatch.system.uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Day:
    """A river and its solar output on the planned horizon, whose first `published` steps are the schedule."""

    cascade: Cascade
    band: Band
    published: int

    @classmethod
    def of(cls, cascade: Cascade, band: Band) -> "Day":
        """In a look-ahead, the solar output repeats its last day."""
        planned = cascade.with_look_ahead or cascade
        if planned.standing is not cascade.standing:
            planned = replace(planned, standing=cascade.standing)
        edges_mw = band.solar_mw, band.lower_mw, band.upper_mw, band.clear_sky_mw
        solar_mw, lower_mw, upper_mw, clear_sky_mw = (
            planned.horizon.repeat_last_day(band.upper_mw if mw is None else mw) for mw in edges_mw
        )
        longer = Band(
            planned.horizon, solar_mw, lower_mw, upper_mw, band.deciles_mw, band.scenarios_mw, clear_sky_mw
        )
        return cls(planned, longer, len(cascade.horizon))

    @property
    def network(self) -> Network:
        return self.cascade.network

    @property
    def steps(self) -> int:
        return len(self.cascade.horizon)

    @property
    def hm3_per_m3s(self) -> float:
        return self.cascade.horizon.hm3_per_m3s

    @cached_property
    def is_published(self) -> Bools:
        return np.arange(self.steps) < self.published

    @cached_property
    def is_first(self) -> Bools:
        return np.arange(self.steps) == 0

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """Only the published steps are guarded."""
        return Uncertainty.of(self.cascade, self.band).only_before(self.published)

    @cached_property
    def backup_room_mw(self) -> Floats:
        """(2, steps): how far the secure range could reach below the band, and above it."""
        band = self.band
        top_mw = band.upper_mw if band.clear_sky_mw is None else band.clear_sky_mw
        room_mw = np.array([band.lower_mw, top_mw - band.upper_mw])
        return np.where(self.is_published & self.cascade.settings.secure_range & (room_mw > 1e-6), room_mw, 0)

    @cached_property
    def banded(self) -> Bools:
        """The steps in which anything is uncertain, or backup could be held."""
        return self.uncertainty.strays | self.backup_room_mw.any(axis=0)

    @cached_property
    def exposed(self) -> Bools:
        """The published steps in which anything has been uncertain so far."""
        return np.logical_or.accumulate(self.banded) & self.is_published

    @cached_property
    def modes(self) -> Modes:
        return Modes.of(
            self.network,
            self.cascade.initial_volume_hm3,
            idles_apart=not self.cascade.settings.standstill_reserve and bool(self.banded.any()),
        )

    @cached_property
    def levels(self) -> Curves:
        return level_curves(self.network)

    @cached_property
    def stores(self) -> list[int]:
        """The reservoirs that are not junctions."""
        return [index for index, reservoir in enumerate(self.network.reservoirs) if reservoir.stores]

    @cached_property
    def is_sloped(self) -> Bools:
        """For each reservoir, whether its level follows its volume."""
        curves = [reservoir.level_curve for reservoir in self.network.reservoirs]
        return np.array([bool(curve and curve[-1][1] > curve[0][1]) for curve in curves])

    @cached_property
    def available_mw(self) -> Floats:
        """(modes, steps): the most that one unit may make or take in each mode."""
        modes, cascade = self.modes, self.cascade
        unit_mw = np.where(
            modes.machines.is_pump,
            cascade.unit_pump_available_mw[modes.unit],
            cascade.unit_available_mw[modes.unit],
        )
        return np.minimum(unit_mw, modes.column("high_mw"))

    @cached_property
    def can_run(self) -> Bools:
        """(modes, steps). A unit that must run does so below its minimum, if only that much is available."""
        modes, units = self.modes, self.network.units
        is_out = (
            np.where(modes.machines.is_pump, self.available_mw, self.cascade.unit_available_mw[modes.unit])
            <= 0
        )
        must_run = [
            [not units[m.unit].may_stop and modes.in_group(m.group)[0] == i] for i, m in enumerate(modes.all)
        ]
        return ~is_out & ((modes.column("low_mw") <= self.available_mw) | must_run)

    def mw_per_m3s(self, volume_hm3: Floats) -> Floats:
        """(modes, 1): the yield at full flow, with the reservoirs at these volumes, (reservoirs, 1)."""
        machines, none = self.modes.machines, np.zeros((len(self.modes), 1))
        around = machines.around(self.levels.at(volume_hm3), none, none, none)
        return np.maximum(machines.made_mw(around, machines.max_flow_m3s) / machines.max_flow_m3s, 1e-6)

    @cached_property
    def usual_mw_per_m3s(self) -> Floats:
        """(modes, 1), at the volumes of the start."""
        return self.mw_per_m3s(self.cascade.initial_volume_hm3[:, None])

    def station_yields(self, mw_per_m3s: Floats) -> Floats:
        """(stations,): that of each station's best turbine."""
        return (self.modes.turbines_by_station * mw_per_m3s.T).max(axis=1)

    def best_route(self, by_link: Floats) -> Floats:
        """(reservoirs,): the greatest sum over the links that water can take from there out of the system."""
        network, best = self.network, np.zeros(len(self.network.reservoirs))
        links = network.links
        for node in reversed(network.from_the_top):
            routes = [(by_link[link], links[link].target) for link in network.outlets[node]]
            best[node] = max(
                (own + (0 if below is None else best[below]) for own, below in routes), default=0
            )
        return best

    def yields_to_the_sea(self, mw_per_m3s: Floats) -> Floats:
        """(reservoirs,): the MW that one m³/s makes on its best route."""
        return self.best_route(np.r_[self.station_yields(mw_per_m3s), np.zeros(len(self.network.waterways))])

    @cached_property
    def local_mw_per_m3s(self) -> Floats:
        """(reservoirs,): the yield of the stations at each reservoir, or else of those next below it."""
        network, yields = self.network, self.station_yields(self.usual_mw_per_m3s)
        local, links = np.zeros(len(network.reservoirs)), network.links
        np.maximum.at(local, [station.source for station in network.stations], yields)
        for node in reversed(network.from_the_top):
            below = [local[target] for i in network.outlets[node] if (target := links[i].target) is not None]
            local[node] = local[node] or max(below, default=yields.max())
        return local

    def travel(self, link: int) -> list[tuple[int, float]]:
        """(lag, share) of a link's flow."""
        return travel(self.cascade.link_delay_steps[link])

    @cached_property
    def unarrived(self) -> Floats:
        """(links, steps): the share of each step's flow that is still on its way when the horizon ends."""
        steps_left = np.arange(self.steps)[::-1]
        return np.clip(np.array(self.cascade.link_delay_steps)[:, None] - steps_left, 0, 1)
