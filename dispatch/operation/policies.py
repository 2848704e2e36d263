"""The ways to run a day. Each is given the band, and the solar output that came."""

from collections.abc import Callable

from data.arrays import Floats
from data.band import Band
from dispatch.day import solve_dispatch
from dispatch.operation.headroom import follow_schedule
from dispatch.operation.proportional import proportional
from dispatch.operation.sharing import Orders
from dispatch.system.cascade import Cascade
from dispatch.system.uncertainty import without_bands


def robust(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast, with reserve for the band."""
    return follow_schedule(cascade, band, solve_dispatch(cascade, band, price_band=False), solar_mw)


def deterministic(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the forecast alone, so that all of its error falls on the headroom."""
    return robust(without_bands(cascade), _without_width(band, band.solar_mw), solar_mw)


def foresight(cascade: Cascade, band: Band, solar_mw: Floats) -> Orders:
    """Schedule for the solar output that will come. It sees one day, so it bounds no longer period."""
    return robust(without_bands(cascade), _without_width(band, solar_mw), solar_mw)


POLICIES: dict[str, Callable[[Cascade, Band, Floats], Orders]] = {
    "robust": robust,
    "deterministic": deterministic,
    "proportional": proportional,
    "foresight": foresight,
}


def _without_width(band: Band, solar_mw: Floats) -> Band:
    return Band(band.horizon, solar_mw, solar_mw, solar_mw)
