"""Which clock a file keeps, and its stamps as instants."""

import re
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from data.arrays import Bools
from data.series.spelling import offset_seconds

PAIRS = {
    ("CET", "CEST"): "Europe/Brussels",
    ("EET", "EEST"): "Europe/Athens",
    ("WET", "WEST"): "Europe/Lisbon",
}
"""One of these names alone may mean the winter's offset all year, or the local clock."""
NAMES_A_CLOCK = re.compile(
    r"(?i:utc|gmt|(standard|solar|winter).?time|winterzeit)|(?<![A-Z])([A-Z]{1,2}[ESD]T|MES?Z)\b"
)
ZONE_COLUMN = re.compile(r"time.?zone|tz|zeitzone|(utc|gmt|tz).?offset", re.IGNORECASE)
SECOND = pd.Timedelta(seconds=1)


def zone_in(text: str) -> str | None:
    """The zone that a heading names beyond doubt: Europe/Oslo, UTC, UTC+1 or CET/CEST."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+", text):
        if name in available_timezones():
            return name
    if found := re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z])(?: ?([+-]) ?(\d\d?(?::?\d\d)?))?", text, re.I):
        minutes = offset_seconds(found[1] + found[2]) // 60 if found[1] else 0
        # "(UTC+01:00) Berlin" is how Windows names a zone that has daylight saving.
        if re.match(r"[.,]?\d|\) [A-Z]", text[found.end() :]) or abs(minutes) > 14 * 60:
            return None
        return f"UTC{found[1]}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "UTC"
    words = set(re.findall("[A-Z]+", text.upper()))
    return next((zone for pair, zone in PAIRS.items() if words.issuperset(pair)), None)


def localise(wall: pd.DatetimeIndex, zone: str, marks_ends: bool) -> tuple[pd.DatetimeIndex, Bools]:
    """Instants in UTC, NaT where in doubt; and the rows that a clock change skips.

    The step before a clock change may be stamped with its end on the old clock, or on the new.
    """
    if (wall == wall.normalize()).all():
        first = np.ones(len(wall), dtype=bool)
        return wall.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").tz_convert("UTC"), ~first
    utc, skipped = _by_order(wall, zone)
    if marks_ends:
        before, skipped_before = _by_order(wall - SECOND, zone)
        if before.nunique() > utc.nunique():
            return before + SECOND, skipped_before
    return utc, skipped


def _by_order(wall: pd.DatetimeIndex, zone: str) -> tuple[pd.DatetimeIndex, Bools]:
    """The two rows of a repeated time are taken in the order of the file."""
    everywhere = np.ones(len(wall), dtype=bool)
    earlier, later = (
        wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert("UTC")
        for summer in (everywhere, ~everywhere)
    )
    twice = np.flatnonzero(earlier.notna() & (earlier != later))
    is_second, in_doubt = ~everywhere, ~everywhere
    turns = pd.Series(twice).groupby(wall[twice]).cumcount(ascending=wall[0] <= wall[-1])
    is_second[twice] = turns % 2 == 1  # files that overlap give both rows again
    in_doubt[twice] = ~wall[twice].duplicated(keep=False)
    return pd.DatetimeIndex(earlier.where(~is_second, later).where(~in_doubt)), np.asarray(earlier.isna())
