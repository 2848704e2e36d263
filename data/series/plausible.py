"""Hold a load against its own history."""

from dataclasses import replace

import pandas as pd

from data.horizon import Horizon
from data.io.wording import local_time
from data.series.reading import Reading

HISTORY = pd.Timedelta(days=28)
LEAST_HISTORY = pd.Timedelta(days=2)
FACTOR = 3
"""A digit that is lost or added changes a value about tenfold. Weather and holidays do far less than this."""


def without_spikes(load: Reading, horizon: Horizon) -> tuple[Reading, tuple[str, ...]]:
    """Set aside each lone value in the horizon that is far outside the range of the four weeks before it.

    Several such values in a row may be meant, as when a smelter shuts down, so they only bring a warning.

    Returns:
        The load in MW, with gaps that its `set_aside` names; and that warning, if any.
    """
    start, end = horizon.longer_by(1).times[[0, -1]]
    values, timezone = load.values, str(horizon.times.tz)
    times = pd.DatetimeIndex(values.index)
    past = values[(times >= start - HISTORY) & (times + load.step <= start)].dropna()
    if len(past) * load.step < LEAST_HISTORY:
        return load, ()
    # Not the very extremes, or one bad value in the history would excuse the next.
    low_mw, high_mw = past.quantile(0.01, "higher"), past.quantile(0.99, "lower")
    odd = (values >= 0) & ((values < low_mw / FACTOR) | (values > high_mw * FACTOR))
    beside = odd.shift(1, fill_value=False) | odd.shift(-1, fill_value=False)
    odd &= (times + load.step > start) & (times < end)
    usual = f"far outside the {low_mw:g} to {high_mw:g} MW of the days before"
    spikes, stretch = values[odd & ~beside], values[odd & beside]
    set_aside = tuple(
        f"{mw:g} MW at {local_time(time, timezone)} was set aside, as it is {usual}."
        for time, mw in zip(spikes.index, spikes, strict=True)
    )
    cleaned = replace(load, values=values.mask(odd & ~beside), set_aside=(*load.set_aside, *set_aside))
    if stretch.empty:
        return cleaned, ()
    return cleaned, (
        f"{len(stretch)} values from {local_time(stretch.index[0], timezone)} on, such as "
        f"{stretch.iloc[0]:g} MW, are {usual}. They are scheduled as given; check them and their unit.",
    )
