"""Where one step's water goes, given the flows that are asked for. Arrays are (parts, paths).

Water is never created or lost. A full reservoir overflows, and an empty one passes only what enters it:
first to the pumps that draw from it, then to its stations, its waterways and last its spillways.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.project.network import Network
from dispatch.simulator.reservoir import Reservoirs
from dispatch.simulator.tables import Sums
from dispatch.simulator.waterway import Weirs, overflow_links

ROUNDING_HM3 = 1e-12
SETTLED_M3S = 1e-7
MAX_ROUNDS = 200


class Water(NamedTuple):
    """What really flowed. None stands for zero everywhere."""

    volume_hm3: Floats
    """By reservoir, at the step's end."""
    link_m3s: Floats
    """Through each station, then along each waterway."""
    pump_m3s: Floats | None = None
    """By station."""
    overflow_m3s: Floats | None = None
    """By reservoir: what it shed on top of its links' flows."""
    missing_m3s: Floats | None = None
    """By reservoir: what was asked of it in vain."""


class Router:
    """The water balance of a network, for one length of step."""

    def __init__(self, network: Network, delay_steps: Sequence[float], hm3_per_m3s: float) -> None:
        self.reservoirs, self._hm3_per_m3s = Reservoirs(network), hm3_per_m3s
        self._order = network.from_the_top
        links, first, nodes = network.links, len(network.stations), len(network.reservoirs)
        self._ends = [
            (link.source, link.target, max(1 - delay, 0))
            for link, delay in zip(links, delay_steps, strict=True)
        ]
        """Each link's source and target, and the share of its flow that arrives within the step."""
        leaving = [(source, link, -hm3_per_m3s) for link, (source, _, _) in enumerate(self._ends)]
        arriving = [
            (target, link, hm3_per_m3s * share)
            for link, (_, target, share) in enumerate(self._ends)
            if target is not None
        ]
        self._gain_hm3 = Sums(nodes, len(links), leaving + arriving)
        drawing = [(s.target, index, 1.0) for index, s in enumerate(network.stations) if s.target is not None]
        lifting = [(station.source, index, hm3_per_m3s) for index, station in enumerate(network.stations)]
        self._drawn_m3s = Sums(nodes, first, drawing)
        self._lifted_hm3 = Sums(nodes, first, lifting + [(node, i, -hm3_per_m3s) for node, i, _ in drawing])
        self._of_source_below = Sums(first, nodes, [(index, node, 1.0) for node, index, _ in drawing])

        self._balancing = {node: first + way for node, way in reversed(network.balancing_waterways.items())}
        self._feeders = {node: link for node, link in self._balancing.items() if links[link].target == node}
        crested = {way.source for way in network.waterways if way.is_weir}
        self._weirs = {node: Weirs(network, node, hm3_per_m3s) for node in crested}
        self._overflow_links = overflow_links(network)
        self._shed_m3s = Sums(
            len(links),
            nodes,
            [(link, node, 1.0) for node, link in enumerate(self._overflow_links) if link is not None],
        )
        spills = {first + index for index, way in enumerate(network.waterways) if way.spill}
        self._cut_order = [
            sorted(own, key=lambda link: (link not in spills, -link)) for own in network.outlets
        ]

    def route(
        self, opening_hm3: Floats, undrained_hm3: Floats, link_m3s: Floats, pump_m3s: Floats | None
    ) -> Water:
        """Carry out the flows asked of the links and of each station's pumps, as far as there is water.

        `undrained_hm3` is the closing volume if none of them flowed. Weirs and the junctions' balancing
        waterways follow the water, so `link_m3s` is only their first guess. It may be changed.
        """
        closing_hm3 = self._closing_hm3(undrained_hm3, link_m3s, pump_m3s)
        for junction in self._balancing:
            self._balance(junction, closing_hm3, link_m3s)
        held_hm3 = self.reservoirs.held_hm3(closing_hm3)
        if not (self._weirs or _differ(closing_hm3, held_hm3)):
            return Water(held_hm3, link_m3s, pump_m3s)

        asked_m3s = pump_m3s
        for _ in range(MAX_ROUNDS):  # feeders and pumps act upstream, so the sweep may have to be repeated
            passed_m3s, lifted_m3s = link_m3s.copy(), pump_m3s
            overflow_m3s, missing_m3s, unmet_m3s = self._sweep(opening_hm3, closing_hm3, passed_m3s)
            held_hm3 = self.reservoirs.held_hm3(closing_hm3)
            refed = self._refeed(link_m3s, passed_m3s, missing_m3s - overflow_m3s)
            pump_m3s = self._rationed(pump_m3s, unmet_m3s)
            if pump_m3s is lifted_m3s and not refed:
                break
            closing_hm3 = self._closing_hm3(undrained_hm3, link_m3s, pump_m3s)
        if asked_m3s is not None and lifted_m3s is not None:
            missing_m3s += self._drawn_m3s.of(asked_m3s - lifted_m3s)
        return Water(held_hm3, passed_m3s, lifted_m3s, overflow_m3s, missing_m3s)

    def followed_m3s(self, waterway_m3s: Floats, more_m3s: Floats, more_pump_m3s: Floats) -> Floats:
        """The waterways' flows once the junctions have balanced a change in the stations' flows."""
        link_m3s = np.concatenate([more_m3s, waterway_m3s])
        change_m3s = np.concatenate([more_m3s, np.zeros_like(waterway_m3s)])
        closing_hm3 = self._closing_hm3(self.reservoirs.empty_hm3, change_m3s, more_pump_m3s)
        for junction in self._balancing:
            self._balance(junction, closing_hm3, link_m3s)
        return link_m3s[len(more_m3s) :]

    def released_m3s(self, water: Water) -> Floats:
        """What goes down each link, with any overflow."""
        if water.overflow_m3s is None:
            return water.link_m3s
        return water.link_m3s + self._shed_m3s.of(water.overflow_m3s)

    def _closing_hm3(self, undrained_hm3: Floats, link_m3s: Floats, pump_m3s: Floats | None) -> Floats:
        """As if no reservoir could be full or empty."""
        closing_hm3 = self._gain_hm3.of(link_m3s)
        closing_hm3 += undrained_hm3
        return closing_hm3 if pump_m3s is None else closing_hm3 + self._lifted_hm3.of(pump_m3s)

    def _sweep(
        self, opening_hm3: Floats, closing_hm3: Floats, link_m3s: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Change flows and volumes until each reservoir is between empty and full, from the top down.

        Returns each one's overflow, what it lacked, and the part of that which closing its outlets could
        not make up for, because pumps or a negative inflow drew it.
        """
        hm3, empty_hm3, full_hm3 = self._hm3_per_m3s, self.reservoirs.empty_hm3, self.reservoirs.full_hm3
        overflow_m3s, missing_m3s, unmet_m3s = np.zeros((3, *closing_hm3.shape))
        beyond = abs(closing_hm3 - self.reservoirs.held_hm3(closing_hm3)).max(axis=1) > ROUNDING_HM3
        pending: set[int | None] = {*np.flatnonzero(beyond).tolist(), *self._weirs}
        for node in self._order:
            if node not in pending:
                continue
            if weirs := self._weirs.get(node):
                without_hm3 = closing_hm3[node] + hm3 * link_m3s[weirs.links].sum(axis=0)
                for link, flow_m3s in zip(
                    weirs.links, weirs.flows_m3s(opening_hm3[node], without_hm3), strict=True
                ):
                    pending.add(self._add(link, flow_m3s - link_m3s[link], closing_hm3, link_m3s))
            if node in self._balancing and node not in self._feeders:
                pending.add(self._balance(node, closing_hm3, link_m3s))
            if (excess_hm3 := closing_hm3[node] - full_hm3[node]).max() > ROUNDING_HM3:
                overflow_m3s[node] = np.maximum(excess_hm3, 0) / hm3
                if (way_out := self._overflow_links[node]) is not None:
                    pending.add(self._add(way_out, overflow_m3s[node], closing_hm3))
            if (lack_hm3 := empty_hm3[node] - closing_hm3[node]).max() > ROUNDING_HM3:
                missing_m3s[node] = unmet_m3s[node] = np.maximum(lack_hm3, 0) / hm3
                for link in self._cut_order[node]:
                    cut_m3s = np.minimum(unmet_m3s[node], link_m3s[link])
                    unmet_m3s[node] -= cut_m3s
                    pending.add(self._add(link, -cut_m3s, closing_hm3, link_m3s))
        return overflow_m3s, missing_m3s, unmet_m3s

    def _add(
        self, link: int, more_m3s: Floats, closing_hm3: Floats, link_m3s: Floats | None = None
    ) -> int | None:
        """Send more water down a link. Returns the reservoir that it reaches within the step, if any."""
        source, target, share = self._ends[link]
        if link_m3s is not None:
            link_m3s[link] += more_m3s
        more_hm3 = self._hm3_per_m3s * more_m3s
        closing_hm3[source] -= more_hm3
        if target is None or not share:
            return None
        closing_hm3[target] += share * more_hm3
        return target

    def _balance(self, junction: int, closing_hm3: Floats, link_m3s: Floats) -> int | None:
        """A feeder supplies what its junction lacks, and an outlet passes on what is left, down to zero."""
        link = self._balancing[junction]
        left_m3s = (closing_hm3[junction] - self.reservoirs.empty_hm3[junction]) / self._hm3_per_m3s
        more_m3s = np.maximum(-left_m3s if junction in self._feeders else left_m3s, -link_m3s[link])
        return self._add(link, more_m3s, closing_hm3, link_m3s)

    def _refeed(self, link_m3s: Floats, passed_m3s: Floats, lack_m3s: Floats) -> bool:
        """Ask each feeder anew, given its junction's other flows. Returns whether any changed."""
        changed = False
        for junction, link in self._feeders.items():
            wanted_m3s = np.maximum(passed_m3s[link] + lack_m3s[junction], 0)
            changed |= bool(abs(wanted_m3s - link_m3s[link]).max() > SETTLED_M3S)
            link_m3s[link] = wanted_m3s
        return changed

    def _rationed(self, pump_m3s: Floats | None, unmet_m3s: Floats) -> Floats | None:
        """The pumps of an overdrawn reservoir, cut alike. If none overdraws, `pump_m3s` itself."""
        if pump_m3s is None:
            return None
        drawn_m3s = self._drawn_m3s.of(pump_m3s)
        overdrawn_m3s = np.minimum(unmet_m3s, drawn_m3s)
        if not overdrawn_m3s.max() > SETTLED_M3S:
            return pump_m3s
        return pump_m3s * (1 - self._of_source_below.of(overdrawn_m3s / np.maximum(drawn_m3s, SETTLED_M3S)))


def _differ(some_hm3: Floats, other_hm3: Floats) -> bool:
    """By more than rounding. Mostly they are equal, which is quicker to see."""
    return bool(np.count_nonzero(some_hm3 != other_hm3) and abs(some_hm3 - other_hm3).max() > ROUNDING_HM3)
