"""The time axis of a day's charts."""

import numpy as np
from plotly.graph_objects import Figure

from data.horizon import Horizon
from flows.report.style import GRID, clock_labels, new_chart


def over_time(unit: str, horizon: Horizon, *, with_end: bool = False) -> tuple[Figure, list[str]]:
    """An empty chart, and a label for each step. Ticks fall on round hours, or on the days' starts."""
    times, x = horizon.times, clock_labels(horizon.times)
    chart = new_chart(unit).update_layout(
        barmode="relative", bargap=0.08 if len(x) <= 50 else 0, showlegend=True, legend_tracegroupgap=0
    )
    if times[0].date() != times[-1].date():
        starts = np.flatnonzero(~times.tz_localize(None).normalize().duplicated())
        chart.update_xaxes(
            tickvals=starts.tolist(),
            ticktext=list(times[starts].strftime("%a %d")),
            showgrid=True,
            gridcolor=GRID,
        )
        if with_end:
            x = clock_labels(horizon.longer_by(1).times)
        return chart, x
    if len(x) * horizon.step_h >= 12:
        chart.update_xaxes(tickvals=np.flatnonzero((times.hour % 6 == 0) & (times.minute == 0)).tolist())
    if with_end:
        longer = horizon.longer_by(1).times
        x = [*x, "24:00"] if longer[-1].date() != times[0].date() else clock_labels(longer)
    return chart, x
