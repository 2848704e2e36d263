"""The reserve rule, and the balance of power under it. Paths are (paths, steps).

The rule answers the net error, so more load is to it the same as less solar output. When the net error
falls a share x of the way to the band's lower edge, each unit adds x of its up reserve. When it rises a
share x of the way to the upper edge, each unit gives up x of its down reserve. Backup starts
beyond that band, and reaches as far as the secure edge lies beyond the solar band's: a share y of that way
calls y of each unit's backup, on top of its full reserve.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.simulator.simulator import Baseline, Replay, replay_discharge
from dispatch.simulator.stepper import DEADBAND_MW
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import BACKUP_COLUMNS, Schedule
from dispatch.system.uncertainty import Source, Uncertainty
from dispatch.validation.violations import POWER_TOLERANCE_MW


class Calls(NamedTuple):
    """The shares of the reserve and of the backup that are called, each from 0 to 1."""

    up: Floats
    down: Floats
    backup_up: Floats
    backup_down: Floats

    def without_backup(self) -> "Calls":
        return self._replace(backup_up=0 * self.up, backup_down=0 * self.down)


def secure_edges_mw(band: Band, schedule: Schedule) -> tuple[Floats, Floats]:
    """The secure range's lower and upper edge. If a schedule states none, it is what its reserve covers."""
    lower_mw, upper_mw = schedule.secure_lower_mw, schedule.secure_upper_mw
    if lower_mw is None:
        lower_mw = np.minimum(band.lower_mw + np.maximum(schedule.uncovered_up_mw, 0), band.solar_mw)
    if upper_mw is None:
        upper_mw = np.maximum(band.upper_mw - np.maximum(schedule.uncovered_down_mw, 0), band.solar_mw)
    return lower_mw, upper_mw


