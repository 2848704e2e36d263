"""Which readings of a site stay out of training: a stuck or dead meter, and faults of its clock.

Tables are (days, slots), with NaN in gaps, and in shares of capacity unless their name ends in `_mw`.
No verdict depends on a later day.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from data.arrays import Bools, Floats, Ints
from data.project import Solar
from data.series import Reading, resample
from forecasting.solar.checks import MOST_PEAK, report_dead, report_impossible, report_snow, report_stuck
from forecasting.solar.clock import YEAR_DAYS, SolarClock, days_apart

RECENT_DAYS = 14

FROZEN_H, NOISY_H = 3, 4
LEAST_STUCK_LEVEL = 0.03  # dimmer readings repeat by rounding alone
MOST_NOISE = 0.005
MOST_NOISE_OF_LEVEL = 0.02
FROZEN_SUN_CHANGE, NOISY_SUN_CHANGE = 0.1, 0.35
PLATEAU = 0.85  # of the recent peak: an inverter's limit or a tracker holds the output flat up there
MOST_PLATEAU_OVER_IDEAL = 4

DEAD_H = 2
MOST_DEAD_LEVEL = 0.005
BRIGHT = 0.2
SNOW_LATITUDE, MIDWINTER, SNOW_REACH_DAYS = 30, 25, 95  # late October to April, in the north
SNOW_DAYS = 4

LEAST_READINGS = 4
LEAST_IDEAL_SWING = 0.05  # of capacity; near the polar night, no output is no fault
MOST_STUCK_SWING = 0.025  # of the clear sky's swing
LEAST_SUN_CORRELATION = 0.7

JUMP_WINDOW_DAYS = 21
JUMP_LEAST_DAYS = 7
LEAST_JUMP_MINUTES = 40
EDGE_SHARE = 0.02  # of a day's energy; clouds move the edges of a day less than its middle


LEAST_POSSIBLE = -0.1  # of capacity; a plant draws far less than this


def stuck_periods(output: Floats, ideal: Floats, reading_h: float) -> Bools:
    """Where the reading holds still, exactly or within noise, while the sun moves on."""
    recent_peak = pd.DataFrame(output).max(axis=1).rolling(RECENT_DAYS, min_periods=1).max().to_numpy()
    stuck = np.zeros(output.shape, dtype=bool)
    for readings, noise, sun_change in (
        (FROZEN_H, 1e-9, FROZEN_SUN_CHANGE),
        (NOISY_H, MOST_NOISE, NOISY_SUN_CHANGE),
    ):
        width = min(round(readings * max(reading_h, 1) * output.shape[1] / 24), output.shape[1])
        windows, suns = (sliding_window_view(table, width, axis=1) for table in (output, ideal))
        level, least_sun = windows.mean(axis=2), suns.min(axis=2)
        flat = (level > LEAST_STUCK_LEVEL) & (
            windows.std(axis=2) <= np.minimum(noise, MOST_NOISE_OF_LEVEL * level)
        )
        plateau = (level >= PLATEAU * recent_peak[:, None]) & (level < MOST_PLATEAU_OVER_IDEAL * least_sun)
        telling = flat & ~plateau & (least_sun < (1 - sun_change) * suns.max(axis=2))
        stuck |= _covered(_runs_with(flat, telling), width)
    return stuck & (ideal > 0)


def dead_periods(output: Floats, ideal: Floats) -> Bools:
    """Hours of nothing in an otherwise bright day. Shade comes every day, and is left to be learnt."""
    table = pd.DataFrame(output)
    usual = table.rolling(RECENT_DAYS, min_periods=3).median().to_numpy()
    bright_day = table.max(axis=1).to_numpy()[:, None] > BRIGHT
    nothing = (output < MOST_DEAD_LEVEL) & (ideal > 0)
    telling = nothing & bright_day & (ideal > BRIGHT) & (usual > BRIGHT / 2)
    width = DEAD_H * output.shape[1] // 24
    lasting = np.asarray(sliding_window_view(telling, width, axis=1).all(axis=2))
    return _runs_with(nothing, _covered(lasting, width))


def _runs_with(members: Bools, seeds: Bools) -> Bools:
    """The unbroken runs of `members`, each within its row, that hold a seed."""
    starts = members & ~np.pad(members, ((0, 0), (1, 0)))[:, :-1]
    runs = starts.cumsum().reshape(members.shape)
    return members & np.isin(runs, runs[seeds])


def _covered(windows: Bools, width: int) -> Bools:
    """The slots that lie in any marked window."""
    padded = np.pad(windows, ((0, 0), (width - 1, width - 1)))
    return np.asarray(sliding_window_view(padded, width, axis=1).any(axis=2))


def stuck_days(output_mw: Floats, ideal_mw: Floats, capacity_mw: float) -> Bools:
    """(days,) where the reading hardly moves, and not with the sun. A dead meter is one stuck at zero."""
    lit = np.isfinite(output_mw) & (ideal_mw > 0)
    output, ideal = (pd.DataFrame(table).where(lit) for table in (output_mw, ideal_mw))
    swing_mw, ideal_swing_mw = output.std(axis=1), ideal.std(axis=1)
    noise_mw = MOST_STUCK_SWING * ideal_swing_mw
    correlation = output.sub(output.min(axis=1), axis=0).corrwith(ideal, axis=1)
    # A night that outshines its day is a wrong clock or place, which has its own check.
    night_excess_mw = pd.DataFrame(output_mw).max(axis=1) - output.max(axis=1)
    return (
        (lit.sum(axis=1) >= LEAST_READINGS)
        & (ideal_swing_mw > LEAST_IDEAL_SWING * capacity_mw)
        & (swing_mw < noise_mw)
        & (night_excess_mw < noise_mw)
        & ~(correlation > LEAST_SUN_CORRELATION)
    ).to_numpy()


def clock_jumps(output_mw: Floats, ideal_mw: Floats) -> Ints:
    """The days near which the output's first and last light both move by about an hour, and stay."""
    complete = (np.isfinite(output_mw) | (ideal_mw == 0)).all(axis=1)
    output_mw = np.nan_to_num(output_mw)
    clear_sky_index = pd.Series(output_mw.sum(axis=1)) / pd.Series(ideal_mw.sum(axis=1))
    clear = clear_sky_index >= clear_sky_index.rolling(JUMP_WINDOW_DAYS, center=True, min_periods=1).median()
    late_minutes = pd.DataFrame(_edge_minutes(output_mw) - _edge_minutes(ideal_mw))
    late_minutes.loc[~(complete & clear)] = np.nan

    window = late_minutes.rolling(JUMP_WINDOW_DAYS, min_periods=JUMP_LEAST_DAYS).median()
    dawn, dusk = (window.shift(1 - JUMP_WINDOW_DAYS) - window.shift(1)).to_numpy().T
    # A clock moves both ends of the day alike. Storage moves only the evening.
    together = np.abs(dawn - dusk) < np.abs(dawn + dusk) / 2
    days = np.flatnonzero(together & (np.abs(dawn + dusk) / 2 > LEAST_JUMP_MINUTES))
    runs = np.split(days, np.flatnonzero(np.diff(days) > JUMP_WINDOW_DAYS) + 1)
    return np.array([run[len(run) // 2] for run in runs if len(run)], dtype=np.int64)


def _edge_minutes(power_mw: Floats) -> Floats:
    """(days, 2) the times of the first and the last light."""
    slots = power_mw.shape[1]
    ends_minutes = np.linspace(0, 24 * 60, slots + 1)
    energy = np.pad(power_mw.cumsum(axis=1), ((0, 0), (1, 0)))
    edges = np.array([EDGE_SHARE, 1 - EDGE_SHARE])
    return np.array(
        [np.interp(edges * day[-1], day, ends_minutes) if day[-1] > 0 else [np.nan] * 2 for day in energy]
    )


def snow_days(dead: Bools, latitude: float, clock: SolarClock) -> Bools:
    """(days,) the first days of each run of `dead` days, where and when snow may lie on the panels."""
    days = np.arange(len(dead))
    lasted = days - np.maximum.accumulate(np.where(dead, -1, days))
    midwinter = MIDWINTER if latitude > 0 else MIDWINTER + YEAR_DAYS // 2
    cold = (abs(latitude) >= SNOW_LATITUDE) & (days_apart(clock.seasons(days), midwinter) <= SNOW_REACH_DAYS)
    return dead & cold & (lasted <= SNOW_DAYS)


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
    stuck = (flat_day & ~dark_day) | stuck_periods(output, ideal, reading.step / pd.Timedelta(hours=1))
    dead = (flat_day & dark_day) | dead_periods(output, ideal)
    from_dawn = dead[np.arange(len(dead)), (ideal > 0).argmax(axis=1)]  # snow does not start in sunshine
    snow = dead & snow_days(from_dawn, site.latitude, clock)[:, None]
    dead &= ~snow
    # A meter that sticks runs on through the night, which is no sign of a wrong clock.
    faulty = impossible | stuck | dead | (stuck.any(axis=1, keepdims=True) & (ideal == 0))
    return faulty, [
        *report_impossible(site, clock.dates_where(impossible, timezone)),
        *report_stuck(site, clock.dates_where(stuck, timezone)),
        *report_dead(site, clock.dates_where(dead, timezone)),
        *report_snow(site, clock.dates_where(snow, timezone)),
    ]
