"""Tomorrow's solar band, from the days before it."""

from forecasting.history import History, read_history
from forecasting.methods import forecast_day
from forecasting.model import Forecast
from forecasting.profiles import clearness_profiles
from forecasting.selection import choose_chain, silhouettes

__all__ = [
    "Forecast",
    "History",
    "choose_chain",
    "clearness_profiles",
    "forecast_day",
    "read_history",
    "silhouettes",
]
