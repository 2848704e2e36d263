"""Forecast past days from what was known then, and score the result."""

from forecasting.backtest.prototypes import Prototype
from forecasting.backtest.replay import REFERENCES, Backtest, backtest
from forecasting.backtest.scores import Scores, score_band
from forecasting.backtest.summary import Comparison, Summary, summarise

__all__ = [
    "REFERENCES",
    "Backtest",
    "Comparison",
    "Prototype",
    "Scores",
    "Summary",
    "backtest",
    "score_band",
    "summarise",
]
