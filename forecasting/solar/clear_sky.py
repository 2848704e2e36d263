"""A plant's output under a clear sky, corrected by its best days, and from irradiance, by pvlib."""

from functools import lru_cache

import numpy as np

from data.arrays import Floats, Ints, column_quantiles
from data.project import Solar
from forecasting.solar.clock import DAY, YEAR_DAYS, SolarClock, days_apart

SAMPLE_MINUTES = 5
LINKE_TURBIDITY = 3.0  # a middling clear sky; the envelope corrects it
FLOOR = 0.01
"""The least clear-sky output while the sun is up, as a share of capacity. It is a divisor."""

ENVELOPE_QUANTILE = 0.95
ENVELOPE_REACH_DAYS = 15
ENVELOPE_LEAST_DAYS = 30
KNOT_DAYS = 6


DC_TO_AC = 1.2
LOSSES = 0.14
POWER_PER_KELVIN = -0.0037
AIR_C = 20.0
ASSUMPTIONS = (
    f"the history is taken as global horizontal irradiance, and the output is modelled, not measured: "
    f"fixed panels of {DC_TO_AC:g} × capacity_mw, {LOSSES:.0%} losses, air at {AIR_C:g} °C"
)


def geometric_mw(site: Solar, clock: SolarClock) -> Floats:
    """(seasons, slots) mean output of ideal fixed panels. It is 0 only if the sun is down throughout.

    One year serves for all, so the cost does not grow with the history.
    """
    shares = _shares(site.latitude, site.longitude, _noon_h(clock), orientation_deg(site), clock.slots)
    return site.capacity_mw * shares


@lru_cache(maxsize=32)  # a backtest cleans each site several times
def _shares(
    latitude: float, longitude: float, noon_h: float, orientation: tuple[float, float], slots: int
) -> Floats:
    from pvlib import atmosphere, clearsky, irradiance

    day_of_year, zenith, azimuth = _sun_angles(latitude, longitude, noon_h)
    up = zenith < np.pi / 2
    zenith_deg, azimuth_deg = np.degrees(zenith[up]), np.degrees(azimuth[up])
    sky = clearsky.ineichen(
        zenith_deg,
        atmosphere.get_relative_airmass(zenith_deg),
        LINKE_TURBIDITY,
        dni_extra=irradiance.get_extra_radiation(day_of_year[up]),
    )
    panel_w_m2 = np.zeros_like(zenith)
    panel_w_m2[up] = irradiance.get_total_irradiance(
        *orientation, zenith_deg, azimuth_deg, sky["dni"], sky["ghi"], sky["dhi"]
    )["poa_global"]

    by_slot = (YEAR_DAYS, slots, -1)
    share = np.minimum(panel_w_m2 / 1000, 1).reshape(by_slot).mean(axis=2)
    return np.maximum(share, FLOOR) * up.reshape(by_slot).any(axis=2)


def sun_angles(site: Solar, clock: SolarClock) -> tuple[Floats, Floats, Floats]:
    """(seasons, samples) day of the year, and zenith and azimuth in radians, through the clock's day."""
    return _sun_angles(site.latitude, site.longitude, _noon_h(clock))


def _noon_h(clock: SolarClock) -> float:
    noon = clock.origin + DAY / 2
    return noon.hour + noon.minute / 60


def _sun_angles(latitude_deg: float, longitude_deg: float, noon_h: float) -> tuple[Floats, Floats, Floats]:
    from pvlib import solarposition

    utc_h = noon_h - 12 + np.arange(SAMPLE_MINUTES / 2, 24 * 60, SAMPLE_MINUTES) / 60
    day_of_year = np.arange(1, YEAR_DAYS + 1)[:, None] + (utc_h - 12) / 24
    solar_h = utc_h + longitude_deg / 15 + solarposition.equation_of_time_spencer71(day_of_year) / 60
    hour_angle = np.radians(15 * (solar_h % 24 - 12))
    declination = solarposition.declination_spencer71(day_of_year)
    latitude = np.radians(np.clip(latitude_deg, -89.99, 89.99))  # a pole has no azimuth
    zenith = solarposition.solar_zenith_analytical(latitude, hour_angle, declination)
    azimuth = solarposition.solar_azimuth_analytical(latitude, hour_angle, declination, zenith)
    return day_of_year, zenith, azimuth


