"""Tomorrow's solar band, from the days before it."""

from forecasting.error_quantiles import ErrorQuantiles, fit_errors
from forecasting.history import History, read_history
from forecasting.markov import Chain, fit_chain
from forecasting.methods import forecast_day
from forecasting.model import Forecast
from forecasting.profiles import Profiles, clearness_profiles
from forecasting.published import issue_band
from forecasting.shapes import Shapes, cluster_days

__all__ = [
    "Chain",
    "ErrorQuantiles",
    "Forecast",
    "History",
    "Profiles",
    "Shapes",
    "clearness_profiles",
    "cluster_days",
    "fit_chain",
    "fit_errors",
    "forecast_day",
    "issue_band",
    "read_history",
]
