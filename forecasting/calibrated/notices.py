"""What the reader of a band should know about the inputs that it lacked."""

import datetime as dt

from data.arrays import Bools, Floats
from data.io.wording import local_time
from forecasting.calibrated.errors import FRESH_DAYS, LEAST_WEATHER_DAYS, Errors
from forecasting.history import History


def gap_warning(history: History, age_days: Floats, day: dt.date) -> list[str]:
    if not (age_days >= FRESH_DAYS).any():
        return []
    return [
        f"The solar history has a gap: its last daylight ends at "
        f"{local_time(history.known_until, history.timezone)}. The band for {day} leans on the season "
        "instead of the latest days, and is usually wider."
    ]


def weather_warning(history: History, errors: Errors, foretold: Bools, day: dt.date) -> list[str]:
    """`foretold` marks the sunlit steps whose band used the weather."""
    if history.weather_mw is None or foretold.all():
        return []
    if errors.with_weather is None:
        return [
            f"The weather series covers fewer than {LEAST_WEATHER_DAYS} measured days, too few to learn "
            f"from, so the band for {day} falls back on the history alone. Add past weather forecasts."
        ]
    return [
        f"The weather series lacks {(~foretold).sum()} of the {len(foretold)} sunlit steps of {day}, "
        "so their band falls back on the history alone."
    ]
