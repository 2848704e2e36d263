"""The reserve rule, and the balance of power under it. Solar paths are (paths, steps)."""

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.schedule import Schedule


def commanded_power_mw(band: Band, schedule: Schedule, solar_mw: Floats) -> Floats:
    """Each plant's set-point on each path, (paths, plants, steps).

    When the sun falls short by a share x of (solar − lower), a plant adds x of its up reserve. When
    it exceeds by a share x of (upper − solar), the plant gives up x of its down reserve.
    """
    up, down = _called_shares(band, solar_mw)
    return schedule.power_mw + up[:, None] * schedule.reserve_up_mw - down[:, None] * schedule.reserve_down_mw


def imbalance_mw(
    band: Band, schedule: Schedule, load_mw: Floats, solar_mw: Floats, hydro_mw: Floats
) -> Floats:
    """Supply less demand, (paths, steps), allowing only for what the schedule declares.

    Declared are unserved load, curtailed sun and uncovered reserve. Losing sun that was to be
    curtailed anyway needs no reserve. Any other gap between the band and the reserve shows here.
    """
    up, down = _called_shares(band, solar_mw)
    unserved_mw, curtailed_mw, uncovered_up_mw, uncovered_down_mw = np.maximum(
        [schedule.unserved_mw, schedule.curtailed_mw, schedule.uncovered_up_mw, schedule.uncovered_down_mw], 0
    )
    gap_mw = band.solar_mw - band.lower_mw - schedule.reserve_up_mw.sum(axis=0) - uncovered_up_mw
    harmless_mw = np.clip(gap_mw, 0, curtailed_mw)
    used_mw = np.maximum(solar_mw - (curtailed_mw - up * harmless_mw + down * uncovered_down_mw), 0)
    served_mw = load_mw - unserved_mw - up * uncovered_up_mw
    return used_mw + hydro_mw - schedule.pump_mw.sum(axis=0) - served_mw


def _called_shares(band: Band, solar_mw: Floats) -> tuple[Floats, Floats]:
    """The shares of the up and of the down reserve that are called: all of it, at most."""
    error_mw = solar_mw - band.solar_mw
    return _share(-error_mw, band.solar_mw - band.lower_mw), _share(error_mw, band.upper_mw - band.solar_mw)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0).clip(0, 1)
