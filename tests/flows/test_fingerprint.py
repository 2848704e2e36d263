"""Cache keys follow content, and nothing else."""

import numpy as np
import pandas as pd
import pytest

from data.project import ForecastSettings
from flows.fingerprint import fingerprint


def test_sharing_and_memory_layout_do_not_matter():
    values = np.arange(6.0).reshape(2, 3)
    assert fingerprint([values, values]) == fingerprint([values.copy(), np.asfortranarray(values)])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (np.zeros(5000), np.r_[np.zeros(2500), 1e-12, np.zeros(2499)]),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (("ab", "c"), ("a", "bc")),
        ([[1], 2], [[1, 2]]),
        (ForecastSettings(seed=0), ForecastSettings(seed=1)),
        (pd.Series([1.0], index=[0]), pd.Series([1.0], index=[1])),
        (pd.DatetimeIndex(["2024-01-01"], tz="UTC"), pd.DatetimeIndex(["2024-01-01"], tz="Europe/London")),
    ],
)
def test_any_difference_matters(one, other):
    assert fingerprint(one) != fingerprint(other)


def test_an_unknown_type_is_refused_and_not_hashed_by_its_address():
    with pytest.raises(TypeError):
        fingerprint(object())
