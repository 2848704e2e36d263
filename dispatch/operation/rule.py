"""The reserve rule, and the balance of power under it. Paths are (paths, steps).

The rule answers the net error, so more load is to it the same as less sun. With a band on the load,
give it the `net_band`, and the sun less the load's error.
"""

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.system.schedule import Schedule


def load_fall_mw(load_mw: Floats, load_band_mw: Floats) -> Floats:
    """How far the load may fall: by its band, but not below zero."""
    return np.clip(load_mw, 0, load_band_mw)


def net_band(band: Band, load_mw: Floats, load_band_mw: Floats) -> Band:
    """The solar band, widened by the load's."""
    upper_mw = band.upper_mw + load_fall_mw(load_mw, load_band_mw)
    return Band(band.horizon, band.solar_mw, band.lower_mw - load_band_mw, upper_mw)


def answered_sun_mw(
    band: Band, schedule: Schedule, load_band_mw: Floats, solar_mw: Floats, load_error_mw: Floats
) -> Floats:
    """The sun as the rule counts it: never so low that hydro alone would exceed the load.

    `band` is the net band. Reserve that is held for more load must not answer the loss of sun that was
    being curtailed. Without a band on the load there is no such reserve.
    """
    if not load_band_mw.any():
        return solar_mw
    room_mw = band.solar_mw - schedule.curtailed_mw + load_error_mw
    held_mw = (schedule.reserve_up_mw + schedule.pump_reserve_up_mw).sum(axis=0) + schedule.uncovered_up_mw
    loss_per_mw = (band.solar_mw - band.lower_mw) / np.maximum(held_mw, 1e-9)
    least_mw = band.solar_mw + load_error_mw - room_mw * np.where(room_mw > 0, loss_per_mw, 1)
    return np.where(load_band_mw > 0, np.maximum(solar_mw, least_mw), solar_mw)


def called_shares(band: Band, solar_mw: Floats) -> tuple[Floats, Floats]:
    """The shares of the up and of the down reserve that are called: all of it, at most."""
    error_mw = solar_mw - band.solar_mw
    return _share(-error_mw, band.solar_mw - band.lower_mw), _share(error_mw, band.upper_mw - band.solar_mw)


def commanded_power_mw(band: Band, schedule: Schedule, solar_mw: Floats) -> Floats:
    """Each plant's set-point on each path, (paths, plants, steps).

    When the sun falls short by a share x of (solar − lower), a plant adds x of its up reserve. When
    it exceeds by a share x of (upper − solar), the plant gives up x of its down reserve.
    """
    up, down = called_shares(band, solar_mw)
    return schedule.power_mw + up[:, None] * schedule.reserve_up_mw - down[:, None] * schedule.reserve_down_mw


def commanded_pump_mw(band: Band, schedule: Schedule, solar_mw: Floats) -> Floats:
    """Each pump's set-point, likewise: it drops its up reserve, and adds its down reserve."""
    if not (schedule.pump_reserve_up_mw.any() or schedule.pump_reserve_down_mw.any()):
        return schedule.pump_mw[None]
    up, down = (share[:, None] for share in called_shares(band, solar_mw))
    return schedule.pump_mw - up * schedule.pump_reserve_up_mw + down * schedule.pump_reserve_down_mw


def operating_commands_mw(
    band: Band, schedule: Schedule, load_band_mw: Floats, solar_mw: Floats, load_error_mw: Floats
) -> tuple[Floats, Floats]:
    """The turbines' and the pumps' set-points in operation, where extra sun first serves unserved load.

    `band` is the net band. They are the rule's for a sun nearer the forecast, so its limits hold for them.
    """
    net_solar_mw = answered_sun_mw(band, schedule, load_band_mw, solar_mw, load_error_mw) - load_error_mw
    net_solar_mw = net_solar_mw - np.clip(
        net_solar_mw - band.solar_mw, 0, np.maximum(schedule.unserved_mw, 0)
    )
    return commanded_power_mw(band, schedule, net_solar_mw), commanded_pump_mw(band, schedule, net_solar_mw)


def imbalance_mw(
    band: Band,
    schedule: Schedule,
    load_mw: Floats,
    solar_mw: Floats,
    hydro_mw: Floats,
    load_error_mw: Floats | float = 0.0,
) -> Floats:
    """Supply less demand, (paths, steps), allowing only for what the schedule declares.

    `band` is the net band, `solar_mw` the sun itself, and `hydro_mw` is net of pumping. Declared are
    unserved load, curtailed sun and uncovered reserve. Losing sun that was to be curtailed anyway needs
    no reserve. Any other gap between the band and the reserve shows here.
    """
    up, down = called_shares(band, solar_mw - load_error_mw)
    unserved_mw, curtailed_mw, uncovered_up_mw, uncovered_down_mw = np.maximum(
        [schedule.unserved_mw, schedule.curtailed_mw, schedule.uncovered_up_mw, schedule.uncovered_down_mw], 0
    )
    reserve_mw = (schedule.reserve_up_mw + schedule.pump_reserve_up_mw).sum(axis=0)
    harmless_mw = np.clip(band.solar_mw - band.lower_mw - reserve_mw - uncovered_up_mw, 0, curtailed_mw)
    # A fall in load that is declared uncovered may leave a surplus, with no sun to curtail for it.
    surplus_mw = np.clip(np.negative(load_error_mw), 0, uncovered_down_mw)
    used_mw = np.maximum(solar_mw - (curtailed_mw - up * harmless_mw + down * uncovered_down_mw), -surplus_mw)
    return used_mw + hydro_mw - (load_mw + load_error_mw - unserved_mw - up * uncovered_up_mw)


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0).clip(0, 1)
