"""Forecast past days from what was known then, and score the result."""

from forecasting.backtest.replay import Backtest, backtest
from forecasting.backtest.summary import Summary, summarise

__all__ = ["Backtest", "Summary", "backtest", "summarise"]
