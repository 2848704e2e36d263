"""The latest clearness, as it stood when each step was forecast."""

import numpy as np

from data.arrays import Floats, Ints
from forecasting.calibrated.steps import Steps

MEAN_HALF_LIVES_H = (0.5, 2, 8, 30, 120)
"""In hours of measured daylight: from the last of the afternoon to about ten days."""
ROUGHNESS_HALF_LIVES_H = (1.5, 6, 24)
CLOUDLESS = 0.9
CLOUDLESS_HALF_LIVES_H = (2, 12, 60)
BEST_OF_DAYS = (3, 12)
CLEAR_LEVEL_HALF_LIFE_H = 15
CLEAR_LEVEL_POWER = 20  # a step at 0.9 of the clear sky counts an eighth as much as one at 1
CLEAR_LEVEL_LIMITS = (0.8, 1.1)  # anything lower is more likely a long spell of cloud
UNSEEN = 0.7  # stands in where nothing at all has been measured


def recent_features(steps: Steps, lit: Ints) -> list[Floats]:
    """Running means of clearness, its changes and its cloudless share, and this time on the last days."""
    measured = np.flatnonzero(np.isfinite(steps.clearness))
    clearness, weights = steps.clearness[measured], steps.clear_mw[measured]
    seen = np.searchsorted(measured, steps.known[lit])
    per_h = steps.slots // 24

    def running(values: Floats, half_life_h: float) -> Floats:
        return np.r_[UNSEEN, _running_mean(values, weights, half_life_h * per_h)][seen]

    changes = np.abs(clearness - clearness[np.maximum(np.arange(len(measured)) - per_h, 0)])
    means = [running(clearness, half_life_h) for half_life_h in MEAN_HALF_LIVES_H]
    roughness = [running(changes, half_life_h) for half_life_h in ROUGHNESS_HALF_LIVES_H]
    cloudless = [
        running((clearness > CLOUDLESS).astype(float), half_life_h) for half_life_h in CLOUDLESS_HALF_LIVES_H
    ]
    return [*means, *roughness, means[1] - means[2], *_same_slot(steps, lit, means[-1]), *cloudless]


def clear_level(steps: Steps, lit: Ints) -> Floats:
    """The clearness of the latest cloudless steps. Haze and dirt move it away from the season's clear sky."""
    measured = np.flatnonzero(np.isfinite(steps.clearness))
    clearness = steps.clearness[measured]
    weights = steps.clear_mw[measured] * (np.minimum(clearness, 1) ** CLEAR_LEVEL_POWER + 1e-6)
    levels = _running_mean(clearness, weights, CLEAR_LEVEL_HALF_LIFE_H * steps.slots / 24)
    return np.clip(np.r_[1, levels][np.searchsorted(measured, steps.known[lit])], *CLEAR_LEVEL_LIMITS)


def age_days(steps: Steps, lit: Ints) -> Floats:
    """How much older the last measurement is than it would be without gaps or polar night."""
    known = steps.known[lit]
    measured = np.flatnonzero(np.isfinite(steps.clearness))
    last_measured = np.r_[-np.inf, measured][np.searchsorted(measured, known)]
    last_lit = np.r_[0, lit][np.searchsorted(lit, known)]
    return (np.maximum(last_lit, known - steps.slots) - last_measured) / steps.slots


def _running_mean(values: Floats, weights: Floats, half_life: float) -> Floats:
    from scipy.signal import lfilter

    total, weight = lfilter([1], [1, -(0.5 ** (1 / half_life))], [values * weights, weights])
    return total / weight


def _same_slot(steps: Steps, lit: Ints, stand_in: Floats) -> list[Floats]:
    """The last day's clearness at this time, and the best of late, which follows haze, dirt and shade."""
    latest = lit - steps.slots * ((lit - steps.known[lit]) // steps.slots + 1)
    earlier = latest - steps.slots * np.arange(max(BEST_OF_DAYS))[:, None]
    clearness = np.r_[steps.clearness, np.nan][np.maximum(earlier, -1)]
    best = [np.fmax.reduce(clearness[:days]) for days in (1, *BEST_OF_DAYS)]
    return [np.where(np.isnan(column), stand_in, column) for column in best]
