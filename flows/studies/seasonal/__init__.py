"""Tables 3.2 and 4.2 to 4.5 of the thesis: dynamic programming, affine rules and rolling horizons."""

import pandas as pd

from flows.report.page import line_chart
from flows.studies.findings import Chart, Setting, Study, Table
from flows.studies.seasonal.claims import by_tau, judge_claims
from flows.studies.seasonal.experiments import FIGURES, QUICK_SETTINGS, measure_rows

__all__ = ["run"]

HEADINGS = {
    "3.2": "dynamic programming and affine rules, on one basin",
    "4.2": "the risk-neutral rule, without and with ordered coefficients",
    "4.3": "the risk-averse rule, without and with ordered coefficients",
    "4.4": "variable head, for the whole year at once and by rolling horizons",
    "4.5": "constant and variable head",
}
CAPTION = (
    "In million EUR a year. The objective is the model's own. The least, mean and most revenue and the "
    "violations are of the six validation years."
)
ASSUMPTIONS = (
    "RA is the risk-averse affine rule and RN the risk-neutral one; τ is their look-back, in 4-hour steps. "
    "SRH and DRH are the simple and the dynamic rolling horizon. SDP's number is its levels of volume.",
    "The inflows and prices are synthetic, and the flow limits and efficiencies are assumed: the thesis "
    "prints none. Revenues therefore differ in level; compare the order of the rows.",
    "The inflows are daily, so a look-back holds fewer distinct values than with the thesis's hourly ones.",
    "Revenues in the validation years come from the simulator, at the true head, with no water created, and "
    "after a charge for ending below the start volume. Violations are counted by plant, step and limit.",
    "The constant head of the upper basin is 415 m, the mean of its range; the thesis takes 400 m. "
    "An objective at constant head cannot be compared with one at the true head.",
    "Dynamic programming interpolates between its levels, has an end condition and sees the present step's "
    "inflow; the thesis's has neither of the first two. One basin is the upper, from 10 hm³, with no pump.",
    "Table 4.4's baseline, which the thesis labels Linear and gives to Gurobi, is solved by successive "
    "linear programming. That is a local method, as are our rolling horizons.",
    "Our times are CPU seconds of training, and the first of SDP may include its compilation. "
    "Nothing is drawn at random, so the seed has no effect.",
)
QUICK_ASSUMPTION = (
    "The quick setting has steps of {step_hours} hours, so it misses the day's cycle of prices, and rounds τ "
    "up to whole steps. It trains on the years {training_years[0]} to {training_years[1]}, not on 14, rolls "
    "{windows} windows, not 12, and tries fewer values of τ."
).format(**QUICK_SETTINGS)


def run(setting: Setting) -> Study:
    rows = measure_rows(setting)
    return Study(
        title="A year of storage under uncertain inflow",
        paper="J. B. Badrodin, “Robust Optimization Technique for Hydropower Production”, PhD thesis (2023)",
        findings=judge_claims(rows),
        assumptions=(QUICK_ASSUMPTION, *ASSUMPTIONS) if setting.quick else ASSUMPTIONS,
        tables=tuple(_table(number, rows[rows["table"] == number]) for number in HEADINGS),
        charts=(
            Chart(
                "Revenue in the validation years",
                "Ours: the mean, by look-back.",
                line_chart(by_tau(rows, "mean_eur") / 1e6, "τ", "Million EUR"),
            ),
            Chart("Violations", "Ours, by look-back.", line_chart(by_tau(rows, "violations"), "τ", "Count")),
        ),
    )


def _table(number: str, rows: pd.DataFrame) -> Table:
    """Each of the thesis's columns, followed by ours."""
    columns = [column for figure in FIGURES for column in (f"paper_{figure}", figure)]
    frame = rows[["model", "tau", *columns]].dropna(axis="columns", how="all").reset_index(drop=True)
    for column in frame.filter(regex="tau|violations"):
        frame[column] = frame[column].astype("Int64")
    for column in frame.filter(like="_eur"):
        frame[column] /= 1e6
    frame.columns = frame.columns.str.replace("_eur", "_meur")
    return Table(f"table_{number.replace('.', '_')}", f"Table {number}: {HEADINGS[number]}", CAPTION, frame)
