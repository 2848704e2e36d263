"""The experiments of the paper of 2018, Section V. Each returns a table, with the paper's figures in it."""

import datetime as dt

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.horizon import Horizon
from data.project import Project
from data.series import Quantity, read_series, resample
from dispatch import Cascade, read_cascade, solve_dispatch, validate
from dispatch.published.mccormick import solve_stochastic
from dispatch.published.programme import Programme
from flows.studies.cascade_year import with_plants

THETAS_PCT = (10, 20, 30, 40)
REFERENCE_INFLOW_M3S = (80, 15, 0, 0, 5)
REFERENCE_SUN_MW = (
    0.983,
    9.885,
    20.652,
    30.932,
    39.161,
    44.212,
    45.419,
    42.626,
    36.198,
    26.988,
    16.299,
    5.905,
)
"""Assumed, from 06:00."""
SEASONS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
SEASONS_YEAR = 2013

PAPER_TABLE_II = {
    "paper_robust_m": (10649.0, 10635.0, 10595.0, 10515.0),
    "paper_ideal_mean_m": (10651.0,) * 4,
    "paper_ideal_std_m": (0.0119, 0.0219, 0.0318, 0.0391),
    "paper_price_pct": (0.02, 0.15, 0.52, 1.28),
}
PAPER_TABLE_III_M = {
    "winter": (10651.5, 10651.1, 10650.6, 10650.1, 10649.7),
    "spring": (10648.0, 10647.4, 10646.7, 10646.1, 10645.4),
    "summer": (10648.7, 10648.2, 10647.6, 10647.0, 10645.9),
    "autumn": (10644.9, 10643.3, 10641.5, 10639.5, 10636.9),
}
PAPER_WINTER_M = {"mccormick-robust": 10651.1, "stochastic": 10651.48}

Day = tuple[Cascade, Floats]
"""A cascade, and its forecast of the sun."""


def reference_day(project: Project) -> Day:
    project = with_plants(project, "inflow_m3s", REFERENCE_INFLOW_M3S)
    return read_cascade(project, project.horizon(project.day())), np.pad(REFERENCE_SUN_MW, 6)


def band_of(day: Day, theta_pct: float) -> Band:
    cascade, solar_mw = day
    return Band(cascade.horizon, solar_mw, solar_mw * (1 - theta_pct / 100), solar_mw * (1 + theta_pct / 100))


def measured_sun_mw(project: Project, horizon: Horizon) -> Floats:
    """NaN where nothing was measured."""
    reading = read_series(project.solar[0].history, project.timezone, (Quantity.POWER,))
    return resample(reading, horizon.times, horizon.step_minutes).clip(min=0)


def season_days(project: Project, rng: np.random.Generator) -> dict[str, Day]:
    """A random day of each season, among those that were measured in full."""
    year = Horizon.of_days(dt.date(SEASONS_YEAR, 1, 1), project.timezone, project.step_minutes, 365)
    is_whole = pd.Series(np.isfinite(measured_sun_mw(project, year))).groupby(year.times.date).all()
    days = {}
    for season, months in SEASONS.items():
        dates = [date for date in is_whole.index[is_whole] if date.month in months]
        horizon = project.horizon(dates[rng.integers(len(dates))])
        days[season] = read_cascade(project, horizon), measured_sun_mw(project, horizon)
    return days


def ideal_head_sums_m(cascade: Cascade, band: Band, solves: int, rng: np.random.Generator) -> Floats:
    """(18) for suns that are uniform in the band and known in advance. One programme is solved again."""
    programme = Programme(cascade)
    suns_mw = rng.uniform(band.lower_mw, band.upper_mw, (solves, len(band.horizon)))
    return np.array([programme.solve(solar_mw).head_sum_m for solar_mw in suns_mw])


def replayed(day: Day) -> pd.DataFrame:
    """The paper's model and the exact one on the same inputs, judged by one simulator."""
    (cascade, _), rows = day, []
    for model in ("mccormick-robust", "exact"):
        for theta_pct in (0, *THETAS_PCT):
            band = band_of(day, theta_pct)
            schedule = solve_dispatch(cascade, band, model)
            validation = validate(cascade, band, schedule)
            rows.append(
                {
                    "model": model,
                    "theta_pct": theta_pct,
                    "head_sum_m": schedule.head_sum_m,
                    "price_pct": schedule.price_of_robustness_pct,
                    "replayed_head_sum_m": validation.head_sum_m,
                    "spill_hm3": validation.spill_hm3,
                    "uncovered_mw": schedule.uncovered_up_mw.max(),
                    "power_error_mw": validation.max_power_error_mw,
                    "valid": validation.passed,
                }
            )
    return pd.DataFrame(rows)


def table_ii(day: Day, robust_m: pd.Series, solves: int, rng: np.random.Generator) -> pd.DataFrame:
    """`robust_m` is the robust programme's sum of heads, by θ. The price is against the ideal mean."""
    ideal_m = np.array([ideal_head_sums_m(day[0], band_of(day, theta), solves, rng) for theta in THETAS_PCT])
    mean_m, ours_m = ideal_m.mean(axis=1), robust_m[list(THETAS_PCT)].to_numpy()
    ours = {
        "robust_m": ours_m,
        "ideal_mean_m": mean_m,
        "ideal_std_m": ideal_m.std(axis=1, ddof=1),
        "price_pct": 100 * (1 - ours_m / mean_m),
    }
    table = pd.DataFrame({"theta_pct": THETAS_PCT})
    for name, values in ours.items():
        table[name], table[f"paper_{name}"] = values, PAPER_TABLE_II[f"paper_{name}"]
    return table


def table_iii(days: dict[str, Day]) -> pd.DataFrame:
    rows = []
    for season, day in days.items():
        (cascade, solar_mw), paper_m = day, PAPER_TABLE_III_M[season]
        plans = [
            solve_dispatch(cascade, band_of(day, theta), "mccormick-robust") for theta in (0, *THETAS_PCT)
        ]
        rows += [
            {
                "season": season,
                "date": str(cascade.horizon.times[0].date()),
                "peak_sun_mw": solar_mw.max(),
                "theta_pct": theta_pct,
                "head_sum_m": plan.head_sum_m,
                "paper_head_sum_m": theirs_m,
                "price_pct": plan.price_of_robustness_pct,
                "paper_price_pct": 100 * (1 - theirs_m / paper_m[0]),
                "uncovered_mw": plan.uncovered_up_mw.max(),
            }
            for theta_pct, plan, theirs_m in zip((0, *THETAS_PCT), plans, paper_m, strict=True)
        ]
    return pd.DataFrame(rows)


def against_stochastic(day: Day, seed: int) -> pd.DataFrame:
    """At θ = 10%. The risk is that of a sun, uniform in the band, exceeding the reserve in some step."""
    cascade, band = day[0], band_of(day, 10)
    plans = {
        "mccormick-robust": solve_dispatch(cascade, band, "mccormick-robust"),
        "stochastic": solve_stochastic(cascade, band, seed=seed),
    }
    width_mw = band.upper_mw - band.lower_mw
    rows = []
    for model, plan in plans.items():
        missed = (plan.uncovered_up_mw + plan.uncovered_down_mw)[width_mw > 0] / width_mw[width_mw > 0]
        rows.append(
            {
                "model": model,
                "head_sum_m": plan.head_sum_m,
                "paper_head_sum_m": PAPER_WINTER_M[model],
                "risk_pct": 100 * (1 - np.prod(1 - missed)),
            }
        )
    return pd.DataFrame(rows)
