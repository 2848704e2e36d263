"""Scores, against scikit-learn and by hand."""

import math

import numpy as np
import pytest
from sklearn.metrics import mean_absolute_error, mean_pinball_loss, root_mean_squared_error

from data.band import DECILES, Band
from data.horizon import Horizon
from forecasting.backtest.replay import condense
from forecasting.backtest.scores import score_band, skill_pct
from tests.forecasting.synthetic import day

HORIZON = Horizon.of_days(day("2021-01-01"), "UTC", 60)
ALL = np.full(24, True)


def band_of(deciles_mw):
    return Band(HORIZON, deciles_mw[:, 4], deciles_mw[:, 0], deciles_mw[:, 8], deciles_mw)


def test_losses_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    deciles_mw, observed_mw = np.sort(rng.random((24, 9))), rng.random(24)
    scores = score_band(band_of(deciles_mw), observed_mw, ALL)
    losses = [mean_pinball_loss(observed_mw, q, alpha=a) for q, a in zip(deciles_mw.T, DECILES, strict=True)]
    assert scores.pinball_mw == pytest.approx(np.mean(losses))
    assert scores.rmse_mw == pytest.approx(root_mean_squared_error(observed_mw, deciles_mw[:, 4]))
    assert scores.mae_mw == pytest.approx(mean_absolute_error(observed_mw, deciles_mw[:, 4]))


def test_the_rest_by_hand_without_gaps_and_steps_not_chosen():
    observed_mw = np.r_[5, 10, 45, 100, 1e6, np.full(19, np.nan)]
    scores = score_band(band_of(np.tile(np.arange(10.0, 100, 10), (24, 1))), observed_mw, np.arange(24) != 4)
    assert (scores.steps, scores.bias_mw, scores.coverage_pct, scores.width_mw) == (4, 10, 50, 80)
    assert scores.reliability_pct == (37.5, 50, 50, 50, 75, 75, 75, 75, 75)


def test_nothing_measured_has_no_scores():
    scores = score_band(band_of(np.ones((24, 9))), np.full(24, np.nan), ALL)
    assert scores.steps == 0
    assert math.isnan(scores.pinball_mw)


def test_skill():
    assert skill_pct(3, 4) == 25
    assert math.isnan(skill_pct(3, 0))


def test_warnings_that_differ_in_dates_are_told_once():
    sites = ["Site 1: stuck.", "Site 2: stuck."]
    days = [["A gap of 1 day to 2021-01-02.", *sites], ["A gap of 2 days to 2021-01-03.", *sites]]
    assert condense(days) == ("A gap of 1 day to 2021-01-02. (The first of 2 such days.)", *sites)
