"""The ways to run a day. Each is given the band, and the sun that came."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.day import solve_dispatch
from dispatch.operation.headroom import follow_schedule
from dispatch.operation.orders import Orders
from dispatch.operation.proportional import proportional
from dispatch.system.cascade import Cascade


def robust(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast, with reserve for the band."""
    return follow_schedule(cascade, band, solve_dispatch(cascade, band, price_band=False), solar_mw)


def deterministic(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast alone, so that all of its error falls on the headroom."""
    return robust(_certain(cascade), _without_width(band, band.solar_mw), solar_mw)


def foresight(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the sun that will come. It sees one day, so it is no bound on a longer period."""
    return robust(_certain(cascade), _without_width(band, solar_mw), solar_mw)


POLICIES: dict[str, Callable[[Cascade, Band, Floats], Orders]] = {
    "robust": robust,
    "deterministic": deterministic,
    "proportional": proportional,
    "foresight": foresight,
}


def _without_width(band: Band, solar_mw: Floats) -> Band:
    return Band(band.horizon, solar_mw, solar_mw, solar_mw)


def _certain(cascade: Cascade) -> Cascade:
    return replace(
        cascade,
        load_band_mw=np.zeros_like(cascade.load_band_mw),
        inflow_band_m3s=np.zeros_like(cascade.inflow_band_m3s),
        with_look_ahead=cascade.with_look_ahead and _certain(cascade.with_look_ahead),
    )
