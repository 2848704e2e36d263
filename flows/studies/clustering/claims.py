"""What the paper reads from its Fig. 5, put to our scores."""

import pandas as pd

from flows.studies.clustering.experiments import PAPER_CLUSTERS, PAPER_PAIR, by_clusters
from flows.studies.findings import Finding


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
