"""Train a schedule or an affine rule, choose a rule's look-back, and plan with perfect foresight."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from dispatch.seasonal.evaluation import evaluate
from dispatch.seasonal.physics import mean_head_m, mwh_per_hm3, shortfall_eur_per_hm3
from dispatch.seasonal.policy import Foresight, Trained, Watch, WaterValues
from dispatch.seasonal.rules.affine import AffineRule, LookBack
from dispatch.seasonal.rules.program import VIOLATION
from dispatch.seasonal.rules.subproblem import Flows, Subproblem
from dispatch.seasonal.rules.variable_head import improve_with_true_head, roll, solve_at_heads
from dispatch.seasonal.season import Season, Years

LOOK_BACKS = (0, 1, 5, 10, 20, 50, 100)
HELD_OUT = 0.3


def train_deterministic(season: Season, years: Years, watch: Watch) -> Trained:
    """One schedule for the mean of the years."""
    return _at_constant_head(_year(season, years.inflow_m3s.mean(axis=0, keepdims=True), 0), watch)


def train_robust(season: Season, years: Years, watch: Watch) -> Trained:
    """One schedule that every year can supply."""
    return _at_constant_head(replace(_year(season, years.inflow_m3s, 0), averse=False), watch)


def train_affine(season: Season, years: Years, watch: Watch) -> Trained:
    return _at_constant_head(_year(season, years.inflow_m3s, season.settings.steps_back), watch)


def train_rolling(season: Season, years: Years, watch: Watch, *, dynamic: bool) -> Trained:
    year = _year(season, years.inflow_m3s, season.settings.steps_back)
    flows = roll(year, watch, dynamic=dynamic)
    return _trained(year, flows, year.heads_m(flows))


def train_whole_year(season: Season, years: Years, watch: Watch) -> Trained:
    """An affine rule at the true head, with no windows. The rolling horizons are compared with it."""
    year = _year(season, years.inflow_m3s, season.settings.steps_back)
    flows = improve_with_true_head(year, solve_at_heads(year, watch, "Constant head"), watch, "True head")
    return _trained(year, flows, year.heads_m(flows))


def foresee(season: Season, years: Years, watch: Watch) -> Foresight:
    """Each year planned with its own inflow known, at the true head and the same charge as any policy."""
    year = replace(
        _year(season, years.inflow_m3s, 0),
        look_back=None,
        averse=False,
        shortfall_eur_hm3=shortfall_eur_per_hm3(season),
    )
    flows = improve_with_true_head(year, solve_at_heads(year, watch, "Foresight"), watch, "Foresight")
    return Foresight(flows.discharge_m3s, flows.pump_m3s, flows.spill_m3s)


def _year(season: Season, inflow_m3s: Floats, steps_back: int) -> Subproblem:
    """The end volume is at least the start volume, unless a year's water cannot make it so."""
    cascade, settings = season.cascade, season.settings
    start_hm3 = np.tile(cascade.initial_volume_hm3, (len(inflow_m3s), 1))
    return Subproblem(
        season,
        steps=slice(0, len(cascade.horizon)),
        entering_m3s=inflow_m3s + cascade.in_transit_m3s,
        opening_hm3=start_hm3,
        closing_hm3=start_hm3,
        shortfall_eur_hm3=VIOLATION
        * len(inflow_m3s)
        * (abs(season.price_eur_mwh).max() or 1)
        * mwh_per_hm3(cascade),
        look_back=LookBack.of(inflow_m3s, steps_back, settings.ordered),
        averse=settings.risk == "averse" and len(inflow_m3s) > 1,
    )


def _at_constant_head(year: Subproblem, watch: Watch) -> Trained:
    return _trained(year, solve_at_heads(year, watch, "Solving the year"), mean_head_m(year.season.cascade))


def _trained(year: Subproblem, flows: Flows, head_m: Floats) -> Trained:
    look_back = year.look_back
    assert look_back
    discharge = look_back.coefficients(flows.discharge_m3s, flows.discharge_increments)
    alpha_m3s, beta = map(
        np.array, zip(discharge, look_back.coefficients(flows.pump_m3s, flows.pump_increments), strict=True)
    )
    # The years share their decisions, so only the sum of their duals has a meaning.
    opening_hm3 = np.dstack([year.opening_hm3, flows.volume_hm3[..., :-1]])
    values = WaterValues(
        *(array.mean(axis=0).T[..., None] for array in (opening_hm3, flows.water_value_eur_hm3))
    )
    notes = []
    if beta.size and (fitted := ~look_back.ruled_out.any(axis=(1, 2))).mean() > 0.5:
        notes.append(
            f"In {fitted.mean():.0%} of the steps the rule has a coefficient for every training year, so its "
            "training revenue is close to perfect foresight. Judge it on the validation years only."
        )
    rule = AffineRule(alpha_m3s, beta, np.array(look_back.sources, dtype=int), flows.volume_hm3.min(axis=0).T)
    return Trained(rule, year.objective_eur(flows, head_m), values, tuple(notes))


@dataclass(frozen=True)
class Trial:
    """Means per year, from the simulator: on the years that a rule was fitted to, and on those held out."""

    look_back: int
    fitted_revenue_eur: float
    held_out_revenue_eur: float
    held_out_violations: float


def sweep_look_back(season: Season, training: Years, watch: Watch) -> list[Trial]:
    """Fit on the earlier training years, and try on the later ones. It ends early if the time is up."""
    count = len(training.labels)
    if count < 3:
        raise InputError(
            '[seasonal] look_back = "auto" needs at least 3 training_years; add some, or give a number'
        )
    cut = count - max(round(HELD_OUT * count), 1)
    fitted, held_out = training.only(range(cut)), training.only(range(cut, count))
    trials: list[Trial] = []
    for steps in LOOK_BACKS:
        policy = train_affine(season.with_settings(look_back=steps), fitted, watch).policy
        if watch.ran_out and trials:
            break
        inside, outside = evaluate(season, policy, fitted), evaluate(season, policy, held_out)
        revenues_eur = (float(np.mean(verdict.revenue_eur)) for verdict in (inside, outside))
        trials.append(
            Trial(steps, next(revenues_eur), next(revenues_eur), outside.violation_count / (count - cut))
        )
    return trials


def best_look_back(trials: list[Trial]) -> int:
    return max(trials, key=lambda trial: trial.held_out_revenue_eur).look_back
