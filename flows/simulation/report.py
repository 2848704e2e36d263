"""The report of a simulated period."""

from pathlib import Path

import numpy as np
from plotly.graph_objects import Figure

from data.project import Project
from flows.report.page import ALARM, INK, SOLAR, literal, new_chart, plant_colour, write_page
from flows.simulation.result import Simulation
from flows.simulation.verdict import figures, shortfalls, warnings


def simulation_title(project: Project, simulation: Simulation) -> str:
    dates = simulation.days_table["date"]
    return f"{project.name}, {dates.iloc[0]} to {dates.iloc[-1]}"


def write_simulation_report(path: Path, project: Project, simulation: Simulation) -> None:
    write_page(
        path,
        "simulation.html",
        title=simulation_title(project, simulation),
        policy=simulation.policy,
        timezone=project.timezone,
        description=project.description,
        shortfalls=shortfalls(simulation),
        warnings=warnings(simulation),
        figures=figures(simulation),
        stored=_stored_chart(simulation),
        levels=_levels_chart(simulation),
        misses=_misses_chart(simulation),
    )


def _daily_chart(simulation: Simulation, unit: str) -> tuple[Figure, list[str]]:
    return new_chart(unit).update_xaxes(type="date"), [str(date) for date in simulation.days_table["date"]]


def _stored_chart(simulation: Simulation) -> Figure:
    chart, x = _daily_chart(simulation, "GWh")
    chart.add_scatter(x=x, y=simulation.days_table["stored_gwh"].tolist(), name="Stored", line_color=INK)
    return chart.update_yaxes(rangemode="tozero")


def _levels_chart(simulation: Simulation) -> Figure:
    (chart, x), cascade = _daily_chart(simulation, "% full"), simulation.cascade
    volume_hm3 = np.column_stack([day.end.volume_hm3 for day in simulation.days])
    full_pct = 100 * (volume_hm3 - cascade.column("empty_hm3")) / cascade.volume_range_hm3
    for index, name in enumerate(cascade.names):
        chart.add_scatter(x=x, y=full_pct[index].tolist(), name=literal(name), line_color=plant_colour(index))
    return chart.update_yaxes(range=[-2, 102]).update_layout(showlegend=True)


def _misses_chart(simulation: Simulation) -> Figure:
    chart, x = _daily_chart(simulation, "MWh")
    for column, name, colour in (
        ("unplanned_mwh", "Moved beyond the reserve", plant_colour(1)),
        ("curtailed_mwh", "Curtailed", SOLAR),
        ("unserved_mwh", "Unserved", ALARM),
    ):
        chart.add_bar(x=x, y=simulation.days_table[column].tolist(), name=name, marker_color=colour)
    return chart.update_layout(barmode="stack", bargap=0.08).update_yaxes(rangemode="nonnegative")
