"""Make the synthetic inflows and solar history of the Waitaki example. Neither is a measurement.

python scripts/make_example_waitaki.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from data.arrays import Floats

FOLDER = Path(__file__).parents[1] / "data" / "examples" / "waitaki"
PACKING = {"method": "gzip", "mtime": 0}  # so that the same numbers give the same file

MEAN_M3S = {"Tekapo": 80, "Pukaki": 130, "Ohau": 80, "Benmore": 40, "Aviemore": 8, "Waitaki": 5}
"""Through the stations below they yield about 920 MW: the example's mean load, less its solar output."""
MELT_PEAK_DAY, MELT_SWING = 10, 0.5  # snow and ice melt in the southern summer

LATITUDE, LONGITUDE, ALTITUDE_M, TILT_DEG = -44.25, 170.15, 470, 30
CAPACITY_MW, PANELS_MW = 200, 230  # the inverters' limit, and the panels' output in 1,000 W/m² after losses


def red_noise(rng: np.random.Generator, count: int, memory: float) -> Floats:
    """Standard normal values, each correlated by `memory` with the one before."""
    noise = rng.normal(size=count)
    for step in range(1, count):
        noise[step] = memory * noise[step - 1] + np.sqrt(1 - memory**2) * noise[step]
    return noise


def inflows_m3s(rng: np.random.Generator) -> pd.DataFrame:
    """Daily. All lakes share one weather, and every year brings the same water."""
    days = pd.date_range("2022-01-01", "2050-12-31", name="date")
    season = MELT_SWING * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - MELT_PEAK_DAY) / 365.25)
    flow = pd.Series(np.exp(season + 0.25 * red_noise(rng, len(days), 0.85)), index=days)
    flow /= flow.groupby(days.year).transform("mean")
    return pd.DataFrame({name: mean * flow for name, mean in MEAN_M3S.items()})


def solar_mw(rng: np.random.Generator) -> pd.Series:
    """Hourly, by the hour's start: a clear sky, dimmed by fronts that last days and by passing cloud."""
    hours = pd.date_range("2023-01-01", "2025-12-31 23:00", freq="h", tz="Pacific/Auckland", name="time")
    middles = hours + pd.Timedelta(minutes=30)
    site = pvlib.location.Location(LATITUDE, LONGITUDE, altitude=ALTITUDE_M)
    sun = site.get_solarposition(middles)
    weather = np.repeat(red_noise(rng, len(hours) // 24, 0.45), 24) + 0.5 * red_noise(rng, len(hours), 0.7)
    clear_sky_index = 0.15 + 0.85 / (1 + np.exp(-1.3 - 1.8 * weather))
    ghi = site.get_clearsky(middles, solar_position=sun)["ghi"] * clear_sky_index
    split = pvlib.irradiance.erbs(ghi, sun["zenith"], middles)
    on_panels = pvlib.irradiance.get_total_irradiance(
        TILT_DEG, 0, sun["apparent_zenith"], sun["azimuth"], split["dni"], ghi, split["dhi"]
    )["poa_global"]
    power_mw = (PANELS_MW * on_panels / 1000).clip(0, CAPACITY_MW)
    return pd.Series(power_mw.to_numpy(), index=hours, name="power_mw")


def main() -> None:
    rng = np.random.default_rng(0)
    for name, table in (("inflows", inflows_m3s(rng)), ("solar", solar_mw(rng))):
        file = FOLDER / f"{name}-synthetic.csv.gz"
        table.to_csv(file, float_format="%.1f", lineterminator="\n", compression=PACKING)


if __name__ == "__main__":
    main()
