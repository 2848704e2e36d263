"""What a schedule is best at once all else is served: high heads, stored energy, or revenue."""

from typing import TYPE_CHECKING, Protocol

import numpy as np

from data.arrays import Floats
from dispatch.day_ahead.day import Day
from dispatch.day_ahead.physics import Curves
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term
from dispatch.system.market import Market

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

MWH_PER_MW_HM3 = 1 / 0.0036
"""One hm³ at one MW for each m³/s."""
ASSUMED_EUR_MWH = 50.0
"""Turns a start cost in EUR into energy, under an objective that knows no prices."""


class Gain(Protocol):
    """The quantity that is maximised, in its `unit`."""

    name: str
    unit: str
    most_per_m3s: float
    """The most that one m³/s for one step can be worth."""
    per_mwh: float
    per_eur: float

    def add(self, model: "DayModel") -> Term:
        """Add what it needs to the model, and return one step's part of it, less any constant."""
        ...

    def linearise(self, model: "DayModel", point: Point) -> None: ...

    def value(self, point: Point, sold_mw: Floats) -> float:
        """Over the planned horizon, before start costs."""
        ...


def gain_of(day: Day) -> Gain:
    return Revenue(day, day.cascade.market) if day.cascade.market else Storage(day)


class Storage:
    """The sum of end-of-step heads, so that the next day's water yields the most energy.

    Each station counts the level of its reservoir. Water whose level sets no head counts by the energy that
    it stores, at the rate at which the other reservoirs trade energy for head. If no head depends on any
    volume, the objective is the mean stored energy itself.
    """

    def __init__(self, day: Day) -> None:
        network, cascade = day.network, day.cascade
        self._day, count = day, len(network.reservoirs)
        heads = [station.source for station in network.stations if station.has_head]
        self._stations = np.bincount(np.array(heads, dtype=int), minlength=count)
        self._sloped = np.flatnonzero(day.is_sloped & (self._stations > 0)).tolist()
        self._curves = {row: np.array(network.reservoirs[row].level_curve).T for row in self._sloped}
        self._slopes = {
            r: self._stations[r] * np.diff(m) / np.diff(hm3) for r, (hm3, m) in self._curves.items()
        }
        self._convex = {row: _convex_part(slopes) for row, slopes in self._slopes.items()}

        full_hm3 = network.column("reservoir", "full_hm3")
        range_hm3, is_stored = cascade.volume_range_hm3[:, 0], np.isin(range(count), day.stores)
        if self._sloped:
            self.name, self.unit = "sum of heads", "m"
            mwh_per_hm3 = MWH_PER_MW_HM3 * day.yields_to_the_sea(day.mw_per_m3s(full_hm3))
            span_m = sum(self._stations[row] * np.ptp(levels) for row, (_, levels) in self._curves.items())
            self.per_mwh = float(day.steps * span_m / ((range_hm3 * (self._stations > 0)) @ mwh_per_hm3))
            is_energy = np.where(is_stored, self._stations == 0, day.cascade.settings.credit_transit)
        else:
            self.name, self.unit, self.per_mwh = "mean stored energy", "MWh", 1.0
            mwh_per_hm3 = MWH_PER_MW_HM3 * day.yields_to_the_sea(day.usual_mw_per_m3s)
            is_energy = np.full(count, True)
        self._per_hm3 = is_energy * mwh_per_hm3 * self.per_mwh / day.steps
        if self._sloped and self._per_hm3[is_stored].any():
            self.name = "sum of heads, with stored energy as head"
        self.per_eur = self.per_mwh / ASSUMED_EUR_MWH
        steepest = max([self._per_hm3.max(), *(slopes.max() for slopes in self._slopes.values())])
        self.most_per_m3s = float((steepest or 1) * day.hm3_per_m3s * day.steps)
        self._per_link_m3s = self._transit_credit()

    def add(self, model: "DayModel") -> Term:
        """A level curve is segments that fill from the bottom, which they do if it is concave.

        Any other curve is a concave one plus a convex one, and the convex one enters by its tangent.
        """
        f, volume_hm3 = model.formulation, model.reservoirs.volume_hm3
        concave = {row: slopes - self._convex[row] for row, slopes in self._slopes.items()}
        bent = [row for row, slopes in concave.items() if np.ptp(slopes) > 0]
        members = [(row, k) for row in bent for k in range(len(concave[row]))]
        widths_hm3 = np.zeros((*np.max([(0, 0), *members], axis=0) + 1, 1))
        for row in bent:
            widths_hm3[row, : len(concave[row]), 0] = np.diff(self._curves[row][0])
        fill_hm3 = f.variable("fill_hm3", members, 0, widths_hm3)

        @f.constraint(bent)
        def level_segments_fill(row: int) -> Term:
            filled_hm3 = sum(fill_hm3[row, k] for k in range(len(concave[row])))
            return volume_hm3[row] == self._curves[row][0][0].item() + filled_hm3

        self._linear = self._per_hm3.copy()
        for row in set(self._sloped) - set(bent):
            self._linear[row] = concave[row][0]
        per_hm3 = f.parameter("gain_per_hm3", volume_hm3)
        return (
            sum(concave[row][k].item() * fill_hm3[row, k] for row, k in members)
            + sum(per_hm3[row] * volume_hm3[row] for row in volume_hm3)
            + _add_transit(model, self._per_link_m3s)
        )

    def linearise(self, model: "DayModel", point: Point) -> None:
        per_hm3 = np.repeat(self._linear[:, None], self._day.steps, axis=1)
        for row, convex in self._convex.items():
            if convex[-1]:
                per_hm3[row] += convex[np.searchsorted(self._curves[row][0][1:-1], point.volume_hm3[row])]
        model.program.set(gain_per_hm3=per_hm3)

    def value(self, point: Point, sold_mw: Floats) -> float:
        """A head is over the tailwater as it stands at the start, with no flow."""
        day = self._day
        stored = self._per_hm3 @ (point.volume_hm3 - day.network.column("reservoir", "empty_hm3")).sum(axis=1)
        heads_m = still_heads_m(day, point.volume_hm3, day.cascade.initial_volume_hm3[:, None])
        return float(
            stored + (heads_m.sum() if self._sloped else 0) + (self._per_link_m3s * point.link_m3s).sum()
        )

    def _transit_credit(self) -> Floats:
        """(links, steps). Energy stays stored on its way. A head gains only with `credit_transit`."""
        day = self._day
        start_hm3 = day.cascade.initial_volume_hm3[:, None]
        m_per_hm3 = (
            day.cascade.settings.credit_transit * self._stations[:, None] * day.levels.slope(start_hm3)
        )
        credit = np.zeros(day.unarrived.shape)
        for row, link in enumerate(day.network.links):
            if link.target is not None and link.delay_h:
                steps_on_its_way = day.unarrived[row, ::-1].cumsum()[::-1]
                credit[row] = (
                    self._per_hm3[link.target] * steps_on_its_way
                    + m_per_hm3[link.target] * day.unarrived[row]
                )
        return day.hm3_per_m3s * credit


