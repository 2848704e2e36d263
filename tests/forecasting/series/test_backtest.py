import datetime as dt

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_pinball_loss

from data.band import DECILE_COLUMNS, DECILES
from data.errors import InputError
from forecasting.series import backtest_series
from tests.forecasting.series.synthetic import INFLOW, RAIN, load, load_project_of, river, river_project_of


def test_a_daily_river_is_calibrated_and_beats_persistence(tmp_path):
    table = river(2500)
    project = river_project_of(tmp_path, table, RAIN, "[forecast]\ncoverage = 0.9\n")
    result = backtest_series(project, INFLOW, dt.date(2025, 6, 1))
    rows, scores = result.table, result.scores.loc["forecast"]
    assert list(rows.columns) == ["time", *DECILE_COLUMNS, "observed"]
    assert rows["time"][0] == "2025-06-01T00:00:00+02:00"
    np.testing.assert_allclose(rows["observed"], table["flow_m3s"]["2025-06-01":])
    losses = [
        mean_pinball_loss(rows["observed"], rows[name], alpha=level)
        for name, level in zip(DECILE_COLUMNS, DECILES, strict=True)
    ]
    assert scores["pinball"] == pytest.approx(np.mean(losses))
    assert (result.reference, result.warnings) == ("persistence", ())
    assert scores["pinball_skill_pct"] > 40
    assert scores["coverage_80_pct"] == pytest.approx(80, abs=7)  # 2.5 standard errors of 214 days
    assert result.coverage_pct == pytest.approx(90, abs=5)


def test_a_backtest_does_not_look_ahead(tmp_path):
    table, other = river(500), river(500)
    other["2025-12-20":] *= 5
    one, two = (
        backtest_series(
            river_project_of(tmp_path, t, RAIN), INFLOW, dt.date(2025, 12, 18), dt.date(2025, 12, 21)
        )
        for t in (table, other)
    )
    assert (one.table[DECILE_COLUMNS] == two.table[DECILE_COLUMNS]).all(axis=1).tolist() == [True] * 3 + [
        False
    ]
    np.testing.assert_array_equal(one.references["persistence"][:3], two.references["persistence"][:3])


def test_a_load_has_rows_at_its_own_step_and_says_what_was_left_out(tmp_path):
    project = load_project_of(tmp_path, load("2025-03-20", "2025-04-01", "30min"))
    result = backtest_series(project, "load_mw", dt.date(2025, 3, 19))
    assert (result.step, len(result.table)) == (pd.Timedelta(minutes=30), 11 * 48 - 2)
    assert result.warnings[0].startswith("2 of the days are left out, the first 2025-03-19")
    assert result.warnings[1].startswith("11 of the 11 days had a warning")


def test_the_reference_of_a_load_is_the_week_before(tmp_path):
    project = load_project_of(tmp_path, load("2025-01-01", "2025-02-01", noise=0))
    result = backtest_series(project, "load_mw", dt.date(2025, 1, 25))
    assert result.reference == "seasonal naive"
    assert result.scores["pinball"]["seasonal naive"] == 0 < result.scores["pinball"]["persistence"]
    with pytest.raises(InputError, match="no day from 2026-01-01 can be forecast and scored"):
        backtest_series(project, "load_mw", dt.date(2026, 1, 1))
