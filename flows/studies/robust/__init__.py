"""The paper of 2018: the price of robustness, and what the simulator makes of it."""

import numpy as np
import pandas as pd

from data.project import Project
from flows.report.page import INK, SOLAR, new_chart, plant_colour
from flows.studies import cascade_year
from flows.studies.findings import Chart, Setting, Study, Table
from flows.studies.robust import claims, experiments
from flows.studies.seven_forks import measured_sun_mw, reference_day, season_days, seven_forks

SOLVES, QUICK_SOLVES = 500, 20
ASSUMPTIONS = (
    "The plants and starting volumes are Table I's, with Kiambere's slopes scaled to its range of heads. The "
    "paper prints no load, inflow or sun, so compare trends, not levels.",
    "The load is assumed, with a peak of 560 MW. Table II's day has an assumed sun that peaks at 45 MW, "
    "and inflows of 80, 15 and 5 m³/s into Masinga, Kamburu and Kiambere.",
    "The seasons and the year have the example's synthetic inflows, and sun from Colorado, "
    "scaled to 70 MW. In the year, an hour with no measurement has no sun.",
    "The band is θ times the sun, as in the paper's experiments. Its (19) has θ times the net load.",
    "The envelopes are (6)-(9), which (22) and (25) mistype. M is 1,000, not 100,000,000. The starting "
    "volume is that before the first hour.",
    "Where the programme cannot hold a band, the paper's has no solution. Ours holds as much as it can, and "
    "the tables show the most that is uncovered in any hour.",
)


def run(setting: Setting) -> Study:
    project, solves = seven_forks(), QUICK_SOLVES if setting.quick else SOLVES
    for_seasons, for_suns = np.random.default_rng(setting.seed).spawn(2)
    day, seasons = (
        reference_day(project),
        season_days(project, for_seasons),
    )
    replayed = experiments.replayed(day)
    by_model = {model: rows.set_index("theta_pct") for model, rows in replayed.groupby("model")}
    table_ii = experiments.table_ii(day, by_model["mccormick-robust"]["head_sum_m"], solves, for_suns)
    table_iii = experiments.table_iii(seasons)
    stochastic = experiments.against_stochastic(seasons["winter"], setting.seed)
    errors = _linearisation_errors(project, setting)
    return Study(
        title="The price of robustness on Seven Forks",
        paper="Apostolopoulou, De Grève and McCulloch, Robust Optimisation for Hydroelectric System "
        "Operation under Uncertainty, IEEE Transactions on Power Systems, 2018",
        findings=(
            claims.price_rises(table_ii),
            claims.price_is_real(replayed),
            claims.is_immune(replayed),
            claims.summer_costs_most(table_iii),
            claims.stochastic_is_bolder(stochastic),
            claims.error_is_negligible(errors),
        ),
        assumptions=ASSUMPTIONS,
        tables=(
            Table(
                "table_ii",
                "Table II: sums of heads by uncertainty",
                f"The ideal case knows the sun in advance: {solves} solves for each θ, uniform in the band.",
                table_ii,
                decimals=3,
            ),
            Table(
                "replayed",
                "The exact model on the same inputs",
                "Each model's own figures, then the simulator's. The price is against θ = 0.",
                replayed,
                decimals=3,
            ),
            Table(
                "table_iii",
                "Table III: four seasons",
                "The robust programme on a random day of each. The paper's prices here are far below "
                "those of its Table II, and it does not say why.",
                table_iii,
            ),
            Table(
                "stochastic",
                "Against stochastic programming",
                "The winter day at θ = 10%, with 200 scenarios kept from 500. The risk is the chance that a "
                "sun, uniform in the band, exceeds the reserve in some hour.",
                stochastic,
                decimals=4,
            ),
            Table(
                "linearisation",
                "The linearisation's error",
                "Day after day, with the sun known: each hour's total against what its discharges make.",
                errors,
            ),
        ),
        charts=(_price_chart(table_ii, by_model["exact"]["price_pct"]),),
    )


def _linearisation_errors(project: Project, setting: Setting) -> pd.DataFrame:
    horizon = cascade_year.year_horizon(project, setting)
    solar_mw = np.nan_to_num(measured_sun_mw(project, horizon))
    methods = {model: cascade_year.by_discharge(model) for model in ("mccormick", "exact")}
    return pd.DataFrame(
        {
            "model": model,
            "days": len(set(horizon.times.date)),
            "max_error_mw": year.power_error_mw.max(),
            "paper_max_error_mw": claims.PAPER_ERROR_MW if model == "mccormick" else np.nan,
            "mean_error_mw": year.power_error_mw.mean(),
            "unserved_mwh": year.unserved_mwh,
        }
        for model, year in cascade_year.run_years(project, horizon, solar_mw, methods, setting).items()
    )


def _price_chart(table_ii: pd.DataFrame, exact_pct: pd.Series) -> Chart:
    figure, x = new_chart("% of the sum of heads"), [f"θ = {theta}%" for theta in table_ii["theta_pct"]]
    for name, prices_pct, colour in (
        ("The paper", table_ii["paper_price_pct"], SOLAR),
        ("mccormick-robust", table_ii["price_pct"], plant_colour(1)),
        ("exact", exact_pct[table_ii["theta_pct"]], INK),
    ):
        figure.add_scatter(x=x, y=prices_pct.tolist(), name=name, line_color=colour)
    return Chart("The price of robustness", "On Table II's day.", figure.update_yaxes(hoverformat=".3f"))
