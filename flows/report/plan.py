"""The report of a seasonal plan, with its charts and its headline, which the terminal shows too."""

from pathlib import Path

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from data.arrays import Floats
from data.project import Project
from dispatch.seasonal import Plan, write_plan
from dispatch.seasonal.files import plan_summary
from flows.errors import writing_to
from flows.report.page import INK, SOLAR, new_chart, plant_colour, wash, write_page

MOST_RESERVOIRS = 4
LEAST_STORAGE = 0.02
"""Of the cascade's. A smaller pond fills and empties within days, so a chart of its year says nothing."""
YEAR_COLUMNS = {
    "revenue_eur": ("Revenue, EUR", 0),
    "foresight_revenue_eur": ("Foresight, EUR", 0),
    "violations": ("Violations", 0),
    "spill_hm3": ("Spill, hm³", 2),
    "end_volume_hm3": ("End, hm³", 2),
    "end_shortfall_hm3": ("Short, hm³", 2),
}


DAYS = pd.date_range("2001-01-01", "2001-12-31").strftime("%Y-%m-%d").tolist()
"""Of any common year: the axes show no year."""
LEVELS = {0.1: "#c9a227", 0.3: "#8fc1e3", 0.5: "#28a197", 0.7: "#2b8cbe", 0.9: "#12436d"}


def publish_plan(folder: Path, project: Project, plan: Plan) -> None:
    with writing_to(folder):
        write_plan(plan, folder)
        write_plan_report(folder / "report.html", project, plan)


def plan_title(project: Project, plan: Plan) -> str:
    return f"{project.name}, a year's plan by {plan.method}"


def plan_years(plan: Plan) -> str:
    trained, judged = (
        f"{years[0]} to {years[-1]}" if years[1:] else str(years[0])
        for years in (plan.training_years, plan.validation.years.labels)
    )
    return f"Trained on {trained}, and validated on {judged}. Amounts are means per year."


def plan_figures(plan: Plan) -> dict[str, str]:
    summary = plan_summary(plan)
    earned_eur, bound_eur = summary["validation_revenue_eur"], summary["foresight_revenue_eur"]
    figures = {
        "Revenue, EUR": f"{earned_eur:z,.0f}",
        "Foresight, EUR": f"{bound_eur:z,.0f}",
        "Share of foresight": f"{earned_eur / bound_eur:z.1%}" if bound_eur > 0 else "not known",
        "Violations, all years": f"{summary['violations']:,}",
        "Spill": f"{summary['spill_hm3']:z,.2f} hm³",
        "Short at the end": f"{summary['end_shortfall_hm3']:z,.2f} hm³",
        "Its charge, EUR": f"{summary['end_shortfall_charge_eur']:z,.0f}",
    }
    if plan.training:
        figures["In training, EUR"] = f"{summary['training_revenue_eur']:z,.0f}"
    if "look_back" in summary:
        figures["Look-back"] = f"{summary['look_back']} steps"
    return figures


def plan_violations(plan: Plan) -> list[str]:
    years = np.array(plan.validation.years.labels)
    return [
        f"The policy broke the {limit} limit in {counts.sum():,} plant-steps of "
        f"{', '.join(map(str, years[counts > 0]))}."
        for limit, counts in plan.validation.violations.items()
        if counts.any()
    ]


def write_plan_report(path: Path, project: Project, plan: Plan) -> None:
    cascade = plan.season.cascade
    shares = cascade.volume_range_hm3[:, 0] / cascade.volume_range_hm3.sum()
    largest = np.argsort(-shares, kind="stable")[:MOST_RESERVOIRS].tolist()
    shown = [plant for plant in largest if shares[plant] >= min(LEAST_STORAGE, shares.max())]
    rows = [
        {
            "label": year["year"],
            "short": bool(year["violations"]),
            "cells": [{"value": f"{year[key]:z,.{places}f}"} for key, (_, places) in YEAR_COLUMNS.items()],
        }
        for year in plan_summary(plan)["validation_years"]
    ]
    write_page(
        path,
        "plan.html",
        title=plan_title(project, plan),
        years=plan_years(plan),
        description=project.description,
        violations=plan_violations(plan),
        warnings=plan.notes,
        figures=plan_figures(plan),
        trained=bool(plan.training),
        by_level=plan.trained.water_values.volume_hm3.shape[2] > 1,
        reservoirs=[(cascade.names[p], fan_chart(plan, p), values_chart(plan, p)) for p in shown],
        not_shown=[name for plant, name in enumerate(cascade.names) if plant not in shown],
        comparison=years_chart(plan),
        table={"headings": ["Year", *(heading for heading, _ in YEAR_COLUMNS.values())], "rows": rows},
        sweep=sweep_chart(plan) if plan.sweep else None,
    )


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
        x=DAYS, y=foreseen_hm3.tolist(), name="Foresight, mean", line={"color": SOLAR, "width": 2}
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
        ("Foresight", plan.foresight, SOLAR),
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
