"""How many kinds of day, and how long a memory: silhouettes, and a choice by validation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Floats, Ints
from data.errors import InputError
from data.project import ForecastSettings
from forecasting.day_types.distances import DISTANCES, sample_rows
from forecasting.day_types.kshape import TooFewShapesError
from forecasting.day_types.markov import fit_chain
from forecasting.day_types.shapes import Shapes, group_days
from forecasting.solar.profiles import Profiles

CLUSTERS = range(2, 9)
ORDERS = range(1, 4)
VALIDATION_SHARE = 0.25
MOST_VALIDATION_DAYS = 730
TIE = 0.002  # a simpler chain wins if its score is within this share of the best
LEVELS = (np.arange(20) + 0.5) / 20  # the quantiles that stand for a state's days
MOST_SILHOUETTE_DAYS = 500


@dataclass(frozen=True, eq=False)
class Choice:
    """`crps` is the validation score by (clusters, order), and `silhouettes` are by clusters."""

    clusters: int
    order: int
    validation_days: int
    crps: pd.Series
    silhouettes: pd.Series

    def describe(self) -> str:
        by_clusters = ", ".join(f"{k}: {value:.2f}" for k, value in self.silhouettes.dropna().items())
        return (
            f"Chose clusters = {self.clusters} and order = {self.order} on the last "
            f"{self.validation_days:,} usable days of the training history: CRPS of the clear-sky index "
            f"{self.crps[self.clusters, self.order]:.4f}, among {len(self.crps)} candidates from "
            f"{self.crps.min():.4f} to {self.crps.max():.4f}."
        ) + (f" Silhouette by clusters: {by_clusters}." if by_clusters else "")


def cluster_days(profiles: Profiles, settings: ForecastSettings) -> Shapes:
    """Group the days as the settings say, after choosing what they leave to "auto"."""
    try:
        if settings.clusters != "auto" and settings.order != "auto":
            return group_days(profiles, settings.clusters, settings)
        choice = choose_chain(profiles, settings)
        shapes = group_days(profiles, choice.clusters, settings)
        return replace(shapes, chosen_order=choice.order, notes=(choice.describe(),))
    except TooFewShapesError as error:
        raise InputError(
            f"{profiles.source}: {error}; lower clusters in [forecast], or give a more varied history"
        ) from error


def silhouettes(
    profiles: Profiles, settings: ForecastSettings, clusters: Iterable[int] = CLUSTERS
) -> pd.Series:
    """The mean silhouette by number of clusters, from -1 to 1, in the settings' distance and features.

    A number that the days cannot fill is left out.
    """
    return _silhouettes(profiles, dict(_groupings(profiles, clusters, settings)), settings)


def choose_chain(profiles: Profiles, settings: ForecastSettings) -> Choice:
    """Fit each candidate on the earlier days, and score its day-ahead forecasts of the later ones."""
    usable = np.flatnonzero(profiles.usable)
    held = min(int(VALIDATION_SHARE * len(usable)), MOST_VALIDATION_DAYS)
    if not held:
        raise TooFewShapesError(f"{len(usable)} usable days are too few to choose from")
    validation = usable[-held:]
    earlier = profiles.first(int(validation[0]))
    candidates = CLUSTERS if settings.clusters == "auto" else [settings.clusters]
    groupings = dict(_groupings(earlier, candidates, settings))
    if not groupings:
        raise TooFewShapesError(f"the days before validation cannot fill {min(candidates)} clusters")

    scores = {}
    for clusters, shapes in groupings.items():
        states = shapes.classify(profiles)
        members = [
            np.quantile(earlier.stretched[shapes.states == k], LEVELS, axis=0) for k in range(clusters)
        ]
        for order in ORDERS if settings.order == "auto" else [settings.order]:
            chances = _chances(shapes, states, validation, order)
            scores[clusters, order] = mixture_crps(chances, np.array(members), profiles.stretched[validation])
    clusters, order = min(key for key, score in scores.items() if score <= (1 + TIE) * min(scores.values()))
    crps = pd.Series(scores, name="crps").rename_axis(["clusters", "order"])
    return Choice(clusters, order, held, crps, _silhouettes(earlier, groupings, settings))


def mixture_crps(chances: Floats, members: Floats, observed: Floats) -> float:
    """The mean CRPS of mixing `members` (states, draws, points) by `chances` (days, states).

    It is E|X − y| − E|X − X′| / 2, for `observed` y (days, points).
    """
    misses = np.array([np.abs(state - observed[:, None]).mean(axis=(1, 2)) for state in members]).T
    spreads = np.array([[np.abs(one - other[:, None]).mean() for other in members] for one in members])
    return float(np.mean(np.sum(chances * (misses - chances @ spreads / 2), axis=1)))


def _chances(shapes: Shapes, states: Ints, days: Ints, order: int) -> Floats:
    chain = fit_chain(shapes, ForecastSettings(order=order))
    return np.array([chain.probabilities(states[:day]) for day in days])


def _groupings(
    profiles: Profiles, candidates: Iterable[int], settings: ForecastSettings
) -> Iterator[tuple[int, Shapes]]:
    for clusters in candidates:
        try:
            yield clusters, group_days(profiles, clusters, settings)
        except TooFewShapesError:
            continue


def _silhouettes(profiles: Profiles, groupings: dict[int, Shapes], settings: ForecastSettings) -> pd.Series:
    from sklearn.metrics import silhouette_score

    days = profiles.features(settings.features)
    sample = sample_rows(len(days), MOST_SILHOUETTE_DAYS, settings.seed)
    values = dict.fromkeys(groupings, np.nan)
    if groupings:
        distances = np.maximum(DISTANCES[settings.distance].between(days[sample], days[sample]), 0)
        np.fill_diagonal(distances, 0)
    for clusters, shapes in groupings.items():
        labels = shapes.states[profiles.usable][sample]
        if 1 < len(set(labels)) < len(labels):
            values[clusters] = silhouette_score(distances, labels, metric="precomputed")
    return pd.Series(values, name="silhouette", dtype=float).rename_axis("clusters")
