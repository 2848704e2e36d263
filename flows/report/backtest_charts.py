"""The charts of a backtest."""

from collections.abc import Sequence
from typing import Any

from plotly.graph_objects import Figure

from data.band import DECILES
from flows.report.style import INK, PLANT_COLOURS, SUN, new_chart, plant_colour, shade_band
from forecasting.backtest import Backtest, Summary
from forecasting.backtest.prototypes import Prototype
from forecasting.backtest.replay import REFERENCES
from forecasting.profiles import POSITIONS

SHOWN_DAYS = 14
TARGET_LINE = {"color": INK, "width": 1, "dash": "dot"}


def days_chart(backtest: Backtest) -> Figure:
    """The last days of the band, and what was measured."""
    band, times = backtest.bands[backtest.method], backtest.horizon.times
    shown = slice(-SHOWN_DAYS * 24 * 60 // backtest.horizon.step_minutes, None)
    chart, x = new_chart("MW"), list(times[shown].strftime("%Y-%m-%d %H:%M"))
    shade_band(chart, x, band.lower_mw[shown].tolist(), band.upper_mw[shown].tolist())
    for name, mw, colour in (("Forecast", band.solar_mw, SUN), ("Measured", backtest.observed_mw, INK)):
        chart.add_scatter(
            x=x, y=mw[shown].tolist(), name=name, mode="lines", line={"color": colour, "width": 1.5}
        )
    return chart.update_xaxes(type="date").update_yaxes(rangemode="tozero", hoverformat=".3~r")


def reliability_chart(summary: Summary) -> Figure:
    chart, x = new_chart("% of outcomes below"), (100 * DECILES).round().tolist()
    chart.add_scatter(x=[0, 100], y=[0, 100], name="ideal", mode="lines", line=TARGET_LINE, hoverinfo="skip")
    for name, scores in summary.overall.scores.items():
        chart.add_scatter(x=x, y=list(scores.reliability_pct), **_method_trace(name, summary))
    return _over_numbers(chart, "Quantile, %").update_yaxes(range=[0, 100])


def hourly_chart(summary: Summary, score: str, unit: str, promised: float | None = None) -> Figure:
    """One field of `Scores`, by local hour."""
    chart, x = new_chart(unit), list(summary.by_hour)
    if promised is not None:
        chart.add_scatter(x=x, y=[promised] * len(x), name="promised", mode="lines", line=TARGET_LINE)
    for name in summary.overall.scores:
        y = [getattr(part.scores[name], score) for part in summary.by_hour.values()]
        chart.add_scatter(x=x, y=y, **_method_trace(name, summary))
    return chart.update_yaxes(rangemode="tozero", hoverformat=".3~r")


def prototypes_chart(prototypes: Sequence[Prototype]) -> Figure:
    chart = new_chart("Clearness")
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


def _method_trace(name: str, summary: Summary) -> dict[str, Any]:
    tested = name == summary.backtest.method
    line = {
        "color": SUN if tested else plant_colour(2 * REFERENCES.index(name)),
        "width": 3 if tested else 1.5,
    }
    return {"name": name, "mode": "lines+markers", "line": line}


def _over_numbers(chart: Figure, title: str) -> Figure:
    return chart.update_xaxes(type="linear", range=[0, 100], title=title, zeroline=False)
