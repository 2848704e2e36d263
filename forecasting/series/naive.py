"""The method for a short history: repeat the past, within a wide band of that rule's own errors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import stats

from data.arrays import Floats, Ints
from data.series import Quantity
from forecasting.series.features import Scale
from forecasting.series.history import SeriesHistory, latest_alike, values_at

RECENT_DAYS = 90
PRIOR_SPREAD = {Quantity.POWER: 0.1, Quantity.FLOW: 0.25}
"""An assumed relative error a day ahead, which counts as `PRIOR_DAYS` of errors. An inflow's grows with the
square root of the lead."""
PRIOR_DAYS = 4
MOST_SPREADS = 4
"""The tails of Student's t are cut here, as they have no mean once the logarithm is undone."""


@dataclass(frozen=True)
class Plain:
    """A load repeats the week before, and an inflow the day before. Its errors' memory is assumed."""

    name: ClassVar[str] = "plain"
    memory_days: ClassVar[float] = 2.0

    def quantiles(self, history: SeriesHistory, origin: int, targets: Ints, levels: Floats) -> Floats:
        """The quantiles (targets, levels) of steps from `origin` on, from the values before it."""
        per_day, scale = history.steps_per_day, Scale.of(history.values[:origin])
        values = history.slotted(scale.forward(history.values[:origin]))
        leads = (history.slots[targets] - len(values)).clip(0)
        origins = len(values) - per_day * np.arange(RECENT_DAYS + 1)[:, None]
        is_load = history.quantity is Quantity.POWER
        repeated = np.full((len(origins), len(leads)), np.nan)
        for period in (7 * per_day, per_day, 1) if is_load else (per_day, 1):
            alike = latest_alike(values, origins, origins + leads, period)
            repeated = np.where(np.isnan(repeated), alike, repeated)
        if not is_load:  # the day's shape is repeated, at the level that the river has reached
            rise = values_at(values, origins - 1) - values_at(values, origins - 1 - per_day)
            repeated += np.nan_to_num(rise) * (per_day > 1)

        squares = (values_at(values, origins + leads) - repeated) ** 2
        prior = PRIOR_SPREAD[history.quantity] ** 2 * (1 if is_load else leads // per_day + 1)
        days = np.isfinite(squares).sum(axis=0) + PRIOR_DAYS
        spread = np.sqrt((np.nansum(squares, axis=0) + PRIOR_DAYS * prior) / days)
        counts, which = np.unique(days, return_inverse=True)
        scores = stats.t.ppf(levels, counts[:, None]).clip(-MOST_SPREADS, MOST_SPREADS)[which]
        return scale.back(repeated[0, :, None] + spread[:, None] * scores)
