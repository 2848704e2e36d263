"""The band: all that passes from the forecast to the dispatch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.arrays import Bools, Floats
from data.horizon import Horizon

DECILES = np.arange(1, 10) / 10
DECILE_COLUMNS = [f"q{round(100 * level)}" for level in DECILES]


@dataclass(frozen=True, eq=False)
class Band:
    """A solar forecast with `lower_mw` ≤ `solar_mw` ≤ `upper_mw`, each of shape (steps,).

    `deciles_mw` is (steps, 9), and `scenarios_mw` is (scenarios, steps).
    """

    horizon: Horizon
    solar_mw: Floats
    lower_mw: Floats
    upper_mw: Floats
    deciles_mw: Floats | None = None
    scenarios_mw: Floats | None = None
    clear_sky_mw: Floats | None = None
    """(steps,): the output under a clear sky, if it is known. It is never below `upper_mw`."""

    @classmethod
    def joined(cls, days: Sequence["Band"]) -> "Band":
        """Consecutive bands as one. Their scenarios are paired at random, so the days are independent."""
        horizon = days[0].horizon.longer_by(sum(len(day.horizon) for day in days[1:]))
        edges = np.hstack([[day.solar_mw, day.lower_mw, day.upper_mw] for day in days])
        deciles = [day.deciles_mw for day in days if day.deciles_mw is not None]
        scenarios = [day.scenarios_mw for day in days if day.scenarios_mw is not None]
        clear = [day.clear_sky_mw for day in days if day.clear_sky_mw is not None]
        rng, count = np.random.default_rng(0), min(map(len, scenarios), default=0)
        return cls(
            horizon,
            edges[0],
            edges[1],
            edges[2],
            np.vstack(deciles) if len(deciles) == len(days) else None,
            np.hstack([rng.permutation(mw)[:count] for mw in scenarios])
            if len(scenarios) == len(days)
            else None,
            np.hstack(clear) if len(clear) == len(days) else None,
        )

    def during(self, steps: Bools | slice) -> "Band":
        """The same forecast for some consecutive steps."""
        return Band(
            Horizon(self.horizon.times[steps], self.horizon.step_minutes),
            self.solar_mw[steps],
            self.lower_mw[steps],
            self.upper_mw[steps],
            None if self.deciles_mw is None else self.deciles_mw[steps],
            None if self.scenarios_mw is None else self.scenarios_mw[:, steps],
            None if self.clear_sky_mw is None else self.clear_sky_mw[steps],
        )

    def under_clear_sky(self, clear_sky_mw: Floats) -> "Band":
        """With that clear sky (steps,), raised wherever the band, a decile or a scenario is brighter."""
        outputs_mw = [clear_sky_mw, self.upper_mw]
        outputs_mw += [] if self.deciles_mw is None else [self.deciles_mw.T]
        outputs_mw += [] if self.scenarios_mw is None else [self.scenarios_mw]
        return replace(self, clear_sky_mw=np.vstack(outputs_mw).max(axis=0))

    @property
    def theta(self) -> Floats:
        """The wider side of the band as a share of the forecast, and 0 at night."""
        reach_mw = np.maximum(self.upper_mw - self.solar_mw, self.solar_mw - self.lower_mw)
        return np.divide(reach_mw, self.solar_mw, out=np.zeros_like(reach_mw), where=self.solar_mw > 0)

    def table(self) -> pd.DataFrame:
        """The columns of `forecast.csv`."""
        table = pd.DataFrame(
            {
                "time": self.horizon.stamps(),
                "solar_mw": self.solar_mw,
                "lower_mw": self.lower_mw,
                "upper_mw": self.upper_mw,
                "theta": self.theta,
            }
        )
        if self.deciles_mw is not None:
            table[DECILE_COLUMNS] = self.deciles_mw
        if self.clear_sky_mw is not None:
            table["clear_sky_mw"] = self.clear_sky_mw
        return table
