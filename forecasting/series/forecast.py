"""The forecast of a load or an inflow."""

from dataclasses import dataclass

import pandas as pd

from data.arrays import Floats
from data.band import DECILE_COLUMNS
from data.horizon import Horizon


@dataclass(frozen=True, eq=False)
class SeriesForecast:
    """A forecast in the unit of its `key`, with `lower` ≤ `median` ≤ `upper`, each of shape (steps,).

    The band holds `coverage` of the steps' outcomes. `deciles` is (steps, 9), and `scenarios` is
    (scenarios, steps). A step that was measured by `issued` has that value in all of them.
    """

    key: str
    horizon: Horizon
    issued: pd.Timestamp
    coverage: float
    median: Floats
    lower: Floats
    upper: Floats
    deciles: Floats
    scenarios: Floats
    method: str
    warnings: tuple[str, ...] = ()

    def table(self) -> pd.DataFrame:
        """A row for each step: `time, median, lower, upper, q10 … q90`."""
        table = pd.DataFrame(
            {"time": self.horizon.stamps(), "median": self.median, "lower": self.lower, "upper": self.upper}
        )
        table[DECILE_COLUMNS] = self.deciles
        return table
