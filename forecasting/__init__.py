"""Tomorrow's solar band, from the days before it, and the rest of today's, from this morning."""

from forecasting.day_types.selection import choose_chain, silhouettes
from forecasting.intraday.update import forecast_rest_of_day, update_forecast
from forecasting.methods.registry import forecast_day
from forecasting.model import Forecast
from forecasting.solar.history import History, read_history
from forecasting.solar.profiles import clearness_profiles

__all__ = [
    "Forecast",
    "History",
    "choose_chain",
    "clearness_profiles",
    "forecast_day",
    "forecast_rest_of_day",
    "read_history",
    "silhouettes",
    "update_forecast",
]
