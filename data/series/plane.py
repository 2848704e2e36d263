"""Irradiance on a tilted plane, taken back to the horizontal."""

import numpy as np
import pandas as pd

HALVINGS = 16
MOST_CLEARNESS = 0.9
TWILIGHT_W_M2 = 50
"""A step whose middle is dark may still have some light."""


def to_horizontal(
    tilted_w_m2: pd.Series, step: pd.Timedelta, place: tuple[float, float], plane: tuple[float, float]
) -> pd.Series:
    """The global horizontal irradiance that Erbs's split and an even sky turn into `tilted_w_m2`.

    `place` is latitude and longitude, and `plane` tilt and azimuth from north. pvlib's own inverse solves
    one step at a time, so all steps are bisected together here. With the sun behind the plane, several
    values can fit, and this is one of them.
    """
    from pvlib import irradiance, solarposition

    known = tilted_w_m2[tilted_w_m2 > 0]
    middles = pd.DatetimeIndex(known.index) + step / 2
    sun = solarposition.get_solarposition(middles, *place)
    zenith, azimuth = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    days = middles.day_of_year.to_numpy()
    outside = irradiance.get_extra_radiation(days)
    low = np.zeros(len(known))
    high = TWILIGHT_W_M2 + MOST_CLEARNESS * outside * np.maximum(np.cos(np.radians(zenith)), 0)
    for _ in range(HALVINGS):
        ghi = (low + high) / 2
        parts = irradiance.erbs(ghi, zenith, days)
        on_plane = irradiance.get_total_irradiance(*plane, zenith, azimuth, parts["dni"], ghi, parts["dhi"])
        is_short = on_plane["poa_global"] < known.to_numpy()
        low, high = np.where(is_short, ghi, low), np.where(is_short, high, ghi)
    return tilted_w_m2.mask(tilted_w_m2 > 0, pd.Series((low + high) / 2, known.index))
