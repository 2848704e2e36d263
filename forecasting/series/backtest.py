"""Replay the forecasts of a load or an inflow day by day, and score them against naive references."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.band import DECILE_COLUMNS, DECILES
from data.errors import InputError
from data.horizon import local_midnight
from data.project import Project
from data.series import Quantity
from forecasting.series.history import SeriesHistory, latest_alike, values_at
from forecasting.series.model import SeriesModel, train
from forecasting.series.reading import issue_time, read_series_history

RETRAIN_GROWTH = 0.1
"""A model is trained again when the history has grown by this share, and at least once a year."""
LEAST_GROUP = 20


@dataclass(frozen=True, eq=False)
class SeriesBacktest:
    """The forecasts of the day after each issue, at the series' own `step` and in its `unit`.

    `table` has the rows of `backtest.csv`: `time, q10 … q90, observed`. `band` (rows, 2) is the band at
    `coverage`. `references` has the deciles (rows, 9) of each naive forecast, and `reference` names the one
    that skill is measured against. `scores` has a row for "forecast" and for each reference, over the rows
    that all of them answer: `pinball`, `mae`, `coverage_80_pct` and `pinball_skill_pct`.
    """

    key: str
    unit: str
    step: pd.Timedelta
    coverage: float
    table: pd.DataFrame
    band: Floats
    references: dict[str, Floats]
    reference: str
    scores: pd.DataFrame
    warnings: tuple[str, ...] = ()

    @property
    def coverage_pct(self) -> float:
        """The share of the measured rows that lie inside `band`."""
        observed = self.table["observed"].to_numpy()
        inside = (self.band[:, 0] <= observed) & (observed <= self.band[:, 1])
        return 100 * float(inside[np.isfinite(observed)].mean())


def backtest_series(
    project: Project, key: str, first: dt.date, last: dt.date | None = None
) -> SeriesBacktest:
    """Forecast each day from `first` to `last` from what was known at its `[forecast] issue_hour`.

    `key` is `load_mw` or `NAME.inflow_m3s`. Without `last`, it runs to the end of the history. A day that
    cannot be forecast is left out, with a warning. Raises InputError if no day can be forecast and scored.
    """
    timezone, coverage = project.timezone, project.forecast.coverage
    end = local_midnight(last + dt.timedelta(days=2), timezone) if last else pd.Timestamp.now(timezone)
    whole = read_series_history(project, key, end)
    measured_until = whole.measured_until
    last = min(last or dt.date.max, (measured_until - whole.step).date())
    levels = np.r_[DECILES, (1 - coverage) / 2, (1 + coverage) / 2]

    parts, warnings = _replay(whole, project, first, last, levels)
    if not parts or np.isnan(values_at(whole.values, np.concatenate([part[1] for part in parts]))).all():
        raise InputError(
            f"{key}: no day from {first} can be forecast and scored; its history runs from "
            f"{whole.edges[0].date()} to {measured_until.date()}. Choose days within it"
        )

    origins, steps, quantiles = (np.concatenate(part) for part in zip(*parts, strict=True))
    table = pd.DataFrame({"time": [time.isoformat() for time in whole.edges[steps]]})
    table[DECILE_COLUMNS] = quantiles[:, :-2]
    table["observed"] = observed = values_at(whole.values, steps)
    references = _references(whole, origins, steps)
    reference = next(iter(references))
    scores = _scores({"forecast": quantiles[:, :-2], **references}, observed, reference)
    unit, band = whole.quantity.value, quantiles[:, -2:]
    return SeriesBacktest(
        key, unit, whole.step, coverage, table, band, references, reference, scores, warnings
    )


class Retraining:
    """The model of a replayed day. It is trained anew each time that its history has grown enough."""

    def __init__(self, project: Project) -> None:
        self._settings = project.forecast
        self._model: SeriesModel | None = None
        self._due_days = 0.0

    def model_for(self, history: SeriesHistory) -> SeriesModel:
        # A model that is trained in a gap suits only that day.
        is_whole, days = history.origin == len(history.values), history.measured_days
        if self._model is None or (is_whole and days >= self._due_days):
            self._model = train(history, self._settings)
            self._due_days = is_whole * (days + min(RETRAIN_GROWTH * days, 365))
        return self._model


def _replay(
    whole: SeriesHistory, project: Project, first: dt.date, last: dt.date, levels: Floats
) -> tuple[list[tuple[Ints, Ints, Floats]], tuple[str, ...]]:
    """For each day, its steps' first unknown step, the steps and their quantiles; and warnings."""
    retraining = Retraining(project)
    parts, skipped = [], []
    warned: dict[str, list[tuple[dt.date, str]]] = {"training": [], "inputs": []}
    for day in pd.date_range(first, last).date:
        history = whole.until(issue_time(project, day))
        model = retraining.model_for(history)
        bounds = [local_midnight(day + dt.timedelta(days=days), project.timezone) for days in (0, 1)]
        steps = np.arange(*whole.edges.searchsorted(bounds))
        try:
            quantiles = model.quantiles(history, steps, levels)
        except InputError as error:
            skipped.append(f"{day}: {error}")
            continue
        parts.append((np.full(len(steps), len(history.values)), steps, quantiles))
        for kind, texts in (("training", model.warnings), ("inputs", [*model.cautions(history, steps)])):
            warned[kind] += [(day, " ".join(texts))] if texts else []
    warnings = [f"{len(skipped)} of the days are left out, the first {skipped[0]}."] if skipped else []
    warnings += [
        f"{len(days)} of the {len(parts)} days had a warning, the first {days[0][0]}: {days[0][1]}"
        for days in warned.values()
        if days
    ]
    return parts, tuple(warnings)


