"""A solar series against the sun: a wrong zone, label or longitude moves its noon."""

import numpy as np
import pandas as pd

from data.project import Solar
from data.series.reading import Reading

DAY_MINUTES = 1440
MINUTES_PER_DEGREE = 4
LEAST_DAYS = 3
LONGEST_STEP = pd.Timedelta(hours=3)
MOST_OFFSET_MINUTES = 45
"""Clouds at one time of day move the centre of the energy less than this, and a wrong zone more."""
MOST_DISTANCE_DEG = 1.0
MOST_TURN_DEG = 20


def noon_offset_minutes(reading: Reading, longitude: float) -> float | None:
    """How long after solar noon the energy is centred, as a median over the brighter half of whole days."""
    from pvlib.solarposition import equation_of_time_spencer71

    if reading.step > LONGEST_STEP:
        return None
    values = reading.values.dropna().clip(lower=0)
    solar = pd.DatetimeIndex(values.index) + reading.step / 2
    solar += pd.Timedelta(minutes=MINUTES_PER_DEGREE * longitude)
    minutes = solar.hour * 60 + solar.minute + equation_of_time_spencer71(solar.day_of_year)
    angle = 2 * np.pi * (np.asarray(minutes) / DAY_MINUTES - 0.5)
    parts = pd.DataFrame(
        {"x": values * np.cos(angle), "y": values * np.sin(angle), "energy": values, "steps": 1}
    )
    days = parts.groupby(solar.normalize()).sum()
    days = days[(days["steps"] >= 0.9 * days["steps"].median()) & (days["energy"] > 0)]
    if len(days) < LEAST_DAYS:
        return None
    days = days[days["energy"] >= days["energy"].median()]
    centres = (days["x"] + 1j * days["y"]).to_numpy()
    mean = centres.sum()  # angles are taken about their mean, so that an offset of 12 h does not wrap
    return float(
        (np.angle(mean) + np.median(np.angle(centres * mean.conjugate()))) * DAY_MINUTES / (2 * np.pi)
    )


def check_noon(reading: Reading, longitude: float) -> list[str]:
    offset = noon_offset_minutes(reading, longitude)
    if offset is None or abs(offset) <= MOST_OFFSET_MINUTES:
        return []
    return [
        f"the day's energy is centred {abs(offset) / 60:.1f} h {'after' if offset > 0 else 'before'} "
        f"solar noon at longitude {longitude:g}; check timezone, label and the longitude (west is negative), "
        "unless the panels face east or west, or storage gives output after dusk"
    ]


def check_site(reading: Reading, site: Solar) -> list[str]:
    """Warnings if the history seems to be from another place, or on another clock."""
    is_turned = site.azimuth_deg is not None and abs((site.azimuth_deg + 90) % 180 - 90) > MOST_TURN_DEG
    warnings = [] if is_turned else check_noon(reading, site.longitude)
    if reading.place:
        latitude, longitude = reading.place
        if (
            max(abs(latitude - site.latitude), abs((longitude - site.longitude + 180) % 360 - 180))
            > MOST_DISTANCE_DEG
        ):
            warnings.append(
                f"the file is for latitude {latitude:g}, longitude {longitude:g}; check the site's"
            )
    return warnings
