import numpy as np
import pytest

from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.policy import Foresight
from tests.dispatch.seasonal.small import basin, season, years


def commands(*discharge_m3s):
    flows = np.array([[discharge_m3s]], float)
    return Foresight(flows, 0 * flows, 0 * flows)


def test_impossible_commands_are_counted_and_earn_only_what_there_is():
    # It asks for 9 of a 6 m³/s turbine, for −1, and then for 5 of the 2 that are left.
    verdict = evaluate(season([basin("A", 10, 8, 6)], [10, 20, 30]), commands(9, -1, 5), years([[[0, 0, 0]]]))
    assert {limit: count.item() for limit, count in verdict.violations.items() if count} == {
        "discharge": 2,
        "minimum volume": 1,
    }
    assert verdict.charge_eur == pytest.approx(8 * 2 * 20)
    assert verdict.revenue_eur == pytest.approx(6 * 10 + 2 * 30 - 8 * 2 * 20)


def test_a_shortfall_at_the_end_is_charged_and_is_no_violation():
    verdict = evaluate(season([basin("A", 10, 8, 6)], [10, 30]), commands(0, 3), years([[[0, 1]]]))
    assert (verdict.violation_count, verdict.revenue_eur) == (0, pytest.approx(3 * 30 - 2 * 2 * 20))


def test_overflow_beyond_the_spillway_is_a_violation():
    year = season([basin("A", 10, 10, 6, spillway_curve=[[0, 0], [0.036, 4]])], [10, 10])
    verdict = evaluate(year, commands(0, 0), years([[[3, 5]]]))
    assert (verdict.violation_count, verdict.spill_hm3) == (1, pytest.approx(8 * 0.0036))


@pytest.mark.parametrize(("asked", "done"), [((2, 3), (0, 3, 2)), ((2, 1), (0, 1, 2)), ((5, 1), (4, 0, 0))])
def test_pumping_and_generating_at_once_keeps_the_minimum_release_and_the_water(asked, done):
    pump = {"efficiency": 0.8, "max_flow_m3s": 4, "max_power_mw": 1000}
    plants = [basin("A", 40, 20, 10, downstream="B", min_release_m3s=2, pump=pump), basin("B", 40, 20, 10)]
    flows = Foresight(*(np.array([[[m3s], [0]]], float) for m3s in (*asked, 0)))
    replay = evaluate(season(plants, [10]), flows, years([[[0], [0]]])).replay
    assert [m3s[0, 0, 0] for m3s in (replay.discharge_m3s, replay.pump_m3s, replay.spill_m3s)] == list(done)
