import numpy as np
import pytest

from dispatch.seasonal.judge import judge
from dispatch.seasonal.policy import Foresight
from tests.dispatch.seasonal.small import basin, season, years


def commands(*discharge_m3s):
    flows = np.array([[discharge_m3s]], float)
    return Foresight(flows, 0 * flows, 0 * flows)


def test_impossible_commands_are_counted_and_earn_only_what_there_is():
    # It asks for 9 of a 6 m³/s turbine, for −1, and then for 5 of the 2 that are left.
    verdict = judge(season([basin("A", 10, 8, 6)], [10, 20, 30]), commands(9, -1, 5), years([[[0, 0, 0]]]))
    assert {limit: count.item() for limit, count in verdict.violations.items() if count} == {
        "discharge": 2,
        "minimum volume": 1,
    }
    assert verdict.charge_eur == pytest.approx(8 * 2 * 20)
    assert verdict.revenue_eur == pytest.approx(6 * 10 + 2 * 30 - 8 * 2 * 20)


def test_a_shortfall_at_the_end_is_charged_and_is_no_violation():
    verdict = judge(season([basin("A", 10, 8, 6)], [10, 30]), commands(0, 3), years([[[0, 1]]]))
    assert (verdict.violation_count, verdict.revenue_eur) == (0, pytest.approx(3 * 30 - 2 * 2 * 20))


def test_overflow_beyond_the_spillway_is_a_violation():
    year = season([basin("A", 10, 10, 6, spillway_curve=[[0, 0], [0.036, 4]])], [10, 10])
    verdict = judge(year, commands(0, 0), years([[[3, 5]]]))
    assert (verdict.violation_count, verdict.spill_hm3) == (1, pytest.approx(8 * 0.0036))