def _references(whole: SeriesHistory, origins: Ints, steps: Ints) -> dict[str, Floats]:
    """The deciles of naive forecasts, the usual reference first. Their spread is from before the backtest.

    A repeated value is multiplied by the deciles of its earlier ratios to the outcome, or shifted by those
    of its errors if the series is not always positive: by hour for a load, and by month for an inflow.
    """
    values, per_day, is_load = whole.values, whole.steps_per_day, whole.quantity is Quantity.POWER
    groups = (whole.edges.hour if is_load else whole.edges.month).to_numpy()
    before = np.arange(origins[0])
    lead = steps[0] - origins[0] + (before - steps[0]) % per_day
    periods = {"seasonal naive": 7 * per_day, "persistence": per_day} if is_load else {"persistence": 1}
    is_positive = np.nanmin(values[before]) > 0

    def deciles(samples: Floats) -> Floats:
        known = np.isfinite(samples)
        table = np.full((groups.max() + 1, len(DECILES)), np.nan)
        for group in np.unique(groups[steps]) if known.any() else ():
            own = known & (groups[before] == group)
            table[group] = np.quantile(samples[own if own.sum() >= LEAST_GROUP else known], DECILES)
        return table[groups[steps]]

    references = {}
    for name, period in periods.items():
        earlier = latest_alike(values, before - lead, before, period)
        repeated = latest_alike(values, origins, steps, period)[:, None]
        references[name] = (
            repeated * deciles(values[before] / earlier)
            if is_positive
            else repeated + deciles(values[before] - earlier)
        )
    references["climatology"] = deciles(values[before])
    return {name: deciles for name, deciles in references.items() if np.isfinite(deciles).any()}


def _scores(forecasts: dict[str, Floats], observed: Floats, reference: str) -> pd.DataFrame:
    rows = np.isfinite(observed) & np.isfinite(np.hstack(list(forecasts.values()))).all(axis=1)
    scores = {}
    for name, deciles in forecasts.items():
        errors = observed[rows, None] - deciles[rows]
        scores[name] = {
            "pinball": np.maximum(DECILES * errors, (DECILES - 1) * errors).mean(),
            "mae": np.abs(errors[:, len(DECILES) // 2]).mean(),
            "coverage_80_pct": 100 * ((errors[:, 0] >= 0) & (errors[:, -1] <= 0)).mean(),
        }
    table = pd.DataFrame(scores).T
    table["pinball_skill_pct"] = 100 * (1 - table["pinball"] / (table["pinball"][reference] or np.nan))
    return table
