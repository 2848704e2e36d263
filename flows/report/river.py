"""The river as a drawing: the shapes and texts of an inline SVG, for the template to escape."""

from typing import NamedTuple

from data.project.drawing import layout
from data.project.network import Network, Station, Waterway

LANE_PX, MARGIN_PX, NAME_ROW_PX, WAY_ROW_PX, BEND_PX = 18, 10, 24, 17, 7
LETTER_PX = 6.6
"""A little more than a letter's mean width, since the browser chooses the font."""


class Mark(NamedTuple):
    """A row of the drawing. `kind` is reservoir, junction, station, waterway or spillway."""

    kind: str
    x: int
    y: int
    name: str
    note: str = ""


class Drawing(NamedTuple):
    """In pixels. `lines` are SVG paths, and `bridges` their pieces that cross other columns."""

    width: int
    height: int
    text_x: int
    lines: list[str]
    bridges: list[str]
    marks: list[Mark]


def river_drawing(network: Network) -> Drawing:
    """Each reservoir from the top down, and under it the ways by which its water leaves."""
    places, links = layout(network), network.links
    x = [MARGIN_PX + LANE_PX * place.column for place in places]
    marks, tops, ways, y = [], {}, [], -MARGIN_PX
    for node in sorted(range(len(places)), key=places.__getitem__):
        reservoir = network.reservoirs[node]
        tops[node] = y = y + NAME_ROW_PX
        marks.append(Mark("reservoir" if reservoir.stores else "junction", x[node], y, reservoir.name))
        # A plant's spillway runs beside its turbines. The ways that stay in this column come last.
        outlets = [i for i in network.outlets[node] if not 0 <= i - len(network.stations) < network.plants]
        for index in sorted(outlets, key=lambda i: (to := links[i].target) is not None and x[to] == x[node]):
            y += WAY_ROW_PX
            marks.append(_way_mark(network, index, x[node], y))
            ways.append((links[index], y))

    lines, bridges = [], []
    for link, way_y in ways:
        line = f"M{x[link.source]} {tops[link.source]}V{way_y}"
        if link.target is not None:
            side_px = x[link.target] - x[link.source]
            bend_px = BEND_PX * ((side_px > 0) - (side_px < 0))
            line += f"h{side_px - bend_px}q{bend_px} 0 {bend_px} {BEND_PX}V{tops[link.target]}"
            if abs(side_px) > LANE_PX:
                bridges.append(f"M{x[link.source] + bend_px} {way_y}h{side_px - 2 * bend_px}")
        lines.append(line)
    text_x = max(x) + LANE_PX
    width = text_x + round(LETTER_PX * max(len(mark.name + mark.note) + 3 for mark in marks))
    return Drawing(width, y + MARGIN_PX, text_x, lines, bridges, marks)


def _way_mark(network: Network, index: int, x: int, y: int) -> Mark:
    link = network.links[index]
    is_spillway = isinstance(link, Waterway) and link.spill
    kind = "station" if isinstance(link, Station) else "spillway" if is_spillway else "waterway"
    target = "out of the system" if link.target is None else network.reservoirs[link.target].name
    note = f"→ {target}" + (f", {link.delay_h:g} h" if link.delay_h else "")
    return Mark(kind, x, y, "" if index < network.plants else link.name, note)
