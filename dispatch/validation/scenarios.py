"""What the forecast's own scenarios would bring, inside the secure range and outside it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats
from dispatch.validation.paths import Paths
from dispatch.validation.rule import ReserveRule
from dispatch.validation.trial import Trial, try_paths
from dispatch.validation.violations import Breach, worst_violations

EDGE_MW = 1e-3
"""A value this near an edge counts as inside it."""


@dataclass(frozen=True)
class ScenarioRisk:
    """Beyond the secure range the rule stops at the full backup, so limits hold and the balance does not.

    `days_inside_pct` and `steps_inside_pct` are of the band; steps count where it or any scenario has solar
    output. Shortfall is load that neither solar output, reserve nor backup serves, beyond what the schedule
    declares. Surplus is solar output to curtail. None of these counts on the last resort.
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
    days_secure_pct: float = math.nan
    """The share of scenarios that stay inside the secure range all day, and within any budget."""
    days_above_secure_lower_pct: float = math.nan
    """The same for its lower edge alone. Above the upper edge, solar output can be curtailed."""
    mean_at_risk_mwh: float = math.nan
    """Solar output that is missing below the lower edge. Unlike shortfall, it includes uncovered reserve."""
    max_at_risk_mwh: float = math.nan


def try_scenarios(rule: ReserveRule) -> tuple[Trial, ScenarioRisk | None]:
    """What the schedule answers for, which is within the budget and the range, and the risk beyond."""
    band, steps = rule.band, len(rule.band.horizon)
    if (solar_mw := band.scenarios_mw) is None or not len(solar_mw):
        return Trial(np.empty((0, steps)), [], []), None
    deviating = (abs(solar_mw - band.solar_mw) > EDGE_MW).sum(axis=1)
    within = deviating <= (rule.cascade.settings.budget_steps or steps)
    kept, beyond = (try_paths(rule, Paths.of_solar(solar_mw[rows])) for rows in (within, ~within))
    risk = _risk(
        rule,
        np.vstack([solar_mw[within], solar_mw[~within]]),
        np.vstack([kept.imbalance_mw, beyond.imbalance_mw]),
        np.sort(within)[::-1],
    )
    _, violations = worst_violations(rule.cascade, beyond.violations)
    return (
        kept._replace(imbalance_mw=np.where(_answered(rule, solar_mw[within]), kept.imbalance_mw, 0)),
        replace(risk, beyond_budget=len(beyond.imbalance_mw), worst_breach=next(iter(violations), None)),
    )


def _between(lower_mw: Floats, solar_mw: Floats, upper_mw: Floats) -> Bools:
    return (solar_mw >= lower_mw - EDGE_MW) & (solar_mw <= upper_mw + EDGE_MW)


def _answered(rule: ReserveRule, solar_mw: Floats) -> Bools:
    """Inside the band or the secure range, where the balance must hold."""
    band, beyond_mw = rule.band, rule.beyond_mw
    return _between(band.lower_mw - beyond_mw.fall, solar_mw, band.upper_mw + beyond_mw.rise)


def _risk(rule: ReserveRule, solar_mw: Floats, imbalance_mw: Floats, in_budget: Bools) -> ScenarioRisk:
    """From each scenario's solar output, and its replayed supply less demand. Both are (scenarios, steps)."""
    band, answered = rule.band, _answered(rule, solar_mw)
    inside = _between(band.lower_mw, solar_mw, band.upper_mw)
    secure = _between(rule.secure_lower_mw, solar_mw, rule.secure_upper_mw)
    below_mw = rule.secure_lower_mw - solar_mw
    at_risk_mwh = band.horizon.step_h * np.where(below_mw > EDGE_MW, below_mw, 0).sum(axis=1)
    daylight = np.maximum(band.upper_mw, solar_mw.max(axis=0)) > EDGE_MW
    shortfall_mw, surplus_mw = (np.where(answered, 0, np.maximum(s * imbalance_mw, 0)) for s in (-1, 1))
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
        days_secure_pct=100 * float((secure.all(axis=1) & in_budget).mean()),
        days_above_secure_lower_pct=100 * float(((at_risk_mwh == 0) & in_budget).mean()),
        mean_at_risk_mwh=float(at_risk_mwh.mean()),
        max_at_risk_mwh=float(at_risk_mwh.max()),
    )
