"""The report of a simulated period."""

from pathlib import Path

import numpy as np
from plotly.graph_objects import Figure

from data.project import Project
from flows.report.page import (
    ALARM,
    INK,
    SOLAR,
    as_gauge,
    has_levels,
    literal,
    new_chart,
    plant_colour,
    write_page,
)
from flows.report.river import river_drawing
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
        gauges=_gauge_charts(simulation),
        river=river_drawing(simulation.cascade.network),
        misses=_misses_chart(simulation),
    )


def _daily_chart(simulation: Simulation, unit: str) -> tuple[Figure, list[str]]:
    return new_chart(unit).update_xaxes(type="date"), [str(date) for date in simulation.days_table["date"]]


def _stored_chart(simulation: Simulation) -> Figure:
    chart, x = _daily_chart(simulation, "GWh")
    chart.add_scatter(x=x, y=simulation.days_table["stored_gwh"].tolist(), name="Stored", line_color=INK)
    return chart.update_yaxes(rangemode="tozero")


def _levels_chart(simulation: Simulation) -> Figure | None:
    """The reservoirs that have no levels above sea, if there are any."""
    chart, x = _daily_chart(simulation, "% full")
    for index, part in enumerate(simulation.cascade.network.reservoirs):
        if part.stores and not has_levels(part):
            volume_hm3 = np.array([day.end.volume_hm3[index] for day in simulation.days])
            full_pct = 100 * (volume_hm3 - part.empty_hm3) / (part.full_hm3 - part.empty_hm3)
            colour = plant_colour(len(chart.data))
            chart.add_scatter(x=x, y=full_pct.tolist(), name=literal(part.name), line_color=colour)
    return chart.update_yaxes(range=[-2, 102]).update_layout(showlegend=True) if chart.data else None


def _gauge_charts(simulation: Simulation) -> dict[str, Figure]:
    charts = {}
    for index, part in enumerate(simulation.cascade.network.reservoirs):
        if has_levels(part):
            chart, x = _daily_chart(simulation, "m")
            levels_masl = [round(part.level_at(day.end.volume_hm3[index]), 3) for day in simulation.days]
            chart.add_scatter(x=x, y=levels_masl, name="Level", line_color=plant_colour(0))
            charts[part.name] = as_gauge(chart, min(levels_masl), max(levels_masl))
    return charts


def _misses_chart(simulation: Simulation) -> Figure:
    chart, x = _daily_chart(simulation, "MWh")
    for column, name, colour in (
        ("backup_mwh", "Backup", plant_colour(0)),
        ("unplanned_mwh", "Last resort", plant_colour(1)),
        ("curtailed_mwh", "Curtailed", SOLAR),
        ("unserved_mwh", "Unserved", ALARM),
    ):
        chart.add_bar(x=x, y=simulation.days_table[column].tolist(), name=name, marker_color=colour)
    return chart.update_layout(barmode="stack", bargap=0.08).update_yaxes(rangemode="nonnegative")
