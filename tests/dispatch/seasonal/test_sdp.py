import numpy as np
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.policy import Situation, Watch
from dispatch.seasonal.rules.training import foresee
from dispatch.seasonal.sdp.training import InflowClasses, train_sdp
from tests.dispatch.seasonal.small import HM3, basin, random_pair, season, years

pytestmark = pytest.mark.xdist_group("numba")

# Badrodin (2023), Tables A.1 and A.2: a row for each stored amount, and a column for each step.
PROFITS = [[50, 40, 24], [60, 48, 32], [70, 53, 40], [80, 58, 48]]
RELEASES = [[1, 0, 3], [2, 0, 4], [3, 1, 5], [4, 2, 6]]


@pytest.mark.parametrize("stored", range(4))
@pytest.mark.parametrize("step", range(3))
def test_the_thesis_example_is_reproduced_exactly(stored, step):
    year, inflows = (
        season([basin("A", 3, stored, 6)], [10, 5, 8][step:], levels=4),
        years([[[1, 2, 3][step:]]]),
    )
    trained = train_sdp(year, inflows, Watch(), end_eur_per_hm3=np.zeros(1))
    first = inflows.inflow_m3s[..., :1]
    released = trained.policy.decide(year, Situation(first, np.array([[stored * HM3]]), first[..., 0]))[0]
    assert trained.objective_eur == pytest.approx(PROFITS[stored][step], abs=1e-9)
    assert released.item() == pytest.approx(RELEASES[stored][step], abs=1e-9)


def test_a_water_value_is_the_slope_of_the_thesis_profits():
    year = season([basin("A", 3, 1, 6)], [10, 5, 8], levels=4)
    values = train_sdp(year, years([[[1, 2, 3]]]), Watch(), end_eur_per_hm3=np.zeros(1)).water_values
    assert_allclose(values.value_eur_hm3[:, 0, [0, -1]] * HM3, [[10, 10], [8, 5], [8, 8]])


@pytest.mark.parametrize("seed", range(4))
def test_with_one_known_year_it_comes_close_to_the_linear_program(seed):
    year, inflows = random_pair(seed, steps=48, count=1, heads=(80, 120), levels=81)
    verdict = evaluate(year, train_sdp(year, inflows, Watch()).policy, inflows)
    bound_eur = evaluate(year, foresee(year, inflows, Watch()), inflows).revenue_eur
    assert verdict.revenue_eur / bound_eur == pytest.approx(0.995, abs=0.0055)


@pytest.mark.parametrize("seed", range(4))
def test_in_unseen_years_it_breaks_no_limit_and_creates_no_water(seed):
    year, inflows = random_pair(seed, delay_h=seed / 2, heads=(80, 120), levels=21)
    unseen = years(random_pair(seed + 10)[1].inflow_m3s * np.array([0, 0.3, 1, 3, 9])[:, None, None])
    verdict = evaluate(year, train_sdp(year, inflows, Watch()).policy, unseen)
    replay = verdict.replay
    left = (replay.discharge_m3s + replay.spill_m3s + replay.overflow_m3s)[:, 1].sum(axis=1)
    kept = replay.volume_hm3[..., -1].sum(axis=1) / HM3 - 23 + replay.in_transit_m3s.sum(axis=(1, 2))
    assert verdict.violation_count == 0
    assert_allclose(left + kept, unseen.inflow_m3s.sum(axis=(1, 2)), atol=1e-6)
    assert (replay.discharge_m3s * replay.pump_m3s == 0).all()


def test_it_keeps_a_minimum_release_and_operating_volumes():
    keys = {"min_release_m3s": 1, "min_volume_hm3": 8 * HM3, "max_volume_hm3": 15 * HM3}
    year, inflows = (
        season([basin("A", 20, 10, 4, **keys)], [-5, -5, 90, 90, 90, 1], levels=15),
        years([[[9, 9, 1, 1, 1, 1]]]),
    )
    verdict = evaluate(year, train_sdp(year, inflows, Watch()).policy, inflows)
    assert verdict.violation_count == 0
    assert_allclose(verdict.replay.spill_m3s[0, 0, :2], [4, 9])


def test_a_longer_cascade_is_refused():
    year = season(
        [basin("A", 3, 1, 6, downstream="B"), basin("B", 3, 1, 6, downstream="C"), basin("C", 3, 1, 6)], [1]
    )
    with pytest.raises(InputError, match="Use --method affine"):
        train_sdp(year, years(np.ones((1, 3, 1))), Watch())


def test_classes_that_swap_each_step_are_seen_to():
    chain = InflowClasses.of(np.array([[[1, 4, 1, 4]], [[3, 2, 3, 2]]], float), classes=2, steps_a_day=4)
    assert chain.inflow_m3s[..., 0].tolist() == [[1, 3], [2, 4], [1, 3], [2, 4]]
    assert_allclose(chain.transitions[0], [[0, 1], [1, 0]], atol=1e-12)