class ReserveRule:
    """A schedule's answer to errors of the forecast. In its `cascade`, the schedule's sales are load."""

    def __init__(self, cascade: Cascade, band: Band, schedule: Schedule) -> None:
        self.cascade, self.band, self.schedule = cascade.after_selling(schedule.sold_mw), band, schedule
        self.parts = schedule.by_part(cascade.network)
        self.uncertainty = Uncertainty.of(self.cascade, band)
        self._reserve_up_mw = (self.parts.reserve_up_mw + self.parts.pump_reserve_up_mw).sum(axis=0)
        self.secure_lower_mw, self.secure_upper_mw = secure_edges_mw(band, schedule)
        self.beyond_mw = Source(
            np.maximum(band.lower_mw - self.secure_lower_mw, 0),
            np.maximum(self.secure_upper_mw - band.upper_mw, 0),
        )
        """How far the secure range reaches beyond the band."""
        self._backup_mw = up, down, pump_up, pump_down = [self.parts.backup(name) for name in BACKUP_COLUMNS]
        self.backup_up_mw, self.backup_down_mw = (up + pump_up).sum(axis=0), (down + pump_down).sum(axis=0)

    @cached_property
    def nominal(self) -> Replay:
        """The replay of the schedule's own flows."""
        parts = self.parts
        return replay_discharge(self.cascade, parts.discharge_m3s, parts.waterway_m3s, parts.pump_m3s)

    @cached_property
    def baseline(self) -> Baseline:
        """The flows that the units keep until their set-points call for others.

        The deadband is the schedule's own rounding, so that the flows stay as scheduled until something
        deviates. All units together stay within the tolerance for power.
        """
        nominal, parts = self.nominal, self.parts
        miss_mw = np.maximum(
            abs(nominal.power_mw[0] - parts.power_mw), abs(nominal.pump_mw[0] - parts.pump_mw)
        )
        most_mw = np.where(
            miss_mw.sum(axis=0) < POWER_TOLERANCE_MW, np.inf, POWER_TOLERANCE_MW / (2 * len(miss_mw))
        )
        deadband_mw = np.where(miss_mw < most_mw, miss_mw, 0) + DEADBAND_MW
        head_m = np.nan_to_num(nominal.head_m[0, [unit.station for unit in self.cascade.network.units]])
        return Baseline(parts.discharge_m3s, parts.pump_m3s, deadband_mw, head_m)

    def answered_solar_mw(self, solar_mw: Floats, load_error_mw: Floats) -> Floats:
        """Solar output as the rule counts it: never so low that hydro alone would exceed the load.

        Reserve that is held for more load must not answer the loss of solar output that was being
        curtailed. Without a band on the load there is no such reserve.
        """
        load_band_mw, schedule = self.cascade.load_band_mw, self.schedule
        if not load_band_mw.any():
            return solar_mw
        room_mw = self.band.solar_mw - schedule.curtailed_mw + load_error_mw
        held_mw = self._reserve_up_mw + schedule.uncovered_up_mw
        loss_per_mw = self.uncertainty.need_up_mw / np.maximum(held_mw, 1e-9)
        loss_mw = room_mw * np.where(room_mw > 0, loss_per_mw, 1)
        backup_share = (room_mw - held_mw) / np.maximum(self.backup_up_mw, 1e-9)
        with_backup_mw = self.uncertainty.need_up_mw + backup_share * self.beyond_mw.fall
        loss_mw = np.where((backup_share > 0) & (self.beyond_mw.fall > 0), with_backup_mw, loss_mw)
        least_mw = self.band.solar_mw + load_error_mw - loss_mw
        return np.where(load_band_mw > 0, np.maximum(solar_mw, least_mw), solar_mw)

    def net_error_mw(self, solar_mw: Floats, load_error_mw: Floats | float) -> Floats:
        """Positive for more solar output or less load than forecast."""
        return solar_mw - load_error_mw - self.band.solar_mw

    def outside_band_mw(self, net_error_mw: Floats) -> Floats:
        """The part of the net error that goes beyond the band."""
        return net_error_mw - net_error_mw.clip(-self.uncertainty.need_up_mw, self.uncertainty.need_down_mw)

    def outside_secure_mw(self, net_error_mw: Floats) -> Floats:
        """The part of the net error that goes beyond the backup too."""
        outside_mw = self.outside_band_mw(net_error_mw)
        return outside_mw - outside_mw.clip(-self.beyond_mw.fall, self.beyond_mw.rise)

    def calls(self, net_error_mw: Floats) -> Calls:
        up_mw, down_mw = self.uncertainty.need_up_mw, self.uncertainty.need_down_mw
        return Calls(
            _share(-net_error_mw, up_mw),
            _share(net_error_mw, down_mw),
            _share(-net_error_mw - up_mw, self.beyond_mw.fall),
            _share(net_error_mw - down_mw, self.beyond_mw.rise),
        )

    def operating_calls(self, solar_mw: Floats, load_error_mw: Floats) -> Calls:
        """In operation, extra solar output first serves unserved load.

        These are the rule's calls for a smaller error, so every limit that holds for it holds for them.
        """
        error_mw = self.net_error_mw(self.answered_solar_mw(solar_mw, load_error_mw), load_error_mw)
        return self.calls(error_mw - np.clip(error_mw, 0, np.maximum(self.schedule.unserved_mw, 0)))

    def power_mw(self, calls: Calls) -> Floats:
        """Each turbine's set-point, (paths, units, steps)."""
        parts, (up_mw, down_mw, _, _) = self.parts, self._backup_mw
        return _moved_mw(
            parts.power_mw, [parts.reserve_up_mw, -parts.reserve_down_mw, up_mw, -down_mw], calls
        )

    def pump_mw(self, calls: Calls) -> Floats:
        """Each pump's set-point, likewise, or with one path for all. A pump drops its up reserve."""
        parts, (_, _, up_mw, down_mw) = self.parts, self._backup_mw
        moves_mw = [-parts.pump_reserve_up_mw, parts.pump_reserve_down_mw, -up_mw, down_mw]
        return _moved_mw(parts.pump_mw, moves_mw, calls) if np.any(moves_mw) else parts.pump_mw[None]

    def imbalance_mw(self, solar_mw: Floats, load_error_mw: Floats, calls: Calls, hydro_mw: Floats) -> Floats:
        """Supply less demand, allowing only for what the schedule declares. `hydro_mw` is net of pumping.

        Declared are unserved load, curtailment and uncovered reserve. Losing solar output that was to be
        curtailed anyway needs no reserve or backup. Any other gap in them shows here.
        """
        schedule = self.schedule
        unserved_mw, curtailed_mw, uncovered_up_mw, uncovered_down_mw = np.maximum(
            [
                schedule.unserved_mw,
                schedule.curtailed_mw,
                schedule.uncovered_up_mw,
                schedule.uncovered_down_mw,
            ],
            0,
        )
        unheld_mw = self.uncertainty.need_up_mw - self._reserve_up_mw - uncovered_up_mw
        harmless_mw = np.clip(unheld_mw, 0, curtailed_mw)
        harmless_beyond_mw = np.clip(self.beyond_mw.fall - self.backup_up_mw, 0, curtailed_mw - harmless_mw)
        # A fall in load that is declared uncovered may leave a surplus, with nothing to curtail for it.
        surplus_mw = np.minimum(np.maximum(-load_error_mw, 0), uncovered_down_mw)
        lost_mw = calls.up * harmless_mw + calls.backup_up * harmless_beyond_mw
        unused_mw = curtailed_mw - lost_mw + calls.down * uncovered_down_mw
        served_mw = self.cascade.load_mw - unserved_mw + load_error_mw - calls.up * uncovered_up_mw
        return np.maximum(solar_mw - unused_mw, -surplus_mw) + hydro_mw - served_mw


def _share(part: Floats, whole: Floats) -> Floats:
    return np.minimum(np.maximum(part / np.where(whole > 0, whole, np.inf), 0), 1)


def _moved_mw(scheduled_mw: Floats, moves_mw: list[Floats], calls: Calls) -> Floats:
    """As one product for each step, which leaves the result in the order that the simulator reads it."""
    terms_mw = np.stack([scheduled_mw, *moves_mw]).T
    weights = np.stack([np.ones(calls.up.T.shape), *(share.T for share in calls)], axis=1)
    moved_mw: Floats = (np.ascontiguousarray(terms_mw) @ weights).T
    return moved_mw
