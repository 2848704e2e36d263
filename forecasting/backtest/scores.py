"""How good a band was."""

import math
from dataclasses import dataclass

import numpy as np

from data.arrays import Bools, Floats
from data.band import DECILES, Band


@dataclass(frozen=True)
class Scores:
    """Means over `steps` steps, and NaN if there are none.

    `bias_mw` is forecast less observed. `reliability_pct` has the share of outcomes below each decile.
    """

    steps: int
    pinball_mw: float = math.nan
    rmse_mw: float = math.nan
    mae_mw: float = math.nan
    bias_mw: float = math.nan
    coverage_pct: float = math.nan
    width_mw: float = math.nan
    reliability_pct: tuple[float, ...] = (math.nan,) * len(DECILES)


def score_band(band: Band, observed_mw: Floats, chosen: Bools) -> Scores:
    """Score the `chosen` steps that were measured."""
    if band.deciles_mw is None:
        raise ValueError("a band without deciles cannot be scored")
    chosen = chosen & np.isfinite(observed_mw)
    if not chosen.any():
        return Scores(steps=0)
    observed_mw, lower_mw, upper_mw = observed_mw[chosen], band.lower_mw[chosen], band.upper_mw[chosen]
    error_mw = band.solar_mw[chosen] - observed_mw
    pinball_mw, reliability_pct = decile_scores(band.deciles_mw[chosen], observed_mw)
    return Scores(
        steps=len(observed_mw),
        pinball_mw=pinball_mw,
        rmse_mw=math.sqrt(np.mean(error_mw**2)),
        mae_mw=float(np.mean(np.abs(error_mw))),
        bias_mw=float(np.mean(error_mw)),
        coverage_pct=100 * float(np.mean((lower_mw <= observed_mw) & (observed_mw <= upper_mw))),
        width_mw=float(np.mean(upper_mw - lower_mw)),
        reliability_pct=reliability_pct,
    )


def decile_scores(deciles: Floats, observed: Floats) -> tuple[float, tuple[float, ...]]:
    """The mean pinball loss of `deciles` (steps, 9), and the percentage of outcomes below each."""
    excess = deciles - observed[:, None]
    # An outcome on a decile, as at zero or at capacity, counts half: it is on neither side.
    below = np.heaviside(excess, 0.5)
    return float(np.mean((below - DECILES) * excess)), tuple((100 * below.mean(axis=0)).tolist())


def skill_pct(loss: float, reference_loss: float) -> float:
    """The share of the reference's loss that is saved. Against a faultless reference there is none."""
    return 100 * (1 - loss / reference_loss) if reference_loss > 0 else math.nan
