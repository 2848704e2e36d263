"""Table II of the pumped-storage paper: the robust MILP against the ideal case."""

import pandas as pd

from flows.studies.findings import Chart, Setting, Study, Table
from flows.studies.lines import line_chart
from flows.studies.pumped import claims
from flows.studies.pumped.experiments import Day, ideal_head_sums_m, replays, robust_schedules, table_two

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
            claims.pumps_on_surplus(net_load_mw, pump_mw),
            claims.spread_grows(table),
            claims.price_rises(table, replayed),
            claims.immunised(replayed),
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
