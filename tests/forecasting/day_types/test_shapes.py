import numpy as np
import pytest

from data.errors import InputError
from data.project import ForecastSettings
from forecasting.day_types.selection import cluster_days
from forecasting.day_types.shapes import UNKNOWN
from forecasting.solar.profiles import Profiles

BRIGHT = np.linspace(0.7, 1, 12)
DULL = 0.3 + 0.1 * np.cos(np.pi * np.arange(12))


def profiles_of(days):
    return Profiles(np.ones((366, 12)), np.arange(len(days)), np.array(days), np.array(days), "pv.csv")


def test_prototypes_get_back_the_level_of_their_members():
    days = [0.5 * DULL, 0.9 * BRIGHT, 1.5 * DULL, 1.1 * BRIGHT]
    shapes = cluster_days(profiles_of(days), ForecastSettings(clusters=2))
    assert shapes.prototypes == pytest.approx(np.array([BRIGHT, DULL]))
    assert shapes.states.tolist() == [1, 0, 1, 0]


def test_flat_days_go_by_level_and_missing_days_have_no_state():
    days = [BRIGHT, DULL, np.full(12, 0.2), np.full(12, 1.0), np.full(12, np.nan)]
    assert cluster_days(profiles_of(days), ForecastSettings(clusters=2)).states.tolist() == [
        0,
        1,
        1,
        0,
        UNKNOWN,
    ]


@pytest.mark.parametrize("days", [[BRIGHT, DULL] * 20, [np.ones(12)] * 40, [np.full(12, np.nan)] * 40])
def test_too_few_shapes_name_the_file_and_the_key(days):
    with pytest.raises(InputError, match=r"pv\.csv.*lower clusters in \[forecast\]"):
        cluster_days(profiles_of(days), ForecastSettings())
