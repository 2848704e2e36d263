"""Make the synthetic inflows and solar history of the Waitaki and Iguaçu examples. None is a measurement.

python scripts/make_example_rivers.py
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from data.arrays import Floats

EXAMPLES = Path(__file__).parents[1] / "data" / "examples"
PACKING = {"method": "gzip", "mtime": 0}  # so that the same numbers give the same file


@dataclass(frozen=True)
class Inflows:
    """The means yield about the example's mean load, less its solar output. The swing is of the logarithm."""

    mean_m3s: dict[str, float]
    peak_day: int
    swing: float


@dataclass(frozen=True)
class Farm:
    """Its panels face north. `panels_mw` is their output in 1,000 W/m², after losses."""

    site: pvlib.location.Location
    tilt_deg: float
    inverters_mw: float
    panels_mw: float


RIVERS = {
    "waitaki": (
        Inflows(
            {"Tekapo": 80, "Pukaki": 130, "Ohau": 80, "Benmore": 40, "Aviemore": 8, "Waitaki": 5},
            peak_day=10,  # snow and ice melt in the southern summer
            swing=0.5,
        ),
        Farm(pvlib.location.Location(-44.25, 170.15, "Pacific/Auckland", 470), 30, 200, 230),
    ),
    "iguacu": (
        Inflows({"basin": 1150}, peak_day=260, swing=0.25),  # rain falls all year, and most in spring
        Farm(pvlib.location.Location(-25.6, -52.6, "America/Sao_Paulo", 600), 20, 600, 690),
    ),
}


def red_noise(rng: np.random.Generator, count: int, memory: float) -> Floats:
    """Standard normal values, each correlated by `memory` with the one before."""
    noise = rng.normal(size=count)
    for step in range(1, count):
        noise[step] = memory * noise[step - 1] + np.sqrt(1 - memory**2) * noise[step]
    return noise


def inflows_m3s(rng: np.random.Generator, inflows: Inflows) -> pd.DataFrame:
    """Daily. All lakes share one weather, and every year brings the same water."""
    days = pd.date_range("2022-01-01", "2050-12-31", name="date")
    season = inflows.swing * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - inflows.peak_day) / 365.25)
    flow = pd.Series(np.exp(season + 0.25 * red_noise(rng, len(days), 0.85)), index=days)
    flow /= flow.groupby(days.year).transform("mean")
    return pd.DataFrame({name: mean * flow for name, mean in inflows.mean_m3s.items()})


def solar_mw(rng: np.random.Generator, farm: Farm) -> pd.Series:
    """Hourly, by the hour's start: a clear sky, dimmed by fronts that last days and by passing cloud."""
    site = farm.site
    hours = pd.date_range("2023-01-01", "2025-12-31 23:00", freq="h", tz=site.tz, name="time")
    middles = hours + pd.Timedelta(minutes=30)
    sun = site.get_solarposition(middles)
    weather = np.repeat(red_noise(rng, len(hours) // 24, 0.45), 24) + 0.5 * red_noise(rng, len(hours), 0.7)
    clear_sky_index = 0.15 + 0.85 / (1 + np.exp(-1.3 - 1.8 * weather))
    ghi = site.get_clearsky(middles, solar_position=sun)["ghi"] * clear_sky_index
    split = pvlib.irradiance.erbs(ghi, sun["zenith"], middles)
    on_panels = pvlib.irradiance.get_total_irradiance(
        farm.tilt_deg, 0, sun["apparent_zenith"], sun["azimuth"], split["dni"], ghi, split["dhi"]
    )["poa_global"]
    power_mw = (farm.panels_mw * on_panels / 1000).clip(0, farm.inverters_mw)
    return pd.Series(power_mw.to_numpy(), index=hours, name="power_mw")


def main() -> None:
    for example, (inflows, farm) in RIVERS.items():
        rng = np.random.default_rng(0)
        for name, table in (("inflows", inflows_m3s(rng, inflows)), ("solar", solar_mw(rng, farm))):
            file = EXAMPLES / example / f"{name}-synthetic.csv.gz"
            table.to_csv(file, float_format="%.1f", lineterminator="\n", compression=PACKING)


if __name__ == "__main__":
    main()
