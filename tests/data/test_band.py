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


def test_the_clear_sky_is_above_every_outcome_and_survives_joining_and_cutting():
    dull, bright = day_band(24, 10.0).under_clear_sky(np.zeros(24)), day_band(25, 20.0)
    assert Band.joined([dull, bright]).clear_sky_mw is None
    band = Band.joined([dull, bright.under_clear_sky(np.full(25, 30.0))])
    part = band.during(slice(23, 25))
    assert part.table()["clear_sky_mw"].tolist() == [12, 30]
    assert (part.horizon.times[0].hour, part.scenarios_mw.shape) == (23, (3, 2))
