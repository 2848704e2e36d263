import numpy as np
import pandas as pd
import pytest

from data.project import Solar
from forecasting.solar.clock import SolarClock
from forecasting.solar.sites import SiteHistory, sum_sites

CLOCK = SolarClock(pd.Timestamp("2020-01-01", tz="UTC"), 60)
WEATHER = np.random.default_rng(0).uniform(0.3, 1, (20, 24))


def summed(*sites):
    """Each site is its capacity and its output, under a sun that never sets."""
    described = [
        Solar(name=name, latitude=0, longitude=0, capacity_mw=mw, history={"path": "pv.csv"})
        for name, (mw, _) in zip("ABC", sites, strict=False)
    ]
    histories = [SiteHistory(output, output, np.full((366, 24), mw), (), ()) for mw, output in sites]
    return sum_sites(described, histories, CLOCK, "UTC")


def without(days, output):
    output = output.copy()
    output[days] = np.nan
    return output


def test_a_gap_is_filled_at_the_ratio_seen_so_far():
    total, warnings = summed((100, without([5], 100 * WEATHER)), (50, without([9, 10], 40 * WEATHER)))
    assert total == pytest.approx(140 * WEATHER, rel=0.02)
    assert "A: readings are missing on 1 day (2020-01-06)" in warnings[0]
    assert "B: readings are missing on 2 days (2020-01-10, 2020-01-11)" in warnings[1]


def test_a_late_start_keeps_the_earlier_days_and_learns_nothing_from_later_ones():
    total, _ = summed((100, 100 * WEATHER), (50, without(slice(15), 40 * WEATHER)))
    assert total[:15] == pytest.approx(150 * WEATHER[:15])
    assert total[15:] == pytest.approx(140 * WEATHER[15:])


def test_a_shared_gap_stays_and_a_tiny_site_speaks_for_no_large_one():
    total, warnings = summed((100, without([3, 4], 100 * WEATHER)), (1, without([3], WEATHER)))
    assert np.flatnonzero(np.isnan(total).any(axis=1)).tolist() == [3, 4]
    assert warnings == []
