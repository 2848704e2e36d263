"""The report of a seasonal plan, and its headline, which the terminal shows too."""

from pathlib import Path

import numpy as np

from data.project import Project
from dispatch.seasonal import Plan
from dispatch.seasonal.files import plan_summary
from flows.report.page import write_page
from flows.report.plan_charts import fan_chart, sweep_chart, values_chart, years_chart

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
