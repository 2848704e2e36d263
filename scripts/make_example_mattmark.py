"""Make the synthetic inflows and prices of the Mattmark example. They measure no river and no market.

python scripts/make_example_mattmark.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

FOLDER = Path(__file__).parents[1] / "data" / "examples" / "mattmark"
MEAN_M3S = 6.5
"""Of both basins together. It yields about 650 GWh a year."""
MEAN_EUR_MWH = 75


def wander(rng: np.random.Generator, count: int, spread: float, memory: float) -> NDArray[np.float64]:
    """Noise with this standard deviation, and this correlation from one value to the next."""
    return lfilter([spread * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count))


def inflows(rng: np.random.Generator) -> pd.Series:
    """A glacier's river: almost dry in winter, with the melt at its height in late July."""
    days = pd.date_range("2001-01-01", "2020-12-31", name="date")
    melt = np.exp(-0.5 * ((days.day_of_year.to_numpy() - 205) / 42) ** 2)
    flow = (0.03 + melt) * np.exp(wander(rng, len(days), 0.22, 0.8) + wander(rng, len(days), 0.1, 0.99))
    return pd.Series(MEAN_M3S * flow / flow.mean(), days, name="inflow_m3s").round(2)


def prices(rng: np.random.Generator) -> pd.Series:
    """Dear in winter and in the evening; cheap at weekends and under the summer's noon sun."""
    hours = pd.date_range(
        "2019-01-01", "2020-01-01", freq="h", tz="Europe/Zurich", inclusive="left", name="time"
    )
    hour, winter = hours.hour.to_numpy(), np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 15) / 365)
    morning, noon, evening = (np.exp(-0.5 * ((hour - peak) / 2.2) ** 2) for peak in (8, 13, 19))
    price = (
        25 * winter + 18 * morning + 32 * evening - 18 * (1 - winter) * noon - 16 * (hours.day_of_week > 4)
    )
    price += wander(rng, len(hours), 12, 0.98)
    return pd.Series(price - price.mean() + MEAN_EUR_MWH, hours, name="price_eur_mwh").round(1)


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    for name, series in (("inflows", inflows(generator)), ("prices", prices(generator))):
        series.to_csv(
            FOLDER / f"{name}-synthetic.csv.gz",
            lineterminator="\n",
            compression={"method": "gzip", "mtime": 0},
        )
