"""What weather forecasts and other covariates say of each sunlit step. No later day's values are used."""

import numpy as np

from data.arrays import Floats, Ints
from forecasting.methods.calibrated.steps import Steps

REACHES_H = (1, 3)


def weather_features(steps: Steps, lit: Ints) -> list[Floats]:
    """The foretold clear-sky index at the step, near it, and over its day; nothing without `weather`."""
    if steps.weather_mw is None:
        return []
    near, far = (hours * steps.slots // 24 for hours in REACHES_H)
    windows = [(near, near), (far, far), (steps.slots, steps.slots), (near, 0), (0, near)]
    foretold_mw, clear_mw = steps.weather_mw[lit], steps.clear_mw[lit]
    return [
        foretold_mw / clear_mw,
        *(_ratio_within(foretold_mw, clear_mw, steps.dates[lit], *window) for window in windows),
    ]


def covariate_features(steps: Steps, lit: Ints) -> list[Floats]:
    """Each future covariate at the step and over its day, and each past one over the last 24 hours."""
    features = []
    for values in () if steps.future_covariates is None else steps.future_covariates[lit].T:
        weights = steps.clear_mw[lit]
        features += [
            values,
            _ratio_within(values * weights, weights, steps.dates[lit], steps.slots, steps.slots),
        ]
    for values in () if steps.past_covariates is None else steps.past_covariates.T:
        end = steps.known[lit]
        features.append(_ratio_between(values, np.ones(len(values)), np.maximum(end - steps.slots, 0), end))
    return features


def _ratio_within(values: Floats, divisors: Floats, dates: Ints, before: int, after: int) -> Floats:
    """The ratio of the sums over the rows `before` and `after` each row, within its date."""
    rows = np.arange(len(dates))
    dawn, dusk = np.searchsorted(dates, dates), np.searchsorted(dates, dates, side="right")
    return _ratio_between(
        values, divisors, np.maximum(rows - before, dawn), np.minimum(rows + after + 1, dusk)
    )


def _ratio_between(values: Floats, divisors: Floats, first: Ints, end: Ints) -> Floats:
    """The ratio of the sums from each `first` row to before its `end`, or NaN if no value is known there."""
    sums = np.nancumsum(np.r_[0, values])
    divisor_sums = np.cumsum(np.r_[0, divisors * np.isfinite(values)])
    divisor = divisor_sums[end] - divisor_sums[first]
    return (sums[end] - sums[first]) / np.where(divisor > 0, divisor, np.nan)
