"""The chart that most studies need."""

import pandas as pd
from plotly.graph_objects import Figure

from flows.report.style import INK, PLANT_COLOURS, SUN, new_chart

COLOURS = (INK, PLANT_COLOURS[1], SUN, PLANT_COLOURS[3], PLANT_COLOURS[2])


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
