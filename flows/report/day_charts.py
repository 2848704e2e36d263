"""The charts of a day. They show the tables that the run writes, so the two cannot disagree."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from data.band import Band
from dispatch import Cascade
from flows.report.style import ALARM, INK, SUN, SUN_WASH, clock_labels, literal, new_chart, plant_colour

VISIBLE_MW = 1e-3


def band_chart(band: Band) -> Figure:
    chart, x = new_chart("MW"), clock_labels(band.horizon.times)
    edge = {"x": x, "mode": "lines", "line": {"width": 0, "color": SUN}, "legendgroup": "band"}
    chart.add_scatter(y=band.lower_mw.tolist(), name="Lower edge", showlegend=False, **edge)
    chart.add_scatter(
        y=band.upper_mw.tolist(),
        name="Band",
        fill="tonexty",
        fillcolor=SUN_WASH,
        hovertemplate="%{y:.1f}<extra>Upper edge</extra>",
        **edge,
    )
    line = {"color": SUN, "width": 3}
    chart.add_scatter(x=x, y=band.solar_mw.tolist(), name="Forecast", mode="lines", line=line)
    return chart.update_yaxes(rangemode="tozero")


def stack_chart(cascade: Cascade, schedule: pd.DataFrame, balance: pd.DataFrame) -> Figure:
    """Plants, the sun that is used and any unserved load, which together reach the load."""
    chart, x = new_chart("MW"), clock_labels(cascade.horizon.times)
    for index, name in enumerate(cascade.names):
        power_mw = schedule.loc[schedule["plant"] == name, "power_mw"]
        chart.add_bar(x=x, y=power_mw.tolist(), name=literal(name), marker_color=plant_colour(index))
    used_mw = balance["solar_mw"] - balance["curtailed_mw"]
    chart.add_bar(x=x, y=used_mw.tolist(), name="Solar", marker_color=SUN)
    if balance["unserved_mw"].max() > VISIBLE_MW:
        chart.add_bar(x=x, y=balance["unserved_mw"].tolist(), name="Unserved", marker_color=ALARM)
    line = {"color": INK, "width": 2, "shape": "hvh"}
    chart.add_scatter(x=x, y=balance["load_mw"].tolist(), name="Load", mode="lines", line=line)
    return chart.update_layout(barmode="stack", bargap=0.08)


def levels_chart(cascade: Cascade, schedule: pd.DataFrame) -> Figure:
    """From the opening volume to the end of the last step, in per cent so that all sizes show."""
    chart, x = new_chart("% full"), [*clock_labels(cascade.horizon.times), "24:00"]
    for index, name in enumerate(cascade.names):
        closing_hm3 = schedule.loc[schedule["plant"] == name, "volume_hm3"]
        volume_hm3 = np.r_[cascade.initial_volume_hm3[index], closing_hm3]
        empty_hm3, full_hm3 = cascade.min_volume_hm3[index].min(), cascade.max_volume_hm3[index].max()
        chart.add_scatter(
            x=x,
            y=(100 * (volume_hm3 - empty_hm3) / (full_hm3 - empty_hm3)).tolist(),
            customdata=volume_hm3.tolist(),
            hovertemplate="%{y:.1f}% (%{customdata:,.2f} hm³)",
            name=literal(name),
            mode="lines",
            line={"color": plant_colour(index), "width": 2.5},
        )
    return chart.update_yaxes(range=[-2, 102]).update_layout(showlegend=True)
