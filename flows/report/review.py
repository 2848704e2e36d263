"""The page of a day's review: a verdict, a table of plan against actual, and a chart for each series."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from data.arrays import Floats
from data.io.wording import amount
from flows.report.page import ALARM, INK, PLANT_COLOURS, clock_labels, new_chart, wash, write_page

PLAN = PLANT_COLOURS[1]
SECTIONS = {
    "Solar output and load": (("solar", "load"), "The load is without any sales."),
    "Inflows": (("inflow",), "The natural inflow, without releases from upstream."),
    "Levels": (("level",), "At the end of each step, as the gauge measures them."),
    "Output": (("output",), "The band is the station's reserve and backup."),
}


class Panel(NamedTuple):
    """One series in `unit`. Each array is (steps,), and `actual` is NaN where nothing was measured."""

    kind: str
    label: str
    unit: str
    decimals: int
    planned: Floats
    lower: Floats
    upper: Floats
    actual: Floats
    is_far: bool

    def cells(self) -> list[str]:
        """The planned mean, the actual mean and the largest error, over the measured steps."""
        known = np.isfinite(self.actual)
        errors = (self.actual - self.planned)[known]
        means = [amount(float(values[known].mean()), self.decimals) for values in (self.planned, self.actual)]
        return [*means, amount(float(errors[abs(errors).argmax()]), self.decimals, sign="+")]

    @property
    def steps(self) -> int:
        return int(np.isfinite(self.actual).sum())


def write_review_report(
    path: Path,
    title: str,
    verdict: str,
    times: pd.DatetimeIndex,
    panels: Sequence[Panel],
    figures: Mapping[str, str],
    warnings: Sequence[str],
    notes: Sequence[str],
) -> None:
    """Write the page. `times` are the steps' starts, and `figures` the scores of the solar forecast."""
    clocks = clock_labels(times)
    sections = [
        (heading, caption, [(panel, _chart(panel, clocks)) for panel in panels if panel.kind in kinds])
        for heading, (kinds, caption) in SECTIONS.items()
    ]
    write_page(
        path,
        "review.html",
        title=title,
        verdict=verdict,
        steps=len(times),
        panels=panels,
        sections=sections,
        figures=figures,
        warnings=warnings,
        notes=notes,
    )


def _chart(panel: Panel, clocks: Sequence[str]) -> Figure:
    chart = new_chart(panel.unit)
    if (panel.upper > panel.lower).any():
        edge = {"x": clocks, "mode": "lines", "line": {"width": 0, "color": PLAN}, "showlegend": False}
        chart.add_scatter(y=panel.lower.tolist(), name="Lower edge", **edge)
        chart.add_scatter(
            y=panel.upper.tolist(), name="Upper edge", fill="tonexty", fillcolor=wash(PLAN), **edge
        )
    chart.add_scatter(x=clocks, y=panel.planned.tolist(), name="Plan", mode="lines", line_color=PLAN)
    colour = ALARM if panel.is_far else INK
    actual = {"mode": "lines+markers", "line": {"color": colour, "width": 1.5}, "marker_size": 4}
    chart.add_scatter(x=clocks, y=panel.actual.tolist(), name="Actual", **actual)
    values = np.r_[panel.lower, panel.upper, panel.actual]
    if np.nanmax(values) - np.nanmin(values) < (least := 10 ** (1 - panel.decimals)):  # noise stays flat
        chart.update_yaxes(range=[np.nanmean(values) - least, np.nanmean(values) + least])
    chart.update_yaxes(hoverformat=f".{panel.decimals}f", automargin=True, nticks=6, title=None)
    return chart.update_xaxes(nticks=5, tickangle=0)
