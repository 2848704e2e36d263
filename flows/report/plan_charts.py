"""The charts of a seasonal plan."""

import pandas as pd
from plotly.graph_objects import Figure

from data.arrays import Floats
from dispatch.seasonal import Plan
from flows.report.style import INK, SUN, new_chart, plant_colour, wash

DAYS = pd.date_range("2001-01-01", "2001-12-31").strftime("%Y-%m-%d").tolist()
"""Of any common year: the axes show no year."""
LEVELS = {0.1: "#c9a227", 0.3: "#8fc1e3", 0.5: "#28a197", 0.7: "#2b8cbe", 0.9: "#12436d"}


def fan_chart(plan: Plan, plant: int) -> Figure:
    chart, colour = _year_chart("hm³"), plant_colour(1)
    if plan.training:
        trained_hm3 = _day_ends(plan.training.replay.volume_hm3[:, plant])
        edge = {"x": DAYS, "line_width": 0, "hoverinfo": "skip", "legendgroup": "training"}
        chart.add_scatter(y=trained_hm3.min(axis=0).tolist(), showlegend=False, **edge)
        chart.add_scatter(
            y=trained_hm3.max(axis=0).tolist(),
            name="Training years",
            fill="tonexty",
            fillcolor=wash(colour),
            **edge,
        )
    unseen_hm3 = _day_ends(plan.validation.replay.volume_hm3[:, plant])
    for index, year in enumerate(plan.validation.years.labels):
        chart.add_scatter(
            x=DAYS,
            y=unseen_hm3[index].tolist(),
            name="Validation years",
            legendgroup="validation",
            showlegend=not index,
            line={"color": plant_colour(0), "width": 1},
            hovertemplate=f"%{{y:.1f}}<extra>{year}</extra>",
        )
    foreseen_hm3 = _day_ends(plan.foresight.replay.volume_hm3[:, plant]).mean(axis=0)
    chart.add_scatter(
        x=DAYS, y=foreseen_hm3.tolist(), name="Foresight, mean", line={"color": SUN, "width": 2}
    )
    return chart.update_yaxes(rangemode="tozero")


def values_chart(plan: Plan, plant: int) -> Figure:
    chart = _year_chart("EUR per 1,000 m³")
    values = plan.trained.water_values.value_eur_hm3[:, plant]
    daily = (values[:: len(values) // len(DAYS)] / 1000).round(2)
    if (top := daily.shape[1] - 1) == 0:
        chart.add_scatter(x=DAYS, y=daily[:, 0].tolist(), name="Water value", line_color=INK)
    for share, colour in LEVELS.items() if top else ():
        chart.add_scatter(
            x=DAYS, y=daily[:, round(share * top)].tolist(), name=f"{share:.0%} full", line_color=colour
        )
    return chart.update_yaxes(rangemode="tozero")


def years_chart(plan: Plan) -> Figure:
    chart, years = new_chart("million EUR"), [str(year) for year in plan.validation.years.labels]
    for name, verdict, colour in (
        (plan.method, plan.validation, plant_colour(0)),
        ("Foresight", plan.foresight, SUN),
    ):
        chart.add_bar(x=years, y=(verdict.revenue_eur / 1e6).tolist(), name=name, marker_color=colour)
    return chart.update_yaxes(hoverformat=".3f")


def sweep_chart(plan: Plan) -> Figure:
    chart, x = new_chart("million EUR"), [str(trial.look_back) for trial in plan.sweep]
    for name, revenues_eur, colour in (
        ("Fitted years", [trial.fitted_revenue_eur for trial in plan.sweep], plant_colour(1)),
        ("Held-out years", [trial.held_out_revenue_eur for trial in plan.sweep], INK),
    ):
        chart.add_scatter(x=x, y=[eur / 1e6 for eur in revenues_eur], name=name, line_color=colour)
    return chart.update_xaxes(title="Look-back, steps", nticks=len(x) + 1).update_yaxes(hoverformat=".3f")


def _year_chart(unit: str) -> Figure:
    return new_chart(unit).update_xaxes(type="date", tickformat="%b", hoverformat="%d %B", nticks=13)


def _day_ends(volume_hm3: Floats) -> Floats:
    return volume_hm3.reshape(len(volume_hm3), len(DAYS), -1)[..., -1].round(4)
