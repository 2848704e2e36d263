"""The heads of stations. Arrays are (..., parts, paths)."""

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.tables import Curves, Sums


class Stations:
    """Beyond a station's maximum discharge, its losses stay as they are there.

    Levels are by reservoir, discharge by station and other flows by waterway. The head of a station
    that has none known is a finite number without meaning.
    """

    def __init__(self, network: Network) -> None:
        stations, count = network.stations, len(network.stations)
        self._plants, self._link_counts = network.plants, (count, len(network.waterways))
        self._sources = slice(count) if network.plants == count else np.array([s.source for s in stations])
        self._max_m3s = network.station_sums(network.column("unit", "max_discharge_m3s"))
        self._loss_m = network.column("station", "head_loss_m")
        self._has_loss = bool(self._loss_m.any())

        follows_lake = [
            (index, station.target)
            for index, station in enumerate(stations[network.plants :], start=network.plants)
            if station.has_head and station.target is not None
            if station.backwater or not station.tailwater_curve
            if network.reservoirs[station.target].level_curve
        ]
        self._backed, self._below = np.array(follows_lake, dtype=int).reshape(-1, 2).T
        curves = [
            station.tailwater_curve or ((0.0, -np.inf if index in self._backed else 0.0),)
            for index, station in enumerate(stations)
        ]
        self._still_m = np.array([[curve[0][1]] for curve in curves], dtype=float)
        self._rising = [index for index, curve in enumerate(curves) if len(curve) > 1]
        self._is_level = not (self._still_m.any() or self._rising or len(self._backed))
        if self._rising:
            self._curves = Curves([curves[index] for index in self._rising])
            races = [(row, link, 1.0) for row, i in enumerate(self._rising) for link in network.tailraces[i]]
            self._tailraces = Sums(len(self._rising), len(network.links), races)

    def net_head_m(
        self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats, below_m: Floats | None = None
    ) -> Floats:
        """The level of the source, less the tailwater and the head loss.

        `below_m` gives other levels than `level_m` for the reservoirs that set a tailwater.
        """
        head_m = level_m[..., self._sources, :]
        if not self._is_level:
            head_m = head_m - self._tailwater_m(
                level_m if below_m is None else below_m, discharge_m3s, waterway_m3s
            )
        if self._has_loss:
            return head_m - self._loss_m * np.minimum(discharge_m3s / self._max_m3s, 1) ** 2
        return head_m

    def pump_head_m(self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats) -> Floats:
        """What a pump works against: the same without head loss, and for a plant its head curve."""
        tailwater_m = self._tailwater_m(level_m, discharge_m3s, waterway_m3s)
        tailwater_m[..., : self._plants, :] = 0
        return level_m[..., self._sources, :] - tailwater_m

    def still_head_m(self, level_m: Floats) -> Floats:
        """The head while no water flows, and for a plant its head curve. `level_m` has two axes."""
        stations_m3s, waterways_m3s = (np.zeros((count, level_m.shape[1])) for count in self._link_counts)
        return self.pump_head_m(level_m, stations_m3s, waterways_m3s)

    def _tailwater_m(self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats) -> Floats:
        """The station's own, or the level of the lake below if that counts and is higher."""
        tailwater_m = np.zeros_like(discharge_m3s) + self._still_m
        if self._rising:
            link_m3s = np.concatenate([np.minimum(discharge_m3s, self._max_m3s), waterway_m3s], axis=-2)
            tailwater_m[..., self._rising, :] = self._curves.at(self._tailraces.of(link_m3s))
        if len(self._backed):
            own_m = tailwater_m[..., self._backed, :]
            tailwater_m[..., self._backed, :] = np.maximum(own_m, level_m[..., self._below, :])
        return tailwater_m
