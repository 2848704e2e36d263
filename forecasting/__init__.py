"""Tomorrow's solar band, from the days before it."""

from forecasting.error_quantiles import ErrorQuantiles, fit_errors
from forecasting.history import History, read_history
from forecasting.markov import Chain, fit_chain
from forecasting.methods import forecast_day
from forecasting.model import Forecast
from forecasting.profiles import Profiles, clearness_profiles
from forecasting.published import issue_band
from forecasting.selection import Choice, choose_chain, silhouettes
from forecasting.shapes import Shapes, cluster_days

__all__ = [
    "Chain",
    "Choice",
    "ErrorQuantiles",
    "Forecast",
    "History",
    "Profiles",
    "Shapes",
    "choose_chain",
    "clearness_profiles",
    "cluster_days",
    "fit_chain",
    "fit_errors",
    "forecast_day",
    "issue_band",
    "read_history",
    "silhouettes",
]
