"""The charts of a backtest's report, for solar output, load and inflow alike.

Where a chart has a line for each forecast, the first is the one that is tested.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from data.arrays import Floats
from data.band import DECILES
from flows.report.page import INK, PLANT_COLOURS, SOLAR, new_chart, plant_colour, shade_band
from forecasting.backtest.replay import Prototype
from forecasting.solar.profiles import POSITIONS

TARGET_LINE = {"color": INK, "width": 1, "dash": "dot"}
VALUE_AXIS = {"rangemode": "tozero", "hoverformat": ".3~r", "exponentformat": "none", "automargin": True}
REFERENCE_COLOURS = {"climatology": plant_colour(0), "persistence": plant_colour(2)}


def days_chart(
    times: pd.DatetimeIndex, edges: Floats, forecast: Floats, observed: Floats, unit: str, days: int
) -> Figure:
    """The last `days` of a forecast, with its band's `edges` (steps, 2), and what was measured."""
    shown = times > times[-1] - pd.Timedelta(days=days)
    chart, x = new_chart(unit), list(times[shown].strftime("%Y-%m-%d %H:%M"))
    shade_band(chart, x, edges[shown, 0].tolist(), edges[shown, 1].tolist())
    for name, values, colour in (("Forecast", forecast, SOLAR), ("Measured", observed, INK)):
        chart.add_scatter(
            x=x, y=values[shown].tolist(), name=name, mode="lines", line={"color": colour, "width": 1.5}
        )
    return chart.update_xaxes(type="date").update_yaxes(VALUE_AXIS)


def reliability_chart(reliability_pct: Mapping[str, Sequence[float]]) -> Figure:
    chart, x = new_chart("% of outcomes below"), (100 * DECILES).round().tolist()
    chart.add_scatter(x=[0, 100], y=[0, 100], name="ideal", mode="lines", line=TARGET_LINE, hoverinfo="skip")
    for place, (name, shares) in enumerate(reliability_pct.items()):
        chart.add_scatter(x=x, y=list(shares), **_trace(name, place))
    return _over_numbers(chart, "Quantile, %").update_yaxes(range=[0, 100])


def hourly_chart(
    by_hour: Mapping[str, Mapping[str, object]], score: str, unit: str, promised: float | None = None
) -> Figure:
    """The field `score` of each forecast's scores, by local hour."""
    chart, x = new_chart(unit), list(by_hour)
    if promised is not None:
        chart.add_scatter(x=x, y=[promised] * len(x), name="promised", mode="lines", line=TARGET_LINE)
    for place, name in enumerate(next(iter(by_hour.values()), ())):
        chart.add_scatter(
            x=x, y=[getattr(part[name], score) for part in by_hour.values()], **_trace(name, place)
        )
    return chart.update_yaxes(VALUE_AXIS)


def prototypes_chart(prototypes: Sequence[Prototype]) -> Figure:
    chart = new_chart("Clear-sky index")
    for state, prototype in enumerate(prototypes):
        chart.add_scatter(
            x=(100 * POSITIONS).round().tolist(),
            y=prototype.clearness.tolist(),
            name=f"{state + 1}: {prototype.share_pct:.0f}%",
            mode="lines",
            line={
                "color": plant_colour(state),
                "width": 2.5,
                "dash": "solid" if state < len(PLANT_COLOURS) else "dash",
            },
        )
    return _over_numbers(chart, "% of the way from dawn to dusk").update_yaxes(
        rangemode="tozero", hoverformat=".2f"
    )


def _trace(name: str, place: int) -> dict[str, Any]:
    colour = REFERENCE_COLOURS.get(name, plant_colour(3)) if place else SOLAR
    return {"name": name, "mode": "lines+markers", "line": {"color": colour, "width": 1.5 if place else 3}}


def _over_numbers(chart: Figure, title: str) -> Figure:
    return chart.update_xaxes(type="linear", range=[0, 100], title=title, zeroline=False)
