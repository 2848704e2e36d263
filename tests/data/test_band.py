import datetime as dt

import numpy as np

from data.band import Band
from data.horizon import Horizon


def day_band(day, level_mw):
    horizon = Horizon.of_days(dt.date(2026, 10, day), "Europe/Zurich", 60)
    solar_mw = np.full(len(horizon), level_mw)
    return Band(horizon, solar_mw, solar_mw - 1, solar_mw + 2, scenarios_mw=solar_mw + np.arange(3)[:, None])


def test_days_join_across_a_clock_change():
    band = Band.joined([day_band(24, 10.0), day_band(25, 20.0)])
    assert band.horizon.stamps()[-1] == "2026-10-25T23:00:00+01:00"
    assert band.upper_mw.tolist() == [12] * 24 + [22] * 25
    assert sorted(band.scenarios_mw[:, -1]) == [20, 21, 22]
    assert band.deciles_mw is None
