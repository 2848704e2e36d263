"""Forecasts of load and inflow, from their own history and from covariates."""

from forecasting.series.backtest import SeriesBacktest, backtest_series
from forecasting.series.forecast import SeriesForecast as SeriesForecast
from forecasting.series.history import SeriesHistory as SeriesHistory
from forecasting.series.model import SeriesModel as SeriesModel
from forecasting.series.model import train as train
from forecasting.series.reading import forecast_keys as forecast_keys
from forecasting.series.reading import issue_time as issue_time
from forecasting.series.reading import read_series_history as read_series_history
from forecasting.series.reading import series_sources as series_sources

__all__ = ["SeriesBacktest", "backtest_series"]
