"""The default method: the published chain, with levels in its states and quantiles that are calibrated."""

from forecasting.calibrated.band import issue_band, train_calibrated
from forecasting.calibrated.errors import Errors, fit_errors
from forecasting.calibrated.states import States, find_states, fit_chain

__all__ = ["Errors", "States", "find_states", "fit_chain", "fit_errors", "issue_band", "train_calibrated"]
