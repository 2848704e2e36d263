"""The scores of a load's or an inflow's backtest: overall, by hour and by season."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.band import DECILE_COLUMNS, DECILES
from forecasting.backtest.scores import decile_scores, skill_pct
from forecasting.backtest.summary import SEASONS
from forecasting.series import SeriesBacktest

TESTED = "forecast"


@dataclass(frozen=True)
class SeriesScores:
    """Means over `steps` steps, in the series' unit. `mae` and `bias` are those of the median.

    `coverage_80_pct` and `width_80` are those of the range from the first decile to the last.
    """

    steps: int
    pinball: float
    mae: float
    bias: float
    coverage_80_pct: float
    width_80: float
    reliability_pct: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class SeriesSummary:
    """Each group of steps has the scores of `TESTED` and of every reference. A daily series has no `by_hour`.

    `times` are the local starts of the backtest's rows, of which `scored` marks those that count.
    """

    backtest: SeriesBacktest
    times: pd.DatetimeIndex
    scored: Bools
    overall: dict[str, SeriesScores]
    by_hour: dict[str, dict[str, SeriesScores]]
    by_season: dict[str, dict[str, SeriesScores]]

    def document(self) -> dict[str, Any]:
        """The keys of `summary.json`."""
        backtest = self.backtest
        return {
            "series": backtest.key,
            "unit": backtest.unit,
            "step_minutes": backtest.step // pd.Timedelta(minutes=1),
            "from": self.times[0].date(),
            "to": self.times[-1].date(),
            "promised_coverage_pct": 100 * backtest.coverage,
            "coverage_pct": backtest.coverage_pct,
            "overall": _document(self.overall),
            "by_hour": {hour: _document(part) for hour, part in self.by_hour.items()},
            "by_season": {season: _document(part) for season, part in self.by_season.items()},
            "warnings": backtest.warnings,
        }


def skills_pct(scores: dict[str, SeriesScores]) -> dict[str, float]:
    """The share of each reference's pinball loss that the forecast saves."""
    own = scores[TESTED].pinball
    return {name: skill_pct(own, other.pinball) for name, other in scores.items() if name != TESTED}


def summarise_series(backtest: SeriesBacktest, timezone: str) -> SeriesSummary:
    """Score the steps that were measured, and that the forecast and every reference answer."""
    table = backtest.table
    times = pd.DatetimeIndex(pd.to_datetime(table["time"], utc=True)).tz_convert(timezone)
    observed, forecasts = table["observed"].to_numpy(), {TESTED: table[DECILE_COLUMNS].to_numpy()}
    forecasts |= backtest.references
    scored = np.isfinite(np.column_stack([observed, *forecasts.values()])).all(axis=1)

    def compare(chosen: Bools) -> dict[str, SeriesScores]:
        return {name: _score(deciles[chosen], observed[chosen]) for name, deciles in forecasts.items()}

    hours, seasons = times.hour.to_numpy(), times.month.to_numpy() % 12 // 3
    shown_hours = np.unique(hours[scored]) if backtest.step < pd.Timedelta(days=1) else ()
    return SeriesSummary(
        backtest,
        times,
        scored,
        overall=compare(scored),
        by_hour={f"{hour:02}:00": compare(scored & (hours == hour)) for hour in shown_hours},
        by_season={
            SEASONS[index]: compare(scored & (seasons == index)) for index in np.unique(seasons[scored])
        },
    )


def _score(deciles: Floats, observed: Floats) -> SeriesScores:
    if not len(observed):
        return SeriesScores(0, np.nan, np.nan, np.nan, np.nan, np.nan, (np.nan,) * len(DECILES))
    pinball, reliability_pct = decile_scores(deciles, observed)
    lowest, error, highest = deciles[:, 0], deciles[:, len(DECILES) // 2] - observed, deciles[:, -1]
    return SeriesScores(
        steps=len(observed),
        pinball=pinball,
        mae=float(np.abs(error).mean()),
        bias=float(error.mean()),
        coverage_80_pct=100 * float(np.mean((lowest <= observed) & (observed <= highest))),
        width_80=float(np.mean(highest - lowest)),
        reliability_pct=reliability_pct,
    )


def _document(scores: dict[str, SeriesScores]) -> dict[str, Any]:
    references = {name: asdict(other) for name, other in scores.items() if name != TESTED}
    return asdict(scores[TESTED]) | {"pinball_skill_pct": skills_pct(scores), "references": references}
