import numpy as np
import pytest

from data.project import ForecastSettings
from forecasting.day_types.markov import fit_chain
from forecasting.day_types.shapes import UNKNOWN, Shapes
from forecasting.methods.published import fit_errors, known_past
from forecasting.solar.profiles import Profiles


def errors_of(states, clear_sky_index, **keys):
    """Errors against flat prototypes of 0.5, so that each is 2 × clear-sky index − 1."""
    settings = ForecastSettings(**keys)
    seasons = np.zeros(len(states), dtype=int)
    profiles = Profiles(
        np.ones((366, clear_sky_index.shape[1])), seasons, clear_sky_index, np.ones((len(states), 12)), ""
    )
    shapes = Shapes(np.zeros((2, 12)), np.full((2, 12), 0.5), np.array(states), 0.0)
    return fit_errors(profiles, shapes, fit_chain(shapes, settings), settings)


def test_coverage_sets_the_edges_and_leaves_the_deciles():
    errors = errors_of([0] * 101, np.linspace(0, 1, 101)[:, None], coverage=0.5)
    assert errors.after((), 0)[0] == pytest.approx([-0.5, 0.5, *np.linspace(-0.8, 0.8, 9)])


def test_each_past_and_slot_has_its_own_errors():
    states = [0, 0, 1, 1] * 40
    clear_sky_index = np.tile([[0.1, 0.6], [0.2, 0.7], [0.3, 0.8], [0.4, 0.9]], (40, 1))
    errors = errors_of(states, clear_sky_index)
    for past, expected in {(1, 1): -0.8, (1, 0): -0.6, (0, 0): -0.4, (0, 1): -0.2}.items():
        assert errors.after(past, 0)[:, :2] == pytest.approx(np.array([[expected] * 2, [expected + 1] * 2]))


def test_a_rare_past_backs_off_to_its_last_day():
    # (0, 1) occurs once, before a day of 0.9. The days after state 1 are nearly all 0.25.
    errors = errors_of([0] * 60 + [1] * 60, np.r_[[0.9] * 62, [0.25] * 58][:, None])
    assert errors.after((0, 1), 0)[0, :2] == pytest.approx([-0.5, -0.5])
    assert errors.after((), 0)[0, :2] == pytest.approx([-0.5, 0.8])


def test_a_slot_never_seen_takes_the_errors_of_all_slots():
    errors = errors_of([0] * 40, np.tile([0.75, np.nan], (40, 1)))
    assert errors.after((0, 0), 0)[1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("states", "past"), [([3, 1, 2], (1, 2)), ([1, UNKNOWN, 2], (2,)), ([1, UNKNOWN], ()), ([], ())]
)
def test_a_past_starts_after_the_last_gap(states, past):
    assert known_past(np.array(states), order=2) == past
