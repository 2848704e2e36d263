"""A plant's output from global horizontal irradiance, by pvlib's PVWatts."""

import numpy as np

from data.arrays import Floats, Ints
from data.project import Solar
from forecasting.clear_sky import orientation_deg, sun_angles
from forecasting.clock import YEAR_DAYS, SolarClock

DC_TO_AC = 1.2
LOSSES = 0.14
POWER_PER_KELVIN = -0.0037
AIR_C = 20.0
ASSUMPTIONS = (
    f"the history is taken as global horizontal irradiance, and the output is modelled, not measured: "
    f"fixed panels of {DC_TO_AC:g} × capacity_mw, {LOSSES:.0%} losses, air at {AIR_C:g} °C"
)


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
