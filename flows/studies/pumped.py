"""Table II of the pumped-storage paper: the robust MILP against the ideal case."""

from collections.abc import Iterable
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
from dispatch.system.schedule import NOISE_MW
from flows.report.page import line_chart
from flows.studies.findings import Chart, Finding, Setting, Study, Table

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


LEAST_RISE_PCT = 0.005
"""Half the last digit of the paper's prices. A smaller rise is the draws' or the solver's."""


__all__ = ["run"]

DRAWS, QUICK_DRAWS = 500, 10
ASSUMPTIONS = (
    "The plants, the inflow and the 250 MW of solar are the paper's. The upper plant pumps, as in its text.",
    "The paper prints no load, so the example's is assumed, as are the pump's efficiency of 0.85 and its "
    "rating of 225 MW. The sums of heads therefore differ in level; compare their trend.",
    "The sun is the mean day of July 2013, measured in Golden, Colorado (NREL PVDAQ system 50) and scaled.",
    "The band is θ × the sun, as in the paper's experiments; its equation (30) has θ × the net load.",
    "Head is a line between the paper's limits, and power is the least-squares plane: "
    "the paper prints no coefficients.",
    "Pumped water leaves the reservoir below, pumping has losses, and a stopped machine has no power. "
    "The shares of the error sum to one in MW, and volumes follow the error within their limits, "
    "in place of (37) and (38). The verdicts are on this corrected model.",
)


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


def pumps_on_surplus(net_load_mw: Floats, pump_mw: Floats) -> Finding:
    surplus, pumping = net_load_mw < 0, pump_mw > NOISE_MW
    return Finding(
        "The plant pumps when the net load is negative.",
        bool(surplus.any() and pumping[surplus].all()),
        f"It pumps in {pumping[surplus].sum()} of the {surplus.sum()} hours of negative net load, "
        f"and in {pumping[~surplus].sum()} of the others.",
    )


def spread_grows(table: pd.DataFrame) -> Finding:
    return Finding(
        "The ideal case varies more as the uncertainty grows.",
        bool((np.diff(table["ideal_std_m"]) > 0).all()),
        f"Its standard deviation is {_listed(table['ideal_std_m'], 2)} m at θ = {_listed(table.index, 0)}%; "
        f"the paper has {_listed(table['paper_ideal_std_m'], 2)} m.",
    )


def price_rises(table: pd.DataFrame, replays: pd.DataFrame) -> Finding:
    return Finding(
        "The price of robustness rises from θ = 5% to 15%.",
        bool((np.diff(table["price_pct"]) > LEAST_RISE_PCT).all()),
        f"It is {_listed(table['price_pct'], 3)}%; the paper has {_listed(table['paper_price_pct'], 2)}%. "
        f"Against the same day with no band, θ = {replays.index[-1]}% loses "
        f"{replays['loss_to_no_band_pct'].iloc[-1]:z.3f}%.",
    )


def immunised(replays: pd.DataFrame) -> Finding:
    banded = replays.drop(index=0)
    return Finding(
        "The robust dispatch is immunised against the uncertainty.",
        bool(banded["passes"].all() and banded["uncovered_mwh"].max() < NOISE_MW),
        f"By its own linear power it leaves {banded['uncovered_mwh'].max():.2f} MWh of the bands uncovered. "
        f"On the nonlinear physics it misses by up to {banded['power_error_mw'].max():.2f} MW, and by "
        f"{replays['power_error_mw'].loc[0]:.2f} MW with no band at all. "
        f"The exact model misses by up to {banded['exact_power_error_mw'].max():.3f} MW.",
    )


def _listed(values: Iterable[float], decimals: int) -> str:
    return ", ".join(f"{value:z.{decimals}f}" for value in values)


def run(setting: Setting) -> Study:
    day, draws = Day.of_example(), QUICK_DRAWS if setting.quick else DRAWS
    schedules = robust_schedules(day)
    table = table_two(schedules, ideal_head_sums_m(day, draws, setting))
    replayed, nominal = replays(day, schedules, setting.seed), schedules[0]
    net_load_mw, pump_mw = day.cascade.load_mw - day.solar_mw, nominal.pump_mw.sum(axis=0)
    outputs_mw = dict(zip(day.cascade.names, nominal.power_mw, strict=True))
    dispatch_mw = pd.DataFrame({"Net load": net_load_mw, **outputs_mw, "Pumping": -pump_mw})
    prices_pct = table[["paper_price_pct", "price_pct"]].set_axis(["Paper", "Ours"], axis="columns")
    return Study(
        title="Pumped storage under uncertainty",
        paper="Najibi, Alonso and Apostolopoulou, “Optimal Dispatch of Pumped Storage Hydro Cascade under "
        "Uncertainty” (2018)",
        findings=(
            pumps_on_surplus(net_load_mw, pump_mw),
            spread_grows(table),
            price_rises(table, replayed),
            immunised(replayed),
        ),
        assumptions=ASSUMPTIONS,
        tables=(
            Table(
                "table_ii",
                "Table II: sums of heads by uncertainty",
                f"The robust MILP (50) against the ideal case: (29) solved for each of {draws} uniform draws "
                "of the sun (the paper: 500). The price is the share of the ideal mean that is lost.",
                table.reset_index(),
                decimals=3,
            ),
            Table(
                "replay",
                "On the nonlinear physics",
                "The robust MILP and the exact model on the same inputs, replayed across the band.",
                replayed.reset_index(),
                decimals=3,
            ),
        ),
        charts=(
            Chart("Price of robustness", "Table II's last columns.", line_chart(prices_pct, "θ, %", "%")),
            Chart("Fig. 2: the day's dispatch", "With no band.", line_chart(dispatch_mw, "Hour", "MW")),
        ),
    )
