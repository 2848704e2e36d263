"""Fig. 5 of the robust paper: which distance, features and number of clusters suit solar days."""

import datetime as dt
from itertools import product

import pandas as pd

from flows.report.page import line_chart
from flows.studies.findings import Chart, Finding, Setting, Study, Table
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


__all__ = ["run"]

ASSUMPTIONS = (
    "The paper's 22 years from three Kenyan sites are private. The days here were measured in Golden, "
    "Colorado (NREL PVDAQ system 50) from April 2011, and scaled to 70 MW. Its seasons are far stronger.",
    "The text gives no values for Fig. 5(a), so its ranking is compared, and not its levels.",
    "As in the paper: the best of 5 starts, k-Shape with SBD, medoids with the Euclidean distance, "
    "a chain of order 2, and a band from the 10% to the 90% quantile.",
    "Clearness is sampled at 12 points from dawn to dusk. Raw output is hourly, without the night.",
    "A silhouette is measured in its own distance and features, on a seeded sample of 500 days from before "
    "the test period.",
    "The bands are those of a backtest of the published method, each from the days before it. Skill is the "
    "share of climatology's pinball loss that is saved. The choices are made on the test period itself.",
)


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


def judge_claims(scores: pd.DataFrame) -> tuple[Finding, ...]:
    silhouette = by_clusters(scores, "silhouette")
    return (
        _best_pair(silhouette),
        _better_distance(silhouette),
        _narrowest_band(by_clusters(scores, "width_mw")[PAPER_PAIR]),
        _silhouette_tells(silhouette[PAPER_PAIR], by_clusters(scores, "width_mw")[PAPER_PAIR]),
    )


def choices(scores: pd.DataFrame) -> pd.DataFrame:
    """What each criterion would choose, beside the paper's choice."""
    best = {
        "Highest silhouette": scores["silhouette"].idxmax(),
        "Narrowest band": scores["width_mw"].idxmin(),
        "Least pinball loss": scores["pinball_mw"].idxmin(),
        "The paper's choice": (
            (scores["pair"] == PAPER_PAIR) & (scores["clusters"] == PAPER_CLUSTERS)
        ).idxmax(),
    }
    return scores.loc[list(best.values())].set_axis(pd.Index(list(best), name="criterion")).reset_index()


def _best_pair(silhouette: pd.DataFrame) -> Finding:
    wins, at_four = silhouette.idxmax(axis="columns") == PAPER_PAIR, silhouette.loc[[PAPER_CLUSTERS]]
    return Finding(
        "SBD on clearness has the highest silhouette for every number of clusters.",
        bool(wins.all()),
        f"It is highest for {wins.sum()} of {len(wins)} numbers. With {PAPER_CLUSTERS} clusters: "
        + "; ".join(f"{pair} {values.item():.2f}" for pair, values in at_four.items())
        + ".",
    )


def _better_distance(silhouette: pd.DataFrame) -> Finding:
    clearness, raw = (silhouette[f"SBD, {f}"] > silhouette[f"Euclidean, {f}"] for f in ("clearness", "raw"))
    return Finding(
        "SBD has a higher silhouette than the Euclidean distance, whatever the features.",
        bool(clearness.all() and raw.all()),
        f"Of {len(raw)} numbers of clusters, it is higher for {clearness.sum()} on clearness and for "
        f"{raw.sum()} on raw output. Silhouettes under different distances are not comparable, though.",
    )


def _narrowest_band(width_mw: pd.Series) -> Finding:
    return Finding(
        f"{PAPER_CLUSTERS} clusters give the narrowest error bounds.",
        bool(width_mw.idxmin() == PAPER_CLUSTERS),
        f"With SBD on clearness the band is narrowest for {width_mw.idxmin()} clusters, at "
        f"{width_mw.min():.1f} MW. For {PAPER_CLUSTERS} it is {width_mw.loc[PAPER_CLUSTERS]:.1f} MW.",
    )


def _silhouette_tells(silhouette: pd.Series, width_mw: pd.Series) -> Finding:
    return Finding(
        "The number of clusters with the best silhouette also has the narrowest bounds.",
        bool(silhouette.idxmax() == width_mw.idxmin()),
        f"With SBD on clearness the silhouette is best for {silhouette.idxmax()} clusters, and the band is "
        f"narrowest for {width_mw.idxmin()}.",
    )


def run(setting: Setting) -> Study:
    scores, period = score_pairs(setting), f"{FIRST_TEST_DAY} to {extent(setting)[1]}"

    def chart(column: str, heading: str, caption: str, unit: str) -> Chart:
        figure = line_chart(by_clusters(scores, column), "Clusters", unit).update_xaxes(dtick=1)
        return Chart(heading, caption, figure)

    return Study(
        title="Clustering solar days",
        paper="Apostolopoulou, De Grève and McCulloch, “Robust Optimisation for Hydroelectric System "
        "Operation under Uncertainty” (2018)",
        findings=judge_claims(scores),
        assumptions=ASSUMPTIONS,
        tables=(
            Table(
                "choices",
                "What each criterion chooses",
                f"All figures are ours. Forecasts are of daylight hours from {period}.",
                choices(scores),
            ),
            Table("scores", "Every pair and number", "The band should hold 80% of outcomes.", scores),
        ),
        charts=(
            chart(
                "silhouette", "Fig. 5(a): silhouettes", "The paper has SBD on clearness on top.", "Silhouette"
            ),
            chart("width_mw", "Width of the band", "The paper finds it narrowest for 4 clusters.", "MW"),
            chart("skill_pct", "Forecast skill", "Against climatology. This compares across distances.", "%"),
        ),
    )
