"""The report of a solar backtest."""

import math
from pathlib import Path

import numpy as np

from data.io.wording import amount
from data.project import Project
from flows.report.backtest_charts import days_chart, hourly_chart, prototypes_chart, reliability_chart
from flows.report.backtest_verdict import Verdict, judge
from flows.report.page import write_page
from forecasting.backtest import Summary
from forecasting.backtest.summary import Comparison

COLUMNS = ("Steps", "Pinball", "Skill", "RMSE", "MAE", "Bias", "Coverage", "Width")
SHOWN_DAYS = 14


def write_backtest_report(path: Path, project: Project, summary: Summary) -> None:
    backtest, decimals = summary.backtest, decimals_for(summary.overall.own.pinball_mw)
    band, hours = (
        backtest.bands[backtest.tested],
        {hour: part.scores for hour, part in summary.by_hour.items()},
    )
    edges_mw = np.c_[band.lower_mw, band.upper_mw]
    promised_pct = 100 * backtest.settings.coverage if backtest.settings.coverage_of == "steps" else None
    lead = (
        f"Backtest of the {backtest.method} method. Each day was forecast from what had been measured by "
        f"{backtest.settings.issue_hour:02}:00 on the day before."
    )
    if backtest.at is not None:
        lead += (
            f" At {backtest.at:%H:%M} on the day itself, that was updated with the output so far. "
            "Only the rest of the day is scored, and the references are day-ahead forecasts."
        )
    write_page(
        path,
        "backtest.html",
        title=backtest_title(project, summary),
        verdict=backtest_verdict(summary),
        lead=f"{lead} Times are in {project.timezone}.",
        description=project.description,
        warnings=summary.warnings,
        figures=backtest_figures(summary),
        scored="Means over measured daylight, in MW unless marked.",
        columns=COLUMNS,
        overall={"All": _rows(summary.overall, decimals)},
        by_season={name: _rows(part, decimals) for name, part in summary.by_season.items()},
        by_hour={name: _rows(part, decimals) for name, part in summary.by_hour.items()},
        days=days_chart(band.horizon.times, edges_mw, band.solar_mw, backtest.observed_mw, "MW", SHOWN_DAYS),
        reliability=reliability_chart(
            {name: s.reliability_pct for name, s in summary.overall.scores.items()}
        ),
        hourly_loss=hourly_chart(hours, "pinball_mw", "MW"),
        hourly_coverage=hourly_chart(hours, "coverage_pct", "%", promised_pct),
        prototypes=prototypes_chart(backtest.prototypes) if backtest.prototypes else None,
    )


def backtest_verdict(summary: Summary) -> Verdict:
    backtest, overall = summary.backtest, summary.overall
    days = len(set(backtest.horizon.times[backtest.scored].date))
    skills_pct, promised_pct = _skills_pct(summary), 100 * backtest.settings.coverage
    if backtest.settings.coverage_of == "days":
        return judge(skills_pct, summary.days_held_pct, promised_pct, days, of="whole days")
    return judge(skills_pct, overall.own.coverage_pct, promised_pct, days)


def backtest_title(project: Project, summary: Summary) -> str:
    times = summary.backtest.horizon.times
    return f"{project.name}, {times[0].date()} to {times[-1].date()}"


def backtest_figures(summary: Summary) -> dict[str, str]:
    """The headline, for the terminal and the page alike."""
    own, decimals = summary.overall.own, decimals_for(summary.overall.own.pinball_mw)
    promised = f"{100 * summary.backtest.settings.coverage:g}%"
    of_days = summary.backtest.settings.coverage_of == "days"
    return {
        "Daylight steps scored": f"{own.steps:,}",
        "Pinball loss": amount(own.pinball_mw, decimals, "MW"),
        **{
            f"Skill against {name}": amount(skill, 1, "%", sign="+")
            for name, skill in _skills_pct(summary).items()
        },
        f"Held by the {promised} band": amount(own.coverage_pct, 1, "%"),
        **({"Whole days held": amount(summary.days_held_pct, 1, "%")} if of_days else {}),
        "Mean width": amount(own.width_mw, decimals, "MW"),
        "RMSE": amount(own.rmse_mw, decimals, "MW"),
        "MAE": amount(own.mae_mw, decimals, "MW"),
        "Bias": amount(own.bias_mw, decimals, "MW", sign="+"),
    }


def _rows(part: Comparison, decimals: int) -> dict[str, list[str]]:
    """The cells of each method, in the order of `COLUMNS`."""
    return {
        name: [
            f"{scores.steps:,}",
            amount(scores.pinball_mw, decimals),
            "" if name == part.method else amount(part.pinball_skill_pct(name), 1, "%", sign="+"),
            amount(scores.rmse_mw, decimals),
            amount(scores.mae_mw, decimals),
            amount(scores.bias_mw, decimals, sign="+"),
            amount(scores.coverage_pct, 1, "%"),
            amount(scores.width_mw, decimals),
        ]
        for name, scores in part.scores.items()
    }


def decimals_for(loss: float) -> int:
    """Enough for three digits of the loss, on a rooftop as on a solar park."""
    return min(max(2 - math.floor(math.log10(loss)), 0), 9) if loss > 0 else 2


def _skills_pct(summary: Summary) -> dict[str, float]:
    """Against each reference, by its name in a sentence."""
    overall, names = summary.overall, {summary.backtest.method: "the day-ahead forecast"}
    references = [name for name in overall.references if name != overall.method]
    return {names.get(name, name): overall.pinball_skill_pct(name) for name in references}
