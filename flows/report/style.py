"""The look that all charts share."""

import html
from collections import Counter
from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

INK = "#1d2b36"
GRID = "#e6ebef"
SUN = "#f0a818"
SUN_WASH = "rgba(240, 168, 24, 0.25)"
ALARM = "#c62f2f"
PLANT_COLOURS = ("#12436d", "#2b8cbe", "#28a197", "#8c6bb1", "#8fc1e3", "#6b7f3a", "#b5838d", "#7f8c96")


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
    edge = {"x": x, "mode": "lines", "line": {"width": 0, "color": SUN}, "legendgroup": "band"}
    chart.add_scatter(y=lower_mw, name="Lower edge", showlegend=False, **edge)
    hover = "%{y}<extra>Upper edge</extra>"
    chart.add_scatter(
        y=upper_mw, name="Band", fill="tonexty", fillcolor=SUN_WASH, hovertemplate=hover, **edge
    )
