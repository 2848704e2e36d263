"""The review of a day: the plan that was published, against what came."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from data.band import DECILE_COLUMNS, Band
from data.errors import InputError
from data.horizon import Horizon
from data.io.tables import write_json, write_table
from data.io.wording import amount, local_time
from data.project import Project
from data.store import RunStore, StoredRun
from dispatch.results.moments import moments
from dispatch.results.run_tables import RunTables
from dispatch.results.set_point_sheets import decimals_for
from flows.errors import writing_to
from flows.report.backtest import backtest_figures
from flows.report.review import Panel, write_review_report
from flows.runs.actuals import Comparison, compare_with_actuals
from flows.runs.publish import REPORT_NAME
from forecasting.backtest import Summary, backtest, summarise
from forecasting.backtest.archive import read_sites

NOISE_SHARE = 0.01
"""Of the day's highest forecast. A smaller fall below the secure range is within a meter's error."""


class NothingToReviewError(InputError):
    """The day has no valid run, or its solar output is not measured yet."""


@dataclass(frozen=True, eq=False)
class Review:
    """`summary` scores the solar forecast, and `comparisons` begin with the solar output.

    `warnings` tell what was far from the plan, and `notes` what could not be compared.
    """

    run: StoredRun
    horizon: Horizon
    summary: Summary
    comparisons: tuple[Comparison, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        far, count = sum(each.is_far for each in self.comparisons), len(self.comparisons)
        if far:
            return f"Far from the plan in {far} of the {count} series compared."
        if self.warnings:
            return "Solar output left the secure range."
        return f"Near the plan in {'the one' if count == 1 else f'all {count}'} series compared."

    def figures(self) -> dict[str, str]:
        """The run, and the scores of its solar forecast."""
        return {"Run": self.run.name, **backtest_figures(self.summary)}

    def table(self) -> pd.DataFrame:
        """The rows of `actuals.csv`, series by series."""
        columns = ("kind", "name", "unit", "planned", "lower", "upper", "actual")
        times = {"time": self.horizon.stamps()}
        frames = [
            pd.DataFrame(times | {key: getattr(each, key) for key in columns}) for each in self.comparisons
        ]
        return pd.concat(frames, ignore_index=True)

    def write(self, folder: Path) -> None:
        """Write `review.csv`, `actuals.csv`, `scores.json` and `report.html`."""
        scores = {
            "run": self.run.name,
            **self.summary.overall.document(),
            "series": [each.scores() for each in self.comparisons],
            "warnings": self.warnings,
            "notes": self.notes,
        }
        with writing_to(folder):
            write_table(self.summary.backtest.table(), folder / "review.csv")
            write_table(self.table(), folder / "actuals.csv")
            write_json(scores, folder / "scores.json")
            write_review_report(
                folder / REPORT_NAME,
                f"{self.run.manifest.project}: review of {self.run.day}",
                self.verdict,
                self.horizon.times,
                [
                    Panel(
                        e.kind, e.label, e.unit, _decimals(e), e.planned, e.lower, e.upper, e.actual, e.is_far
                    )
                    for e in self.comparisons
                ],
                self.figures(),
                self.warnings,
                self.notes,
            )


def review_day(project: Project, day: dt.date) -> Review:
    """Set a day's current run against what was measured.

    Args:
        project: It names the store, and the files of measurements.
        day: The local day.

    Returns:
        The review of the run's first day.

    Raises:
        NothingToReviewError: If the day has no valid run, or its daylight is not measured yet.
        InputError: If the run or the solar history cannot be read.
    """
    if (run := RunStore.of(project).current(day)) is None:
        raise NothingToReviewError(f"No valid run of {day} is in the store.")
    if damaged := [name for name in run.damaged_files() if name.endswith(".csv") and name != "setpoints.csv"]:
        raise InputError(f"{run.folder / damaged[0]}: it is missing or was edited; restore it")
    if (summary := score_run(project, run)) is None:
        raise NothingToReviewError(
            f"The solar history has no daylight of {day}. Review it again when it has."
        )
    horizon, table = summary.backtest.horizon, summary.backtest.table()
    columns = (table[name].to_numpy(float) for name in ("solar_mw", "lower_mw", "upper_mw", "observed_mw"))
    planned_mw, lower_mw, upper_mw, observed_mw = columns
    solar = Comparison("solar", "", "MW", planned_mw, lower_mw, upper_mw, observed_mw)
    others, notes = compare_with_actuals(project, run, horizon)
    if since := run.manifest.replanned_from:
        notes.append(
            f"The day was planned again from {local_time(pd.Timestamp(since), run.manifest.timezone)}, so "
            "its later steps are not those of a day-ahead forecast."
        )
    comparisons = (solar, *others)
    warnings = (
        *_below_secure_range(solar, run, horizon),
        *(_far(e, horizon) for e in comparisons if e.is_far),
    )
    return Review(run, horizon, summary, comparisons, warnings, tuple(notes))


def score_run(project: Project, run: StoredRun) -> Summary | None:
    """The run's first day, scored as a backtest would score it. None if its daylight was not measured."""
    then = run.manifest
    project = project.model_copy(update={"timezone": then.timezone, "step_minutes": then.step_minutes})
    if any(site.values.index[-1].tz_convert(then.timezone).date() < run.day for site in read_sites(project)):
        return None
    references = backtest(project, run.day, run.day, "climatology")
    stored = pd.read_csv(run.folder / "forecast.csv", nrows=len(references.horizon))
    edges_mw = (stored[name].to_numpy(float) for name in ("solar_mw", "lower_mw", "upper_mw"))
    band = replace(Band(references.horizon, *edges_mw), deciles_mw=stored[DECILE_COLUMNS].to_numpy(float))
    if "clear_sky_mw" in stored:
        band = replace(band, clear_sky_mw=stored["clear_sky_mw"].to_numpy(float))
    summary = summarise(replace(references, method=then.method, bands=references.bands | {then.method: band}))
    return summary if summary.overall.own.steps else None


def _decimals(each: Comparison) -> int:
    if each.kind == "level":
        return 2 if each.unit == "m" else 3
    return decimals_for(each.size or float(np.nanmax(np.r_[each.upper, each.actual])))


def _far(each: Comparison, horizon: Horizon) -> str:
    step, decimals = int(abs(each.outside).argmax()), _decimals(each)
    side = "above" if each.outside[step] > 0 else "below"
    return (
        f"{each.label} was far {'outside its band' if each.has_band else 'from the plan'}. At worst it was "
        f"{amount(abs(each.outside[step]), decimals, each.unit)} {side} it, in the step from "
        f"{horizon.clock(step)}: {amount(each.actual[step], decimals, each.unit)}, where "
        f"{amount(each.planned[step], decimals)} was planned."
    )


def _below_secure_range(solar: Comparison, run: StoredRun, horizon: Horizon) -> Iterator[str]:
    for secure_mw in RunTables(run.folder).column("balance.csv", "secure_lower_mw").values():
        missing_mw = secure_mw[: len(horizon)] - np.maximum(solar.actual, 0)
        if (steps := np.flatnonzero(missing_mw > NOISE_SHARE * solar.planned.max())).size:
            missing_mwh = horizon.step_h * missing_mw[steps].sum()
            yield (
                f"Solar output fell below the secure range at {moments(horizon, steps)}. Nothing was held "
                f"for {amount(missing_mwh, _decimals(solar), 'MWh')}."
            )
