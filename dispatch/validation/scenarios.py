"""What the forecast's own scenarios would bring, inside the band and outside it."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats
from data.band import Band
from dispatch.validation.paths import Paths
from dispatch.validation.rule import ReserveRule
from dispatch.validation.trial import Trial, try_paths
from dispatch.validation.violations import Breach, worst_violations

EDGE_MW = 1e-3
"""A value this near the band counts as inside it."""


@dataclass(frozen=True)
class ScenarioRisk:
    """Outside the band the units stop at their full reserve, so limits hold and the balance does not.

    Shortfall is load that neither solar output nor reserve serves, beyond what the schedule declares.
    Surplus is solar output to curtail. Steps count where the band or any scenario has some.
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


def try_scenarios(rule: ReserveRule) -> tuple[Trial, ScenarioRisk | None]:
    """What the schedule answers for, which is within the budget and inside the band, and the risk beyond."""
    band, steps = rule.band, len(rule.band.horizon)
    if (solar_mw := band.scenarios_mw) is None or not len(solar_mw):
        return Trial(np.empty((0, steps)), [], []), None
    deviating = (abs(solar_mw - band.solar_mw) > EDGE_MW).sum(axis=1)
    within = deviating <= (rule.cascade.settings.budget_steps or steps)
    kept, beyond = (try_paths(rule, Paths.of_solar(solar_mw[rows])) for rows in (within, ~within))
    risk = _risk(
        band,
        np.vstack([solar_mw[within], solar_mw[~within]]),
        np.vstack([kept.imbalance_mw, beyond.imbalance_mw]),
    )
    _, violations = worst_violations(rule.cascade, beyond.violations)
    return (
        kept._replace(imbalance_mw=np.where(_inside_band(band, solar_mw[within]), kept.imbalance_mw, 0)),
        replace(risk, beyond_budget=len(beyond.imbalance_mw), worst_breach=next(iter(violations), None)),
    )


def _inside_band(band: Band, solar_mw: Floats) -> Bools:
    return (solar_mw >= band.lower_mw - EDGE_MW) & (solar_mw <= band.upper_mw + EDGE_MW)


def _risk(band: Band, solar_mw: Floats, imbalance_mw: Floats) -> ScenarioRisk:
    """From each scenario's solar output, and its replayed supply less demand. Both are (scenarios, steps)."""
    inside = _inside_band(band, solar_mw)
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
