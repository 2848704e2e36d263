"""Each pair of distance and features, for each number of clusters: its silhouette, and its forecasts."""

import datetime as dt
from itertools import product

import pandas as pd

from flows.studies.findings import Setting
from flows.studies.seven_forks import seven_forks
from forecasting import clearness_profiles, read_history, silhouettes
from forecasting.backtest import backtest, summarise

PAIRS = {
    "SBD, clearness": {"distance": "sbd", "features": "clearness"},
    "SBD, raw": {"distance": "sbd", "features": "raw"},
    "Euclidean, clearness": {"distance": "euclidean", "features": "clearness"},
    "Euclidean, raw": {"distance": "euclidean", "features": "raw"},
}
PAPER_PAIR, PAPER_CLUSTERS = "SBD, clearness", 4
FIRST_TEST_DAY = dt.date(2013, 1, 1)


def extent(setting: Setting) -> tuple[tuple[int, ...], dt.date]:
    """The numbers of clusters, and the last day that is forecast."""
    return ((2, 4), dt.date(2013, 1, 14)) if setting.quick else (tuple(range(2, 9)), dt.date(2013, 12, 31))


def score_pairs(setting: Setting) -> pd.DataFrame:
    """A row for each pair and number. The silhouettes are of the days before the first that is forecast."""
    project, (counts, last_day) = seven_forks(), extent(setting)
    profiles = clearness_profiles(read_history(project, FIRST_TEST_DAY))
    cases, rows = list(product(PAIRS, counts)), []
    for done, (pair, clusters) in enumerate(cases, start=1):
        options = {**PAIRS[pair], "clusters": clusters, "order": 2, "starts": 5, "seed": setting.seed}
        settings = project.forecast.model_copy(update=options)
        tested = project.model_copy(update={"forecast": settings})
        overall = summarise(backtest(tested, FIRST_TEST_DAY, last_day, "published")).overall
        rows.append(
            {
                "pair": pair,
                "clusters": clusters,
                "silhouette": silhouettes(profiles, settings, [clusters])[clusters],
                "width_mw": overall.own.width_mw,
                "coverage_pct": overall.own.coverage_pct,
                "pinball_mw": overall.own.pinball_mw,
                "skill_pct": overall.pinball_skill_pct("climatology"),
            }
        )
        setting.progress(done, len(cases))
    return pd.DataFrame(rows)


def by_clusters(scores: pd.DataFrame, column: str) -> pd.DataFrame:
    """(clusters, pairs)."""
    return scores.pivot(index="clusters", columns="pair", values=column)[list(PAIRS)]
