"""What the forecast's own scenarios would bring, inside the band and outside it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data.arrays import Floats
from data.band import Band
from dispatch.validation.excess import Breach

EDGE_MW = 1e-3
"""A value this near the band counts as inside it."""


@dataclass(frozen=True)
class ScenarioRisk:
    """Outside the band the plants stop at their full reserve, so limits hold and the balance does not.

    Shortfall is load that lacks sun and reserve alike, beyond what the schedule already declares. Surplus
    is sun to curtail. Steps count where the band or any scenario has sun.
    """

    count: int
    days_inside_pct: float
    steps_inside_pct: float
    mean_shortfall_mwh: float
    max_shortfall_mwh: float
    max_shortfall_mw: float
    mean_surplus_mwh: float
    max_surplus_mwh: float
    beyond_budget: int = 0
    """Scenarios that deviate in more steps than `budget_steps`. The schedule does not answer for them."""
    worst_breach: Breach | None = None
    """On those scenarios."""


def inside_band(band: Band, solar_mw: Floats) -> NDArray[np.bool_]:
    return (solar_mw >= band.lower_mw - EDGE_MW) & (solar_mw <= band.upper_mw + EDGE_MW)


def within_budget(band: Band, solar_mw: Floats, budget_steps: int | None) -> NDArray[np.bool_]:
    """For each scenario."""
    return (abs(solar_mw - band.solar_mw) > EDGE_MW).sum(axis=1) <= (budget_steps or len(band.horizon))


def scenario_risk(band: Band, solar_mw: Floats, imbalance_mw: Floats) -> ScenarioRisk:
    """From each scenario's sun, and its replayed supply less demand. Both are (scenarios, steps)."""
    inside = inside_band(band, solar_mw)
    daylight = np.maximum(band.upper_mw, solar_mw.max(axis=0)) > EDGE_MW
    shortfall_mw, surplus_mw = (np.where(inside, 0, np.maximum(s * imbalance_mw, 0)) for s in (-1, 1))
    shortfall_mwh, surplus_mwh = (band.horizon.step_h * mw.sum(axis=1) for mw in (shortfall_mw, surplus_mw))
    return ScenarioRisk(
        count=len(solar_mw),
        days_inside_pct=100 * float(inside.all(axis=1).mean()),
        steps_inside_pct=100 * float(inside[:, daylight].mean()) if daylight.any() else 100.0,
        mean_shortfall_mwh=float(shortfall_mwh.mean()),
        max_shortfall_mwh=float(shortfall_mwh.max()),
        max_shortfall_mw=float(shortfall_mw.max()),
        mean_surplus_mwh=float(surplus_mwh.mean()),
        max_surplus_mwh=float(surplus_mwh.max()),
    )
