"""What the paper says of its results, put to ours."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from data.arrays import Floats
from dispatch.system.schedule import NOISE_MW
from flows.studies.findings import Finding

LEAST_RISE_PCT = 0.005
"""Half the last digit of the paper's prices. A smaller rise is the draws' or the solver's."""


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
