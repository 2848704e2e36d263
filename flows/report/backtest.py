"""The report of a backtest."""

import math
from pathlib import Path

from data.project import Project
from flows.amounts import amount
from flows.report.backtest_charts import days_chart, hourly_chart, prototypes_chart, reliability_chart
from flows.report.page import write_page
from forecasting.backtest import Summary
from forecasting.backtest.replay import REFERENCES
from forecasting.backtest.summary import Comparison

COLUMNS = ("Steps", "Pinball", "Skill", "RMSE", "MAE", "Bias", "Coverage", "Width")


def write_backtest_report(path: Path, project: Project, summary: Summary) -> None:
    backtest = summary.backtest
    decimals = _decimals(summary)
    write_page(
        path,
        "backtest.html",
        title=backtest_title(project, summary),
        timezone=project.timezone,
        description=project.description,
        method=backtest.method,
        issue_hour=backtest.settings.issue_hour,
        warnings=summary.warnings,
        figures=backtest_figures(summary),
        columns=COLUMNS,
        overall={"All": _rows(summary.overall, decimals)},
        by_season={name: _rows(part, decimals) for name, part in summary.by_season.items()},
        by_hour={name: _rows(part, decimals) for name, part in summary.by_hour.items()},
        days=days_chart(backtest),
        reliability=reliability_chart(summary),
        hourly_loss=hourly_chart(summary, "pinball_mw", "MW"),
        hourly_coverage=hourly_chart(summary, "coverage_pct", "%", 100 * backtest.settings.coverage),
        prototypes=prototypes_chart(backtest.prototypes) if backtest.prototypes else None,
    )


def backtest_title(project: Project, summary: Summary) -> str:
    times = summary.backtest.horizon.times
    return f"{project.name}, {times[0].date()} to {times[-1].date()}"


def backtest_figures(summary: Summary) -> dict[str, str]:
    """The headline, for the terminal and the page alike."""
    overall, own, decimals = summary.overall, summary.overall.own, _decimals(summary)
    promised = f"{100 * summary.backtest.settings.coverage:g}%"
    return {
        "Daylight steps scored": f"{own.steps:,}",
        "Pinball loss": amount(own.pinball_mw, decimals, "MW"),
        **{
            f"Skill against {name}": amount(overall.pinball_skill_pct(name), 1, "%", sign="+")
            for name in REFERENCES
            if name != overall.method
        },
        f"Held by the {promised} band": amount(own.coverage_pct, 1, "%"),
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


def _decimals(summary: Summary) -> int:
    """Enough for three digits of the loss, on a rooftop as on a solar park."""
    loss_mw = summary.overall.own.pinball_mw
    return min(max(2 - math.floor(math.log10(loss_mw)), 0), 9) if loss_mw > 0 else 2
