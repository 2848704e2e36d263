"""Which readings of a site stay out of training. No verdict depends on a later day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.project import Solar
from data.series import Reading, resample
from forecasting.checks import MOST_PEAK, report_dead, report_impossible, report_stuck
from forecasting.clock import SolarClock
from forecasting.meter import stuck_days
from forecasting.stretches import LEAST_STUCK_LEVEL, dead_stretches, stuck_stretches

LEAST_POSSIBLE = -0.1  # of capacity; a plant draws far less than this


def find_faults(
    site: Solar, reading: Reading, held_mw: Floats, ideal_mw: Floats, clock: SolarClock, timezone: str
) -> tuple[Bools, list[str]]:
    """(days, slots) where the reading is no measure of the sun, and warnings that say so."""
    # At the file's own step, as a mean over a longer one would hide a spike.
    shares = reading.values / site.capacity_mw
    beyond = ((shares > MOST_PEAK) | (shares < LEAST_POSSIBLE)).astype(float)
    impossible = resample(replace(reading, values=beyond), clock.times(len(held_mw)), clock.step_minutes) > 0
    impossible = impossible.reshape(held_mw.shape)
    output, ideal = np.where(impossible, np.nan, held_mw) / site.capacity_mw, ideal_mw / site.capacity_mw

    flat_day = stuck_days(output, ideal, 1.0)[:, None] & np.isfinite(output)
    dark_day = pd.DataFrame(output).mean(axis=1).to_numpy()[:, None] < LEAST_STUCK_LEVEL
    stuck = (flat_day & ~dark_day) | stuck_stretches(output, ideal, reading.step / pd.Timedelta(hours=1))
    dead = (flat_day & dark_day) | dead_stretches(output, ideal)
    # A meter that sticks runs on through the night, which is no sign of a wrong clock.
    faulty = impossible | stuck | dead | (stuck.any(axis=1, keepdims=True) & (ideal == 0))
    return faulty, [
        *report_impossible(site, clock.dates_where(impossible, timezone)),
        *report_stuck(site, clock.dates_where(stuck, timezone)),
        *report_dead(site, clock.dates_where(dead, timezone)),
    ]
