"""Irradiance on a tilted plane, taken back to the horizontal."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from data.arrays import Floats

LEVELS = 64
MOST_CLEARNESS = 0.9
TWILIGHT_W_M2 = 50
"""A step whose middle is dark may still have some light."""


def to_horizontal(
    tilted_w_m2: pd.Series, step: pd.Timedelta, place: tuple[float, float], plane: tuple[float, float]
) -> pd.Series:
    """The global horizontal irradiance that Erbs's split and an even sky turn into `tilted_w_m2`.

    `place` is latitude and longitude, and `plane` tilt and azimuth from north. pvlib's own inverse solves
    one step at a time, so all steps are searched together here.
    """
    from pvlib import irradiance, solarposition

    known = tilted_w_m2[tilted_w_m2 > 0]
    middles = pd.DatetimeIndex(known.index) + step / 2
    sun = solarposition.get_solarposition(middles, *place)
    zenith, azimuth = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    days = middles.day_of_year.to_numpy()
    outside = irradiance.get_extra_radiation(days)
    most = TWILIGHT_W_M2 + MOST_CLEARNESS * outside * np.maximum(np.cos(np.radians(zenith)), 0)

    def excess(ghi: Floats) -> Floats:
        parts = irradiance.erbs(ghi, zenith, days)
        on_plane = irradiance.get_total_irradiance(*plane, zenith, azimuth, parts["dni"], ghi, parts["dhi"])
        return np.asarray(on_plane["poa_global"] - known.to_numpy())

    # In the shade, a dull sky and a clear one can give the same light. The rest of the day tells which.
    first = _nearest_root(excess, most, known.to_numpy())
    solar_days = (middles + pd.Timedelta(hours=place[1] / 15)).normalize()
    sums = pd.DataFrame({"ghi": first, "most": most}).groupby(solar_days).transform("sum")
    ghi = _nearest_root(excess, most, most * (sums["ghi"] / sums["most"]).to_numpy())
    return tilted_w_m2.mask(tilted_w_m2 > 0, pd.Series(ghi, known.index))


def _nearest_root(excess: Callable[[Floats], Floats], most: Floats, likely: Floats) -> Floats:
    """Between 0 and `most`. Where there is none, the value that comes closest."""
    width = most / LEVELS
    root, closest = np.full(len(most), np.inf), 0 * most
    least = np.abs(below := excess(closest))
    for level in range(1, LEVELS + 1):
        above = excess(level * width)
        crosses = (below < 0) != (above < 0)
        found = width * (level - above / np.where(crosses, above - below, 1))
        root = np.where(crosses & (np.abs(found - likely) < np.abs(root - likely)), found, root)
        closest = np.where(np.abs(above) < least, level * width, closest)
        below, least = above, np.minimum(least, np.abs(above))
    return np.where(np.isfinite(root), root, closest)
