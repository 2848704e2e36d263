"""The year of the paper of 2017: the head-maximising programme against proportional dispatch."""

import numpy as np
import pandas as pd

from data.arrays import Floats
from dispatch import Cascade, read_cascade
from dispatch.operation.storage import stored_gwh, stored_hm3
from dispatch.simulator.reservoir import levels_m
from flows.report.page import ALARM, INK, new_chart, plant_colour
from flows.studies import cascade_year
from flows.studies.cascade_year import Year, by_discharge, by_power, by_rating
from flows.studies.findings import Chart, Finding, Setting, Study, Table
from flows.studies.seven_forks import seven_forks, with_plants

PEAK_MW = 500
START_HM3 = (1173, 118, 13, 4, 420)
PAPER_HM3 = {"proportional": 2006.0, "mccormick": 2070.0}
PAPER_ENERGY_GAIN_PCT = {"proportional": 0.0, "mccormick": 5.0}
METHODS = {
    "proportional": by_rating,
    "mccormick": by_discharge("mccormick"),
    "mccormick, by power": by_power("mccormick"),
    "exact": by_power("exact"),
}
COLOURS = dict(zip(METHODS, (ALARM, plant_colour(1), plant_colour(2), INK), strict=True))
GITARU = 2
CLOSE_SHARE = 0.01
"""Our reading of "a good representation": the power is within this share of the peak load."""

ASSUMPTIONS = (
    "The plants, the starting volumes, the 500 MW peak and the absence of solar are the paper's. Kiambere's "
    "slopes are scaled to its range of heads, and Masinga's variable efficiency is taken as 0.9.",
    "The paper's load and inflows are private. Ours are the example's: an assumed load, the same each day, "
    f"and synthetic inflows from {cascade_year.FIRST_DAY}. Compare the gains, not the levels.",
    "Each day is scheduled alone, and starts from the simulator's volumes and water in transit.",
    "The paper does not define potential energy. Ours is what the stored water would yield in its own plant "
    "and all below it, at the present heads. Means are over all hours.",
    "Under proportional dispatch, the other plants make up for one that lacks water, as far as they can. "
    "Load that goes unserved saves water, which flatters that method's storage.",
    "M is 1,000, not 100,000,000. Nothing here is random, so the seed has no effect.",
)


def run(setting: Setting) -> Study:
    project = with_plants(seven_forks(), "initial_volume_hm3", START_HM3)
    load_mw = np.array(project.load_mw)
    project = project.model_copy(update={"load_mw": tuple(load_mw * PEAK_MW / load_mw.max())})
    horizon = cascade_year.year_horizon(project, setting)
    years = cascade_year.run_years(project, horizon, np.zeros(len(horizon)), METHODS, setting)

    cascade = read_cascade(project, horizon)
    energy_gwh = {name: stored_gwh(cascade, year.volume_hm3) for name, year in years.items()}
    gitaru_m = {name: levels_m(cascade.network, year.volume_hm3)[GITARU] for name, year in years.items()}
    storage, operation = _storage(cascade, years, energy_gwh), _operation(years, gitaru_m)
    return Study(
        title=f"Seven Forks for {len(set(horizon.times.date))} days, against proportional dispatch",
        paper="Apostolopoulou and McCulloch, Cascade Hydroelectric Power System Model and its Application to "
        "an Optimal Dispatch Design, IREP 2017",
        findings=_findings(storage.join(operation)),
        assumptions=ASSUMPTIONS,
        tables=(
            Table(
                "storage",
                "Mean storage",
                'The gates follow the discharges of "mccormick", so its volumes are the programme\'s own. '
                '"By power", the generators follow its set-points. Gains are over proportional dispatch.',
                storage.reset_index(names="method"),
                decimals=1,
            ),
            Table(
                "operation",
                "What the simulator saw",
                "The power error is the largest gap in any hour between the total ordered and the total "
                "made. Spill is summed over the plants.",
                operation.reset_index(names="method"),
            ),
        ),
        charts=(
            _chart(cascade, "Gitaru's head", "Fig. 4, as daily means. Lines may coincide.", "m", gitaru_m),
            _chart(cascade, "Stored energy", "Daily means.", "GWh", energy_gwh),
        ),
    )


