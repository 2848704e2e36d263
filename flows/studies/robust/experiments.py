"""The experiments of the paper of 2018, Section V. Each returns a table, with the paper's figures in it."""

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from dispatch import Cascade, solve_dispatch, validate
from dispatch.published.mccormick.solve import McCormick, solve_stochastic
from flows.studies.seven_forks import Day, band_of

THETAS_PCT = (10, 20, 30, 40)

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


def ideal_head_sums_m(cascade: Cascade, band: Band, solves: int, rng: np.random.Generator) -> Floats:
    """(18) for hindcasts that are uniform in the band and known in advance. One model is solved again."""
    model = McCormick(cascade)
    outputs_mw = rng.uniform(band.lower_mw, band.upper_mw, (solves, len(band.horizon)))
    return np.array([model.solve(solar_mw).head_sum_m for solar_mw in outputs_mw])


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
