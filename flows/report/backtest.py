"""The report of a backtest, with its charts."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from plotly.graph_objects import Figure

from data.band import DECILES
from data.io.wording import amount
from data.project import Project
from flows.report.page import INK, PLANT_COLOURS, SOLAR, new_chart, plant_colour, shade_band, write_page
from forecasting.backtest import Backtest, Summary
from forecasting.backtest.replay import REFERENCES, Prototype
from forecasting.backtest.summary import Comparison
from forecasting.solar.profiles import POSITIONS

COLUMNS = ("Steps", "Pinball", "Skill", "RMSE", "MAE", "Bias", "Coverage", "Width")


SHOWN_DAYS = 14
TARGET_LINE = {"color": INK, "width": 1, "dash": "dot"}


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


def days_chart(backtest: Backtest) -> Figure:
    """The last days of the band, and what was measured."""
    band, times = backtest.bands[backtest.method], backtest.horizon.times
    shown = slice(-SHOWN_DAYS * 24 * 60 // backtest.horizon.step_minutes, None)
    chart, x = new_chart("MW"), list(times[shown].strftime("%Y-%m-%d %H:%M"))
    shade_band(chart, x, band.lower_mw[shown].tolist(), band.upper_mw[shown].tolist())
    for name, mw, colour in (("Forecast", band.solar_mw, SOLAR), ("Measured", backtest.observed_mw, INK)):
        chart.add_scatter(
            x=x, y=mw[shown].tolist(), name=name, mode="lines", line={"color": colour, "width": 1.5}
        )
    return chart.update_xaxes(type="date").update_yaxes(rangemode="tozero", hoverformat=".3~r")


def reliability_chart(summary: Summary) -> Figure:
    chart, x = new_chart("% of outcomes below"), (100 * DECILES).round().tolist()
    chart.add_scatter(x=[0, 100], y=[0, 100], name="ideal", mode="lines", line=TARGET_LINE, hoverinfo="skip")
    for name, scores in summary.overall.scores.items():
        chart.add_scatter(x=x, y=list(scores.reliability_pct), **_method_trace(name, summary))
    return _over_numbers(chart, "Quantile, %").update_yaxes(range=[0, 100])


def hourly_chart(summary: Summary, score: str, unit: str, promised: float | None = None) -> Figure:
    """One field of `Scores`, by local hour."""
    chart, x = new_chart(unit), list(summary.by_hour)
    if promised is not None:
        chart.add_scatter(x=x, y=[promised] * len(x), name="promised", mode="lines", line=TARGET_LINE)
    for name in summary.overall.scores:
        y = [getattr(part.scores[name], score) for part in summary.by_hour.values()]
        chart.add_scatter(x=x, y=y, **_method_trace(name, summary))
    return chart.update_yaxes(rangemode="tozero", hoverformat=".3~r")


def prototypes_chart(prototypes: Sequence[Prototype]) -> Figure:
    chart = new_chart("Clear-sky index")
    for state, prototype in enumerate(prototypes):
        chart.add_scatter(
            x=(100 * POSITIONS).round().tolist(),
            y=prototype.clearness.tolist(),
            name=f"{state + 1}: {prototype.share_pct:.0f}%",
            mode="lines",
            line={
                "color": plant_colour(state),
                "width": 2.5,
                "dash": "solid" if state < len(PLANT_COLOURS) else "dash",
            },
        )
    return _over_numbers(chart, "% of the way from dawn to dusk").update_yaxes(
        rangemode="tozero", hoverformat=".2f"
    )


def _method_trace(name: str, summary: Summary) -> dict[str, Any]:
    tested = name == summary.backtest.method
    line = {
        "color": SOLAR if tested else plant_colour(2 * REFERENCES.index(name)),
        "width": 3 if tested else 1.5,
    }
    return {"name": name, "mode": "lines+markers", "line": line}


def _over_numbers(chart: Figure, title: str) -> Figure:
    return chart.update_xaxes(type="linear", range=[0, 100], title=title, zeroline=False)
