"""The one list of what may stray from its forecast: solar output, the load and the inflows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from data.arrays import Bools, Floats
from data.band import Band
from dispatch.system.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Source:
    """How far a series may fall below its forecast and rise above it, in its own unit."""

    fall: Floats
    rise: Floats

    @property
    def strays(self) -> Bools:
        """(steps,)."""
        return np.atleast_2d(self.fall + self.rise).max(axis=0) > 0


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Each source strays independently, and anew in every step. `inflow_m3s` is (reservoirs, steps)."""

    solar_mw: Source
    load_mw: Source
    inflow_m3s: Source

    @classmethod
    def of(cls, cascade: Cascade, band: Band) -> "Uncertainty":
        """The load falls by its band, but not below zero. Sales are not load, and do not fall."""
        return cls(
            solar_mw=Source(band.solar_mw - band.lower_mw, band.upper_mw - band.solar_mw),
            load_mw=Source(np.clip(cascade.own_load_mw, 0, cascade.load_band_mw), cascade.load_band_mw),
            inflow_m3s=Source(cascade.inflow_band_m3s, cascade.inflow_band_m3s),
        )

    @cached_property
    def need_up_mw(self) -> Floats:
        """The most that hydro may have to add: less solar output and more load together."""
        return self.solar_mw.fall + self.load_mw.rise

    @cached_property
    def need_down_mw(self) -> Floats:
        return self.solar_mw.rise + self.load_mw.fall

    @cached_property
    def strays(self) -> Bools:
        """The steps in which anything is uncertain."""
        return self.solar_mw.strays | self.load_mw.strays | self.inflow_m3s.strays

    def only_before(self, step: int) -> "Uncertainty":
        """Certain from that step on."""
        early = np.arange(len(self.strays)) < step
        sources = (self.solar_mw, self.load_mw, self.inflow_m3s)
        return Uncertainty(*(Source(source.fall * early, source.rise * early) for source in sources))


def without_bands(cascade: Cascade) -> Cascade:
    """With the load and the inflows taken as certain."""
    return replace(
        cascade,
        load_band_mw=np.zeros_like(cascade.load_band_mw),
        inflow_band_m3s=np.zeros_like(cascade.inflow_band_m3s),
        with_look_ahead=cascade.with_look_ahead and without_bands(cascade.with_look_ahead),
    )
