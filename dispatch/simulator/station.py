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
        self._plants = network.plants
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
        self._is_level = not (self._still_m.any() or len(self._backed))

        self._rising = [index for index, curve in enumerate(curves) if len(curve) > 1]
        if self._rising:
            self._tailwater_m = Curves([curves[index] for index in self._rising])
            races = [(row, link, 1.0) for row, i in enumerate(self._rising) for link in network.tailraces[i]]
            self._tailraces = Sums(len(self._rising), len(network.links), races)

    def net_head_m(self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats) -> Floats:
        """The level of the source, less the tailwater and the head loss."""
        head_m = self._gross_head_m(level_m, discharge_m3s, waterway_m3s)
        if self._has_loss:
            return head_m - self._loss_m * np.minimum(discharge_m3s / self._max_m3s, 1) ** 2
        return head_m

    def pump_head_m(self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats) -> Floats:
        """What a pump works against: the same without head loss, and for a plant its head curve."""
        return self._without_plants_tailwater(
            self._gross_head_m(level_m, discharge_m3s, waterway_m3s), level_m
        )

    def still_head_m(self, level_m: Floats) -> Floats:
        """The head while no water flows, and for a plant its head curve."""
        tailwater_m = np.zeros_like(level_m[..., self._sources, :]) + self._still_m
        return self._without_plants_tailwater(self._above_m(level_m, tailwater_m), level_m)

    def _gross_head_m(self, level_m: Floats, discharge_m3s: Floats, waterway_m3s: Floats) -> Floats:
        if self._is_level and not self._rising:
            return level_m[..., self._sources, :]
        tailwater_m = np.zeros_like(discharge_m3s) + self._still_m
        if self._rising:
            link_m3s = np.concatenate([np.minimum(discharge_m3s, self._max_m3s), waterway_m3s], axis=-2)
            tailwater_m[..., self._rising, :] = self._tailwater_m.at(self._tailraces.of(link_m3s))
        return self._above_m(level_m, tailwater_m)

    def _above_m(self, level_m: Floats, tailwater_m: Floats) -> Floats:
        """Above the station's own tailwater, or above the lake below if that counts and is higher."""
        if len(self._backed):
            own_m = tailwater_m[..., self._backed, :]
            tailwater_m[..., self._backed, :] = np.maximum(own_m, level_m[..., self._below, :])
        return level_m[..., self._sources, :] - tailwater_m

    def _without_plants_tailwater(self, head_m: Floats, level_m: Floats) -> Floats:
        return np.concatenate([level_m[..., : self._plants, :], head_m[..., self._plants :, :]], axis=-2)
