"""A schedule within what is available today, which may be less than it was made for."""

from dataclasses import replace
from typing import Any

import numpy as np

from data.arrays import Floats
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule


def within_availability(cascade: Cascade, schedule: Schedule) -> Schedule:
    """The schedule without the output, pumping, reserve and backup that `cascade` has no machines for.

    It is `schedule` itself if that fits. The output that is lost counts as unserved load.
    """
    network, parts = cascade.network, schedule.by_part(cascade.network)
    stations = [unit.station for unit in network.units]
    most_mw = cascade.unit_available_mw
    passable = _share(cascade.unit_max_discharge_m3s, parts.discharge_m3s)
    most_mw = np.where(passable < 1, np.minimum(most_mw, passable * parts.power_mw), most_mw)
    most_mw = np.where(most_mw < network.column("unit", "min_power_mw"), 0, most_mw)
    up_mw = parts.reserve_up_mw + parts.backup("backup_up_mw")
    pump_down_mw = parts.pump_reserve_down_mw + parts.backup("pump_backup_down_mw")
    if (
        (parts.power_mw + up_mw <= most_mw + NOISE_MW).all()
        and (network.station_sums(parts.power_mw + up_mw) <= cascade.available_mw + NOISE_MW).all()
        and not (parts.on > cascade.units_available).any()
        and (parts.pump_mw + pump_down_mw <= cascade.unit_pump_available_mw + NOISE_MW).all()
    ):
        return schedule

    def fitted(mw: Floats, below_mw: Floats | float = 0.0) -> Floats:
        """What fits on top of `below_mw`. A station's own limit takes the same share of each unit."""
        mw = np.clip(most_mw - below_mw, 0, mw)
        room_mw = (cascade.available_mw - network.station_sums(below_mw + 0 * mw)).clip(0)
        return mw * _share(room_mw, network.station_sums(mw))[stations]

    power_mw, pump_mw = fitted(parts.power_mw), np.minimum(parts.pump_mw, cascade.unit_pump_available_mw)
    kept: dict[str, Any] = {
        "power_mw": power_mw,
        "discharge_m3s": parts.discharge_m3s * _share(power_mw, parts.power_mw),
        "pump_mw": pump_mw,
        "pump_m3s": parts.pump_m3s * _share(pump_mw, parts.pump_mw),
        "on": np.minimum(parts.on, cascade.units_available),
        "reserve_up_mw": fitted(parts.reserve_up_mw, power_mw),
    }
    kept["backup_up_mw"] = fitted(parts.backup("backup_up_mw"), power_mw + kept["reserve_up_mw"])
    for name, left_mw in (
        ("{}_down_mw", (power_mw - network.column("unit", "min_power_mw")).clip(0)),
        ("pump_{}_up_mw", pump_mw),
        ("pump_{}_down_mw", cascade.unit_pump_available_mw - pump_mw),
    ):
        reserve, backup = name.format("reserve"), name.format("backup")
        kept[reserve] = np.minimum(getattr(parts, reserve), left_mw)
        kept[backup] = np.minimum(parts.backup(backup), left_mw - kept[reserve])
    left = replace(parts, **kept)
    lost_mw = (parts.power_mw - power_mw - parts.pump_mw + pump_mw).sum(axis=0).clip(0)
    columns: dict[str, Any] = left.by_station(network)
    return replace(schedule, **columns, parts=left, unserved_mw=schedule.unserved_mw + lost_mw)


def _share(part: Floats, whole: Floats) -> Floats:
    """At most 1, and 1 of nothing."""
    return np.minimum(np.divide(part, whole, out=np.ones(whole.shape), where=whole > 0), 1)
