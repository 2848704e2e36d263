"""`weather = { service = "open-meteo" }`, spelt out as the address that it stands for."""

import os
from typing import Any

URL = "https://previous-runs-api.open-meteo.com/v1/forecast"
PAST_DAYS = 365

# The ordinary forecast API fills past days from its latest runs. Those are far better than a day-ahead
# forecast, and a band that learnt from them would be too narrow.
VARIABLE = "shortwave_radiation_previous_day1"


def open_meteo_source(keys: dict[str, Any], latitude: float, longitude: float) -> dict[str, Any]:
    """A `url` among the keys replaces the service's address, and may add parameters of its own."""
    keys = dict(keys)
    if keys.pop("service") != "open-meteo":
        raise ValueError('give service = "open-meteo", or a url for any other service')
    base = str(keys.pop("url", None) or os.environ.get("SUNWEIR_OPEN_METEO_URL") or URL)
    # Dates are in UTC, and an hour is stamped at its end: a day more covers every zone.
    query = (
        f"latitude={latitude:.4f}&longitude={longitude:.4f}&hourly={VARIABLE}&timezone=GMT&format=csv"
        f"&start_date={{day-{PAST_DAYS}}}&end_date={{last_day+1}}"
    )
    return {"url": base + ("&" if "?" in base else "?") + query, "label": "end", **keys}
