"""Forecasts of load and inflow, from their own history and from covariates."""

from forecasting.series.backtest import SeriesBacktest, backtest_series
from forecasting.series.forecast import SeriesForecast
from forecasting.series.history import SeriesHistory
from forecasting.series.model import SeriesModel, train
from forecasting.series.reading import forecast_keys, issue_time, read_series_history, series_sources

__all__ = [
    "SeriesBacktest",
    "SeriesForecast",
    "SeriesHistory",
    "SeriesModel",
    "backtest_series",
    "forecast_keys",
    "issue_time",
    "read_series_history",
    "series_sources",
    "train",
]