def _storage(cascade: Cascade, years: dict[str, Year], energy_gwh: dict[str, Floats]) -> pd.DataFrame:
    water = pd.Series({name: stored_hm3(cascade, year.volume_hm3).mean() for name, year in years.items()})
    energy = pd.Series({name: gwh.mean() for name, gwh in energy_gwh.items()})
    columns = {
        "water_hm3": water,
        "paper_water_hm3": pd.Series(PAPER_HM3),
        "water_gain_pct": _gain_pct(water),
        "paper_water_gain_pct": _gain_pct(pd.Series(PAPER_HM3)),
        "energy_gwh": energy,
        "energy_gain_pct": _gain_pct(energy),
        "paper_energy_gain_pct": pd.Series(PAPER_ENERGY_GAIN_PCT),
    }
    return pd.DataFrame(columns, index=list(years))


def _gain_pct(by_method: pd.Series) -> pd.Series:
    return 100 * (by_method / by_method["proportional"] - 1)


def _operation(years: dict[str, Year], gitaru_m: dict[str, Floats]) -> pd.DataFrame:
    rows = [
        {
            "gitaru_mean_head_m": gitaru_m[name].mean(),
            "spill_hm3": year.spill_hm3,
            "unserved_mwh": year.unserved_mwh,
            "max_power_error_mw": year.power_error_mw.max(),
        }
        for name, year in years.items()
    ]
    return pd.DataFrame(rows, index=list(years))


def _findings(results: pd.DataFrame) -> tuple[Finding, ...]:
    base, ours, by_set_point, exact = (row for _, row in results.iterrows())
    return (
        Finding(
            "The programme keeps more water stored than proportional dispatch.",
            ours.water_gain_pct > 0,
            f"The gain is {ours.water_gain_pct:.1f}%, against the paper's {ours.paper_water_gain_pct:.1f}%. "
            f"Proportional dispatch leaves {base.unserved_mwh:,.0f} MWh unserved.",
        ),
        Finding(
            "It raises the mean potential energy by 5% or more.",
            ours.energy_gain_pct >= ours.paper_energy_gain_pct,
            f"The gain is {ours.energy_gain_pct:.1f}% by its own volumes, and "
            f"{by_set_point.energy_gain_pct:.1f}% when it is followed by power. "
            f"The exact model gains {exact.energy_gain_pct:.1f}%.",
        ),
        Finding(
            "It keeps Gitaru's head higher.",
            ours.gitaru_mean_head_m > base.gitaru_mean_head_m,
            f"The mean is {ours.gitaru_mean_head_m:.1f} m, against {base.gitaru_mean_head_m:.1f} m.",
        ),
        Finding(
            f"The relaxation represents the plants well. We ask for {CLOSE_SHARE:.0%} of the peak load.",
            ours.max_power_error_mw <= CLOSE_SHARE * PEAK_MW,
            f"Its discharges miss its power by up to {ours.max_power_error_mw:.2f} MW, and leave "
            f"{ours.unserved_mwh:,.0f} MWh unserved. The exact model leaves {exact.unserved_mwh:,.0f} MWh.",
        ),
    )


def _chart(cascade: Cascade, heading: str, caption: str, unit: str, by_method: dict[str, Floats]) -> Chart:
    daily = pd.DataFrame(by_method).groupby(cascade.horizon.times.strftime("%Y-%m-%d")).mean()
    figure = new_chart(unit).update_xaxes(type="date")
    for name, colour in COLOURS.items():
        figure.add_scatter(x=daily.index.tolist(), y=daily[name].tolist(), name=name, line_color=colour)
    return Chart(heading, caption, figure)
