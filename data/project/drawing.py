"""Where each reservoir stands in a drawing of the river, and that drawing as text."""

from collections.abc import Iterator
from typing import NamedTuple

from data.project.network import Network, Station, Waterway

_JOINTS = dict(zip(["ud", "udl", "udr", "ul", "ur", "dl", "dr"], "│┤├╯╰╮╭", strict=True))
"""By the directions in which a line leaves it: up, down, left and right."""


class Place(NamedTuple):
    """A reservoir's row from the top and its column from the left, both from 0."""

    rank: int
    column: int


def layout(network: Network) -> list[Place]:
    """The place of each reservoir. Each has a rank of its own, below all that feed it.

    A link that turns into its target's column just below its source, and runs down it, meets no reservoir.
    """
    lanes: list[int | None] = []  # the reservoir that each column leads down to

    def claim(node: int, preferred: int = 0) -> int:
        if node not in lanes:
            if None not in lanes:
                lanes.append(None)
            lanes[preferred if lanes[preferred] is None else lanes.index(None)] = node
        return lanes.index(node)

    places = {}
    for rank, node in enumerate(_down_the_branches(network)):
        places[node] = Place(rank, column := claim(node))
        lanes[column] = None
        for target in _targets(network, node):
            claim(target, preferred=column)
    return [places[node] for node in range(len(network.reservoirs))]


def draw_river(network: Network) -> list[str]:
    """Lines of text: each reservoir from the top down, and under it the ways by which its water leaves."""
    places = layout(network)
    width = 2 * max(place.column for place in places) + 1
    flowing: set[int] = set()
    lines = []
    for node in sorted(range(len(places)), key=places.__getitem__):
        reservoir, column = network.reservoirs[node], places[node].column
        flowing.discard(column)
        cells = _lanes(flowing, width)
        cells[2 * column] = "●" if reservoir.stores else "○"
        lines.append(f"{''.join(cells)}  {reservoir.name}")
        # The ways that stay in this column come last, so that the others branch off above them.
        ways = [(None if to is None else places[to].column, text) for to, text in _ways_out(network, node)]
        ways.sort(key=lambda way: way[0] == column)
        for number, (lane, text) in enumerate(ways, start=1):
            cells = _lanes(flowing, width)
            _join(cells, column, lane, goes_on=number < len(ways))
            flowing |= set() if lane is None else {lane}
            lines.append(f"{''.join(cells)}    {text}")
    return lines


def _targets(network: Network, node: int) -> list[int]:
    links = network.links
    return list(dict.fromkeys(to for link in network.outlets[node] if (to := links[link].target) is not None))


def _down_the_branches(network: Network) -> Iterator[int]:
    """Every reservoir, following each branch as far down as the branches that join it allow."""
    links = network.links
    waiting = [{links[link].source for link in inlets} for inlets in network.inlets]
    ready = [node for node in reversed(range(len(waiting))) if not waiting[node]]
    while ready:
        yield (node := ready.pop())
        for target in reversed(_targets(network, node)):
            waiting[target].remove(node)
            if not waiting[target]:
                ready.append(target)


def _ways_out(network: Network, node: int) -> Iterator[tuple[int | None, str]]:
    """The target and the description of each. A plant's turbines and its spillway are one way."""
    links, stations = network.links, len(network.stations)
    for index in network.outlets[node]:
        link = links[index]
        if stations <= index < stations + network.plants:
            continue
        is_spillway = isinstance(link, Waterway) and link.spill
        kind = "station" if isinstance(link, Station) else "spillway" if is_spillway else "waterway"
        way = "" if index < network.plants else f'{kind} "{link.name}" '
        target = "out of the system" if link.target is None else network.reservoirs[link.target].name
        yield link.target, f"{way}→ {target}" + (f", after {link.delay_h:g} h" if link.delay_h else "")


def _lanes(flowing: set[int], width: int) -> list[str]:
    return ["│" if place % 2 == 0 and place // 2 in flowing else " " for place in range(width)]


def _join(cells: list[str], column: int, lane: int | None, *, goes_on: bool) -> None:
    """Draw a way from `column` into `lane`, beneath any lanes between. None is out of the system."""
    if lane is None or lane == column:
        cells[2 * column] = "▽" if lane is None else "│"
        return
    out, back = "rl" if lane > column else "lr"
    for place in range(2 * min(column, lane) + 1, 2 * max(column, lane)):
        cells[place] = cells[place].replace(" ", "─")
    cells[2 * column] = _JOINTS[("ud" if goes_on else "u") + out]
    cells[2 * lane] = _JOINTS[("ud" if cells[2 * lane] == "│" else "d") + back]
