"""The reserve that answers errors within the band, and the backup that answers those beyond it.

A machine's `more` and `less` are its reserve and backup together. Down, it holds the two in the same
proportion as all others. Up, its reserve is a variable of its own, so that a machine at standstill can hold
the backup alone.
"""

from typing import TYPE_CHECKING

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.day_ahead.formulation import at
from dispatch.day_ahead.point import Point
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

DEPTHS = np.array([0, 0.2, 0.5, 1])[:, None]
"""The edges of the slices of backup, as shares of the way from the band to no output or to the clear sky."""


class Reserve:
    """Arrays by side have up first, then down. `slacks` are the variables for what the band is short of."""

    BACKUP = ("backup_mw", "solar_backup_mw", "solar_backup_is_backup")
    """The components that backup needs, if each machine holds it in proportion to its reserve."""

    def __init__(self, model: "DayModel") -> None:
        day, f = model.day, model.formulation
        self.model, self.slacks = model, {}
        self.widths_mw = day.backup_room_mw[:, None] * np.diff(DEPTHS, axis=0)
        """(sides, slices, steps), as are the chances that solar output reaches into each slice."""
        self.chances = _chances(day.band, day.backup_room_mw)
        self.backup_mw: Term = {}
        self.band_up_mw: Term = {}
        """By mode: the part of what it holds up that answers the band."""
        if not day.banded.any():
            return
        names = "uncovered_up_mw", "uncovered_down_mw", "solar_reserve_mw"
        self.slacks = {name: f.variable(name, None, with_band=day.banded) for name in names}
        members = [(side, k) for side in (0, 1) for k in range(len(DEPTHS) - 1)]
        with f.refinement():
            self.backup_mw = f.variable("backup_mw", members, 0, self.widths_mw, with_band=self.widths_mw > 0)
            self._holds = day.banded & day.can_run & (day.modes.column("holds_reserve_up") > 0)
            self.band_up_mw = f.variable("band_up_mw", range(len(day.modes)), with_band=self._holds)
            self._solar_backup_mw = f.variable("solar_backup_mw", None, with_band=day.backup_room_mw[0] > 0)

    def held_mw(self, station: int, side: int, lag: int = 0) -> Term:
        """A station's reserve and backup up (0) or down (1)."""
        units, pumps = self.model.units, self.model.pumps
        own = (units.more_mw, pumps.less_mw) if side == 0 else (units.less_mw, pumps.more_mw)
        return sum(
            at(mw, row, lag)
            for mw, m in zip(own, (units, pumps), strict=True)
            for row in m.at_station(station)
        )

    def add_balances(self) -> None:
        """What is held spans the bands and the backup. Curtailed solar output can be lost at no harm.

        ΣR↑ + curtailed solar held as reserve + uncovered↑ = solar − lower + the load's band + backup↑
        ΣR↓ + uncovered↓ = upper − solar + the load's band + backup↓
        """
        if not self.slacks:
            return
        model, day, f = self.model, self.model.day, self.model.formulation
        uncovered_up_mw, uncovered_down_mw, solar_reserve_mw = self.slacks.values()
        need_up_mw = f.parameter("need_up_mw", None, day.uncertainty.need_up_mw)
        need_down_mw = f.parameter("need_down_mw", None, day.uncertainty.need_down_mw)
        lower_mw = f.parameter("lower_mw", None, day.band.lower_mw)
        up_mw, down_mw = (
            sum(self.held_mw(station, side) for station in model.stations.rows) for side in (0, 1)
        )
        backup_up_mw, backup_down_mw = (
            sum(mw for (s, _), mw in self.backup_mw.items() if s == side) for side in (0, 1)
        )
        solar_mw, in_banded_steps = (
            solar_reserve_mw + self._solar_backup_mw,
            f.constraint(None, with_band=day.banded),
        )

        @in_banded_steps
        def reserve_up_balance() -> Term:
            return up_mw + solar_mw + uncovered_up_mw - need_up_mw - backup_up_mw == 0

        @in_banded_steps
        def reserve_down_balance() -> Term:
            return down_mw + uncovered_down_mw - need_down_mw - backup_down_mw == 0

        @in_banded_steps
        def only_curtailed_solar_is_reserve() -> Term:
            return solar_mw <= model.market.curtailed_mw

        @in_banded_steps
        def only_used_solar_is_replaced() -> Term:
            return model.market.curtailed_mw - solar_mw <= lower_mw - backup_up_mw

        with f.refinement():

            @f.constraint(None, with_band=day.backup_room_mw[0] > 0)
            def solar_backup_is_backup() -> Term:
                return self._solar_backup_mw <= backup_up_mw

            @in_banded_steps
            def band_up_balance() -> Term:
                return sum(self.band_up_mw.values()) + solar_reserve_mw + uncovered_up_mw == need_up_mw

            @f.constraint(self.band_up_mw, with_band=self._holds)
            def reserve_is_held(row: int) -> Term:
                held_mw = model.pumps.less_mw if day.modes[row].is_pump else model.units.more_mw
                return self.band_up_mw[row] <= held_mw[row]

    def read_slices_mw(self) -> Floats:
        """(sides, slices, steps)."""
        return self.model.program.value("backup_mw", self.widths_mw.shape)

    def read_backup_shares(self, point: Point) -> tuple[Floats, Floats]:
        """The backup's part of what each mode holds up, (modes, steps), and of all held down, (steps,)."""
        model, day = self.model, self.model.day
        up_mw, down_mw = self.read_slices_mw().sum(axis=1)
        held_mw = np.where(day.modes.machines.is_pump, point.less_mw, point.more_mw)
        reserve_share = model.program.value("band_up_mw", held_mw.shape) / np.maximum(held_mw, 1e-9)
        if model.widens_at_once:
            backup_mw = up_mw - model.market.read("solar_backup_mw")
            reserve_share = 1 - backup_mw / np.maximum(held_mw.sum(axis=0), 1e-9)
        reserve_mw = day.uncertainty.need_down_mw - model.market.read("uncovered_down_mw")
        return (up_mw > 0) * (1 - reserve_share).clip(0, 1), (
            down_mw / np.maximum(down_mw + reserve_mw, 1e-9)
        ).clip(0, 1)

    def read_secure_range_mw(self) -> tuple[Floats, Floats]:
        """The band, widened by the backup or narrowed by what is uncovered."""
        band, read, (up_mw, down_mw) = (
            self.model.day.band,
            self.model.market.read,
            self.read_slices_mw().sum(axis=1),
        )
        lower_mw = np.clip(band.lower_mw - up_mw + read("uncovered_up_mw"), 0, band.solar_mw)
        upper_mw = np.maximum(band.upper_mw + down_mw - read("uncovered_down_mw"), band.solar_mw)
        return lower_mw * (lower_mw > 1e-6), upper_mw


def _chances(band: Band, room_mw: Floats) -> Floats:
    """The mean share of each slice that the scenarios use, or else the deciles.

    Both are few, and say little of the tails. So they are blended with a chance that falls with depth.
    """
    prior = np.broadcast_to(
        0.1 * (1 - (DEPTHS[1:] + DEPTHS[:-1]) / 2), (2, len(DEPTHS) - 1, room_mw.shape[1])
    )
    samples_mw = band.scenarios_mw
    if samples_mw is None or not len(samples_mw):
        if band.deciles_mw is None:
            return prior
        samples_mw = band.deciles_mw.T
    steps = samples_mw.shape[1]
    beyond_mw = np.array([band.lower_mw[:steps] - samples_mw, samples_mw - band.upper_mw[:steps]])
    depths = beyond_mw / np.maximum(room_mw[:, None, :steps], 1e-9)
    used = np.clip((depths[:, :, None] - DEPTHS[:-1]) / np.diff(DEPTHS, axis=0), 0, 1).mean(axis=1)
    return 0.8 * np.pad(used, ((0, 0), (0, 0), (0, room_mw.shape[1] - steps))) + 0.2 * prior
