"""The report of a load's or an inflow's backtest."""

from pathlib import Path

import pandas as pd

from data.io.wording import amount
from data.project import Project
from flows.report.backtest import SHOWN_DAYS, decimals_for
from flows.report.backtest_charts import days_chart, hourly_chart, reliability_chart
from flows.report.backtest_verdict import Verdict, judge
from flows.report.page import write_page
from forecasting.backtest.series import TESTED, SeriesScores, SeriesSummary, skills_pct

COLUMNS = ("Steps", "Pinball", "Skill", "MAE", "Bias", "Coverage", "Width")
SHOWN_DAILY_STEPS = 120


def write_series_report(path: Path, project: Project, summary: SeriesSummary) -> None:
    backtest, hours, unit = summary.backtest, summary.by_hour, _unit(summary)
    decimals = decimals_for(summary.overall[TESTED].pinball)
    days = SHOWN_DAYS if backtest.step < pd.Timedelta(days=1) else SHOWN_DAILY_STEPS
    median, observed = backtest.table[["q50", "observed"]].to_numpy().T
    write_page(
        path,
        "backtest.html",
        title=series_title(project, summary),
        verdict=series_verdict(summary),
        lead=f"Backtest of {backtest.key}. Each day was forecast from what had been measured by "
        f"{project.forecast.issue_hour:02}:00 on the day before. Times are in {project.timezone}.",
        description=project.description,
        warnings=backtest.warnings,
        figures=series_figures(summary),
        scored=f"Means over measured steps, in {unit} unless marked. MAE and bias are those of the median, "
        "and coverage and width those of the range from the first decile to the last.",
        columns=COLUMNS,
        overall={"All": _rows(summary.overall, decimals)},
        by_season={name: _rows(part, decimals) for name, part in summary.by_season.items()},
        by_hour={name: _rows(part, decimals) for name, part in hours.items()},
        days=days_chart(summary.times, backtest.band, median, observed, unit, days),
        reliability=reliability_chart({name: s.reliability_pct for name, s in summary.overall.items()}),
        hourly_loss=hourly_chart(hours, "pinball", unit),
        hourly_coverage=hourly_chart(hours, "coverage_80_pct", "%", 80),
        prototypes=None,
    )


def series_title(project: Project, summary: SeriesSummary) -> str:
    return f"{project.name}, {summary.backtest.key}, {summary.times[0].date()} to {summary.times[-1].date()}"


def series_verdict(summary: SeriesSummary) -> Verdict:
    backtest, days = summary.backtest, len(set(summary.times[summary.scored].date))
    return judge(skills_pct(summary.overall), backtest.coverage_pct, 100 * backtest.coverage, days)


def series_figures(summary: SeriesSummary) -> dict[str, str]:
    """The headline, for the terminal and the page alike."""
    backtest, own, unit = summary.backtest, summary.overall[TESTED], _unit(summary)
    decimals = decimals_for(own.pinball)
    return {
        "Steps scored": f"{own.steps:,}",
        "Pinball loss": amount(own.pinball, decimals, unit),
        **{
            f"Skill against {name}": amount(skill, 1, "%", sign="+")
            for name, skill in skills_pct(summary.overall).items()
        },
        f"Held by the {100 * backtest.coverage:g}% band": amount(backtest.coverage_pct, 1, "%"),
        "MAE": amount(own.mae, decimals, unit),
        "Bias": amount(own.bias, decimals, unit, sign="+"),
    }


def _unit(summary: SeriesSummary) -> str:
    return summary.backtest.unit.replace("m3", "m³")


def _rows(part: dict[str, SeriesScores], decimals: int) -> dict[str, list[str]]:
    """The cells of each forecast, in the order of `COLUMNS`."""
    skills = skills_pct(part)
    return {
        name: [
            f"{scores.steps:,}",
            amount(scores.pinball, decimals),
            amount(skills[name], 1, "%", sign="+") if name in skills else "",
            amount(scores.mae, decimals),
            amount(scores.bias, decimals, sign="+"),
            amount(scores.coverage_80_pct, 1, "%"),
            amount(scores.width_80, decimals),
        ]
        for name, scores in part.items()
    }
