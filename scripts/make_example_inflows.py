"""Make the synthetic daily inflows of the Seven Forks example. They are no measurement of the Tana.

python scripts/make_example_inflows.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

TARGET = Path(__file__).parents[1] / "data" / "examples" / "seven-forks" / "inflows-synthetic.csv.gz"
MEAN_M3S = {"Masinga": 92, "Kamburu": 17, "Kiambere": 5}
"""Through the plants below they yield about 430 MW: the example's mean load, less its sun."""
RAINS = ((125, 24, 3.2), (322, 20, 2.0))
"""The long and the short rains: the peak's day of the year, its width in days, its height in base flows."""
NOISE, MEMORY = 0.2, 0.85  # the spread of the flow's logarithm, and its correlation from day to day


def main() -> None:
    days, rng = pd.date_range("2011-01-01", "2050-12-31"), np.random.default_rng(0)
    season = np.ones(len(days))
    for peak, width, height in RAINS:
        away = (days.day_of_year.to_numpy() - peak + 182) % 365 - 182
        season += height * np.exp(-0.5 * (away / width) ** 2)
    noise = np.zeros(len(days))
    for day in range(1, len(days)):
        noise[day] = MEMORY * noise[day - 1] + rng.normal(0, NOISE * np.sqrt(1 - MEMORY**2))
    flow = pd.Series(season * np.exp(noise), index=days)
    flow /= flow.groupby(days.year).transform("mean")
    table = pd.DataFrame({name: mean * flow for name, mean in MEAN_M3S.items()})
    packing = {"method": "gzip", "mtime": 0}  # so that the same numbers give the same file
    table.to_csv(TARGET, index_label="date", float_format="%.1f", lineterminator="\n", compression=packing)


if __name__ == "__main__":
    main()
