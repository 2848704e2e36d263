from dataclasses import asdict, replace

import numpy as np
import pytest

from dispatch import validate
from tests.dispatch.by_hand import steady_day


def test_scenarios_outside_the_band_are_reported_and_do_not_fail_the_schedule():
    cascade, band, schedule = steady_day()  # the band is 10 to 25 MW
    scenarios_mw = np.array([[12.0, 20, 25, 10], [4, 7, 20, 30]])
    validation = validate(cascade, replace(band, scenarios_mw=scenarios_mw), schedule)
    assert validation.passed
    assert validation.paths == validate(cascade, band, schedule).paths + 2
    assert asdict(validation.scenarios) == pytest.approx(
        {
            "count": 2,
            "days_inside_pct": 50,
            "steps_inside_pct": 62.5,
            "mean_shortfall_mwh": 4.5,
            "max_shortfall_mwh": 6 + 3,
            "max_shortfall_mw": 6,
            "mean_surplus_mwh": 2.5,
            "max_surplus_mwh": 5,
            "beyond_budget": 0,
            "worst_breach": None,
            "days_secure_pct": 50,
            "days_above_secure_lower_pct": 50,
            "mean_at_risk_mwh": 4.5,
            "max_at_risk_mwh": 6 + 3,
        }
    )


def test_a_band_without_scenarios_reports_none():
    assert validate(*steady_day()).summary()["scenarios"] is None