def orientation_deg(site: Solar) -> tuple[float, float]:
    equator_deg = 180.0 if site.latitude >= 0 else 0.0
    return (
        abs(site.latitude) if site.tilt_deg is None else site.tilt_deg,
        equator_deg if site.azimuth_deg is None else site.azimuth_deg,
    )


def clear_sky_mw(geometry_mw: Floats, output_mw: Floats, seasons: Ints, capacity_mw: float) -> Floats:
    """(seasons, slots) geometry, times the envelope of `output_mw` (days, slots) over that geometry.

    The envelope takes up what geometry does not know: trackers, the true tilt, shade, losses, clipping.
    """
    ideal_mw = geometry_mw[seasons]
    ratios = output_mw / np.where(ideal_mw > 0, ideal_mw, np.nan)
    measured = np.isfinite(ratios).any(axis=1)
    knots = np.arange(0, YEAR_DAYS, KNOT_DAYS)
    at_knots = np.array([_envelope(ratios[measured], seasons[measured], knot) for knot in knots.tolist()])
    year = np.arange(YEAR_DAYS)
    envelope = np.column_stack([np.interp(year, knots, slot, period=YEAR_DAYS) for slot in at_knots.T])
    return np.clip(envelope * geometry_mw, FLOOR * capacity_mw, capacity_mw) * (geometry_mw > 0)


def _envelope(ratios: Floats, seasons: Ints, season: int) -> Floats:
    """(slots,) high quantile over the days nearest in season. A slot never seen takes its neighbours'."""
    apart = days_apart(seasons, season)
    reach = max(ENVELOPE_REACH_DAYS, np.sort(apart)[:ENVELOPE_LEAST_DAYS][-1])
    envelope = column_quantiles(ratios[apart <= reach], np.array([ENVELOPE_QUANTILE]), least=1)[:, 0]
    seen = np.flatnonzero(np.isfinite(envelope))
    return np.interp(np.arange(len(envelope)), seen, envelope[seen])


def modelled_mw(site: Solar, clock: SolarClock, seasons: Ints, ghi_w_m2: Floats) -> Floats:
    """(days, slots) AC output for `ghi_w_m2` (days, slots). Gaps stay gaps."""
    from pvlib import inverter, irradiance, pvsystem, temperature

    east, north, up = _mean_sun(site, clock)[:, seasons].reshape(3, -1)
    ghi = ghi_w_m2.ravel()
    # `up` is the step's mean cosine of the zenith, so the step that holds sunrise gets its true clearness.
    diffuse = irradiance.erbs(ghi, np.degrees(np.arccos(up)), np.repeat(seasons + 1, clock.slots))["dhi"]
    zenith = np.arctan2(np.hypot(east, north), up)
    beam = (ghi - diffuse) / np.maximum(np.cos(zenith), 0.01)
    panel_w_m2 = irradiance.get_total_irradiance(
        *orientation_deg(site), np.degrees(zenith), np.degrees(np.arctan2(east, north)), beam, ghi, diffuse
    )["poa_global"]
    cell_c = temperature.faiman(panel_w_m2, AIR_C)
    dc_mw = pvsystem.pvwatts_dc(panel_w_m2, cell_c, DC_TO_AC * site.capacity_mw, POWER_PER_KELVIN)
    efficiency = 0.96
    ac_mw = inverter.pvwatts(dc_mw * (1 - LOSSES), site.capacity_mw / efficiency, efficiency)
    return np.where(np.isnan(ghi), np.nan, ac_mw).reshape(ghi_w_m2.shape)


def _mean_sun(site: Solar, clock: SolarClock) -> Floats:
    """(3, seasons, slots) each step's mean of the unit vector to the sun, which is zero while it is down."""
    _, zenith, azimuth = sun_angles(site, clock)
    towards = np.array([np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)])
    return np.where(zenith < np.pi / 2, towards, 0).reshape(3, YEAR_DAYS, clock.slots, -1).mean(axis=3)
