"""What all reports share: an offline HTML page with plotly.js inside it, and the look of the charts."""

import html
import json
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from data.io.tables import write_text
from data.project.network import Reservoir

INK = "#1d2b36"
GRID = "#e6ebef"
SOLAR = "#f0a818"
SUN_WASH = "rgba(240, 168, 24, 0.25)"
ALARM = "#c62f2f"
PLANT_COLOURS = ("#12436d", "#2b8cbe", "#28a197", "#8c6bb1", "#8fc1e3", "#6b7f3a", "#b5838d", "#7f8c96")


def write_page(path: Path, template: str, **context: object) -> None:
    """Fill a template that extends `page.html`. All text in `context` is escaped."""
    write_text(_templates().get_template(template).render(plotly_js=get_plotlyjs, **context), path)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("flows.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["plain"] = _plain
    return templates


def _plain(figure: Figure) -> object:
    """A figure as lists and dictionaries, for `tojson` to make safe inside a script element."""
    return json.loads(figure.to_json())


def plant_colour(index: int) -> str:
    return PLANT_COLOURS[index % len(PLANT_COLOURS)]


def wash(colour: str) -> str:
    """A #rrggbb colour, thinned for an area behind lines."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, 0.25)"


def literal(text: str) -> str:
    """Users' text for a legend. Plotly would otherwise follow the tags in it."""
    return html.escape(text, quote=False)


def clock_labels(times: pd.DatetimeIndex) -> list[str]:
    """HH:MM, after the day if there are several, and with the UTC offset in an hour that is repeated."""
    clocks = list(times.strftime("%H:%M" if times[0].date() == times[-1].date() else "%a %d %H:%M"))
    count = Counter(clocks)
    return [
        clock if count[clock] == 1 else f"{clock} {time:%z}"
        for clock, time in zip(clocks, times, strict=True)
    ]


def new_chart(unit: str) -> Figure:
    """An empty chart over clock labels."""
    return Figure(
        layout={
            "template": "none",
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "margin": {"l": 52, "r": 20, "t": 8, "b": 32},
            "hovermode": "x unified",
            "dragmode": False,  # on a phone, a drag must scroll the page
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "xaxis": {
                "type": "category",
                "nticks": 7,
                "ticks": "outside",
                "tickcolor": GRID,
                "showgrid": False,
                "automargin": True,
            },
            "yaxis": {"title": {"text": unit}, "gridcolor": GRID, "zeroline": False, "hoverformat": ".1f"},
        }
    )


def shade_band(chart: Figure, x: Sequence[object], lower_mw: list[float], upper_mw: list[float]) -> None:
    """The solar band, as an area that the legend shows and hides whole."""
    edge = {"x": x, "mode": "lines", "line": {"width": 0, "color": SOLAR}, "legendgroup": "band"}
    chart.add_scatter(y=lower_mw, name="Lower edge", showlegend=False, **edge)
    hover = "%{y}<extra>Upper edge</extra>"
    chart.add_scatter(
        y=upper_mw, name="Band", fill="tonexty", fillcolor=SUN_WASH, hovertemplate=hover, **edge
    )


def has_levels(reservoir: Reservoir) -> bool:
    """Whether it stores water, and its level in metres above sea tells how much."""
    curve = reservoir.level_curve
    return bool(curve and reservoir.above_sea and curve[-1][1] > curve[0][1])


def as_gauge(chart: Figure, lowest_masl: float, highest_masl: float) -> Figure:
    """One reservoir's levels as a small chart. Its axis spans a decimetre at least, so noise stays flat."""
    middle, half = (lowest_masl + highest_masl) / 2, max(0.55 * (highest_masl - lowest_masl), 0.05)
    chart.update_yaxes(range=[middle - half, middle + half], tickformat=".2f", hoverformat=".2f", nticks=5)
    return chart.update_layout(showlegend=False, margin_l=60, yaxis_title=None)


COLOURS = (INK, PLANT_COLOURS[1], SOLAR, PLANT_COLOURS[3], PLANT_COLOURS[2])


def line_chart(frame: pd.DataFrame, x_title: str, unit: str) -> Figure:
    """A line for each column, over the numbers of the index."""
    chart = new_chart(unit)
    for number, (name, values) in enumerate(frame.items()):
        chart.add_scatter(
            x=frame.index.tolist(),
            y=values.tolist(),
            name=str(name),
            mode="lines+markers",
            line_color=COLOURS[number % len(COLOURS)],
        )
    chart.update_xaxes(type="linear", title=x_title, zeroline=False, nticks=13)
    return chart.update_yaxes(hoverformat=".4~r", automargin=True)