class Revenue:
    """Sales at day-ahead prices, plus the change in the value of the water that is stored or on its way."""

    name, unit, per_eur = "sales and the change in the water's value", "EUR", 1.0

    def __init__(self, day: Day, market: Market) -> None:
        self._day, self._market = day, market
        self._eur_per_mw = day.cascade.horizon.step_h * market.price_eur_mwh
        self.per_mwh = float(abs(market.price_eur_mwh).mean())
        most_mw = day.yields_to_the_sea(day.mw_per_m3s(day.network.column("reservoir", "full_hm3"))).max()
        water_eur = day.hm3_per_m3s * max(abs(curve.value_eur_hm3).max() for curve in market.water)
        self.most_per_m3s = float(abs(self._eur_per_mw).max() * most_mw + water_eur) or 1.0
        start_hm3 = day.cascade.initial_volume_hm3
        arriving = [
            0 if (r := link.target) is None else market.water[r].at(start_hm3[r])
            for link in day.network.links
        ]
        self._per_link_m3s = day.hm3_per_m3s * np.array(arriving)[:, None] * day.unarrived

    def add(self, model: "DayModel") -> Term:
        """Σ price · sold · Δt + Σ value · slice, where the last step's volume is V_empty + Σ slices."""
        day, f, water = self._day, model.formulation, self._market.water
        is_last = np.arange(day.steps) == day.steps - 1
        valued = [row for row in day.stores if water[row].value_eur_hm3.any()]
        members = [(row, k) for row in valued for k in range(len(water[row].value_eur_hm3))]
        widths_hm3 = np.zeros((*np.max([(0, 0), *members], axis=0) + 1, 1))
        for row in valued:
            widths_hm3[row, : len(water[row].value_eur_hm3), 0] = np.diff(water[row].edges_hm3)
        kept_hm3 = f.variable("kept_hm3", members, 0, widths_hm3, where=is_last)

        @f.constraint(valued, where=is_last)
        def value_slices_fill(row: int) -> Term:
            slices_hm3 = sum(kept_hm3[row, k] for k in range(len(water[row].value_eur_hm3)))
            return model.reservoirs.volume_hm3[row] == day.network.reservoirs[row].empty_hm3 + slices_hm3

        return (
            f.parameter("eur_per_mw", None, self._eur_per_mw) * model.market.sold_mw
            + sum(water[row].value_eur_hm3[k].item() * kept_hm3[row, k] for row, k in members)
            + _add_transit(model, self._per_link_m3s)
        )

    def linearise(self, model: "DayModel", point: Point) -> None:
        """It is linear as it stands."""

    def value(self, point: Point, sold_mw: Floats) -> float:
        worth = [
            tuple(zip(c.edges_hm3, np.r_[0, np.cumsum(np.diff(c.edges_hm3) * c.value_eur_hm3)], strict=True))
            for c in self._market.water
        ]
        ends_hm3 = np.c_[self._day.cascade.initial_volume_hm3, point.volume_hm3[:, -1]]
        change_eur = np.diff(Curves(worth).at(ends_hm3)).sum()
        return float(self._eur_per_mw @ sold_mw + change_eur + (self._per_link_m3s * point.link_m3s).sum())


def still_heads_m(day: Day, volume_hm3: Floats, below_hm3: Floats) -> Floats:
    """(stations with a head, steps): the level at one volume less the tailwater at another, with no flow."""
    level_m, below_m, heads_m = day.levels.at(volume_hm3), day.levels.at(below_hm3), []
    for index, station in enumerate(day.network.stations):
        if station.has_head:
            curve = station.tailwater_curve
            tailwater_m = 0 if index < day.network.plants else curve[0][1] if curve else -np.inf
            if station.target is not None and (station.backwater or not curve):
                tailwater_m = np.maximum(tailwater_m, below_m[station.target])
            heads_m.append(level_m[station.source] - tailwater_m)
    return np.array(heads_m)


def _add_transit(model: "DayModel", per_link_m3s: Floats) -> Term:
    links = np.flatnonzero(per_link_m3s.any(axis=1)).tolist()
    credit = model.formulation.parameter("transit_gain_per_m3s", links, per_link_m3s)
    return sum(credit[link] * model.link_m3s(link) for link in links)


def _convex_part(slopes: Floats) -> Floats:
    return np.append(0, np.maximum(slopes[1:] - slopes[:-1], 0).cumsum())
