"""The paper's experiments, on the `pumped` example."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.arrays import Floats
from data.band import Band
from data.examples import example_folder
from data.horizon import Horizon
from data.project import load_project
from data.series import Quantity, read_series, resample
from dispatch import Cascade, Schedule, read_cascade, solve_dispatch, validate
from dispatch.published.pumped.solve import LinearPumped
from flows.studies.findings import Setting

SUN_DAYS = 31
PAPER = pd.DataFrame(
    {
        "theta_pct": [5, 10, 15],
        "paper_robust_m": [4091.8, 4085.6, 4077.2],
        "paper_ideal_mean_m": 4094.5,
        "paper_ideal_std_m": [1.0293, 2.0357, 2.9376],
        "paper_price_pct": [0.07, 0.2, 0.4],
    }
).set_index("theta_pct")
"""Table II."""
THETAS_PCT = (0, *PAPER.index, 30)
"""The paper's Figs. 3 and 4 go to 30%."""


@dataclass(frozen=True, eq=False)
class Day:
    cascade: Cascade
    solar_mw: Floats

    @classmethod
    def of_example(cls) -> "Day":
        """The example's date, under the mean sun of its month."""
        project = load_project(example_folder("pumped"))
        assert project.date
        month = Horizon.of_days(project.date.replace(day=1), project.timezone, 60, SUN_DAYS)
        reading = read_series(project.solar[0].history, project.timezone, (Quantity.POWER,))
        solar_mw = np.nanmean(resample(reading, month.times, 60).reshape(SUN_DAYS, -1), axis=0).clip(0)
        return cls(read_cascade(project, Horizon.of_days(project.date, project.timezone, 60)), solar_mw)

    def band(self, theta_pct: float) -> Band:
        reach_mw = theta_pct / 100 * self.solar_mw
        return Band(self.cascade.horizon, self.solar_mw, self.solar_mw - reach_mw, self.solar_mw + reach_mw)


def robust_schedules(day: Day) -> dict[int, Schedule]:
    model = LinearPumped(day.cascade, robust=True)
    return {theta_pct: model.solve(day.band(theta_pct)) for theta_pct in THETAS_PCT}


def ideal_head_sums_m(day: Day, draws: int, setting: Setting) -> pd.DataFrame:
    """(draws, θ): (29) with each drawn sun known in advance. Every θ scales the same draws."""
    model = LinearPumped(day.cascade, robust=False)
    errors = np.random.default_rng(setting.seed).uniform(-1, 1, (draws, len(day.solar_mw)))
    sums_m = []
    for done, error in enumerate(errors, start=1):
        suns_mw = [day.solar_mw * (1 + theta_pct / 100 * error) for theta_pct in PAPER.index]
        sums_m.append([model.solve(Band(day.cascade.horizon, mw, mw, mw)).head_sum_m for mw in suns_mw])
        setting.progress(done, draws)
    return pd.DataFrame(sums_m, columns=PAPER.index)


def table_two(schedules: dict[int, Schedule], ideal_m: pd.DataFrame) -> pd.DataFrame:
    """Each of the paper's columns, followed by ours."""
    robust_m = pd.Series({theta_pct: schedules[theta_pct].head_sum_m for theta_pct in PAPER.index})
    ours = {
        "robust_m": robust_m,
        "ideal_mean_m": ideal_m.mean(),
        "ideal_std_m": ideal_m.std(),
        "price_pct": 100 * (1 - robust_m / ideal_m.mean()),
    }
    table = PAPER.assign(**ours)
    return table[[column for name in ours for column in (f"paper_{name}", name)]]


def replays(day: Day, schedules: dict[int, Schedule], seed: int) -> pd.DataFrame:
    """By θ: (50) and the exact model, on the nonlinear physics."""
    rows = {}
    for theta_pct, schedule in schedules.items():
        band = day.band(theta_pct)
        exact = solve_dispatch(day.cascade, band, price_band=False)
        replayed, exact_replayed = (validate(day.cascade, band, s, seed=seed) for s in (schedule, exact))
        rows[theta_pct] = {
            "head_sum_m": schedule.head_sum_m,
            "loss_to_no_band_pct": 100 * (1 - schedule.head_sum_m / schedules[0].head_sum_m),
            "uncovered_mwh": float((schedule.uncovered_up_mw + schedule.uncovered_down_mw).sum()),
            "power_error_mw": replayed.max_power_error_mw,
            "passes": replayed.passed,
            "exact_head_sum_m": exact.head_sum_m,
            "exact_power_error_mw": exact_replayed.max_power_error_mw,
            "exact_passes": exact_replayed.passed,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("theta_pct")
