"""A backtest's scores beside the references': overall, by hour and by season."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from data.arrays import Bools
from forecasting.backtest.replay import REFERENCES, Backtest
from forecasting.backtest.scores import Scores, score_band, skill_pct

SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
"""Named by their months, so that they hold in both hemispheres."""


@dataclass(frozen=True)
class Comparison:
    """The `scores` of `method` and of each reference, on the same steps."""

    method: str
    scores: dict[str, Scores]

    @property
    def own(self) -> Scores:
        return self.scores[self.method]

    @property
    def references(self) -> list[str]:
        """Climatology and persistence, after the day-ahead forecast if `method` is an update of it."""
        return [name for name in self.scores if name not in (self.method, *REFERENCES)] + list(REFERENCES)

    def pinball_skill_pct(self, reference: str) -> float:
        return skill_pct(self.own.pinball_mw, self.scores[reference].pinball_mw)

    def rmse_skill_pct(self, reference: str) -> float:
        return skill_pct(self.own.rmse_mw, self.scores[reference].rmse_mw)

    def document(self) -> dict[str, Any]:
        return asdict(self.own) | {
            "pinball_skill_pct": {name: self.pinball_skill_pct(name) for name in self.references},
            "rmse_skill_pct": {name: self.rmse_skill_pct(name) for name in self.references},
            "references": {name: asdict(self.scores[name]) for name in self.references},
        }


@dataclass(frozen=True, eq=False)
class Summary:
    """Hours are local, as HH:00. An hour or a season without measured daylight is left out."""

    backtest: Backtest
    overall: Comparison
    by_hour: dict[str, Comparison]
    by_season: dict[str, Comparison]

    @property
    def warnings(self) -> tuple[str, ...]:
        unscored = () if self.overall.own.steps else ("No daylight was measured, so there are no scores.",)
        return (*unscored, *self.backtest.warnings)

    @property
    def days_held_pct(self) -> float:
        """The share of days on which the band held every scored step, or NaN if none was scored."""
        backtest = self.backtest
        band, observed_mw = backtest.bands[backtest.tested], backtest.observed_mw
        inside = pd.Series((band.lower_mw <= observed_mw) & (observed_mw <= band.upper_mw))[backtest.scored]
        return 100 * float(inside.groupby(backtest.horizon.times.date[backtest.scored]).all().mean())

    def document(self) -> dict[str, Any]:
        """The keys of `scores.json`."""
        backtest, times = self.backtest, self.backtest.horizon.times
        return {
            "method": backtest.method,
            "from": times[0].date(),
            "to": times[-1].date(),
            "issue_hour": backtest.settings.issue_hour,
            **({} if backtest.at is None else {"at": f"{backtest.at:%H:%M}"}),
            "promised_coverage_pct": 100 * backtest.settings.coverage,
            "coverage_of": backtest.settings.coverage_of,
            "days_held_pct": self.days_held_pct,
            "trained_for": backtest.trained_for,
            "overall": self.overall.document(),
            "by_hour": {hour: part.document() for hour, part in self.by_hour.items()},
            "by_season": {season: part.document() for season, part in self.by_season.items()},
            "prototypes": [asdict(prototype) for prototype in backtest.prototypes],
            "warnings": self.warnings,
        }


def summarise(backtest: Backtest) -> Summary:
    """Score the steps in daylight that were measured."""
    scored = backtest.scored

    def compare(chosen: Bools) -> Comparison:
        scores = {name: score_band(b, backtest.observed_mw, chosen) for name, b in backtest.bands.items()}
        return Comparison(backtest.tested, scores)

    times = backtest.horizon.times
    hours, seasons = times.hour.to_numpy(), times.month.to_numpy() % 12 // 3
    return Summary(
        backtest,
        overall=compare(scored),
        by_hour={f"{hour:02}:00": compare(scored & (hours == hour)) for hour in np.unique(hours[scored])},
        by_season={
            SEASONS[index]: compare(scored & (seasons == index)) for index in np.unique(seasons[scored])
        },
    )
