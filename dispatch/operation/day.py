"""A day under a policy, as the simulator has it."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.operation.policies import POLICIES
from dispatch.system.cascade import Cascade
from dispatch.system.state import State
from dispatch.validation.actual import replay_actual
from dispatch.validation.excess import Breach

BALANCED_MW = 0.01
"""A schedule meets the load to within this, so less is no shortage."""


@dataclass(frozen=True, eq=False)
class Day:
    """`plants` holds (plants, steps) arrays and `balance` (steps,) ones, by their columns in the files."""

    plants: dict[str, Floats]
    balance: dict[str, Floats]
    breaches: tuple[Breach, ...]
    converged: bool
    end: State


def run_day(cascade: Cascade, band: Band, solar_mw: Floats, policy: str) -> Day:
    """Whatever the policy, one simulator carries out its orders and judges them."""
    orders = POLICIES[policy](cascade, band, solar_mw)
    actual = replay_actual(cascade, band, orders.as_schedule(), solar_mw)
    replay, plan = actual.replay, orders.plan
    gaps_mw = {
        "unserved_mw": actual.unserved_mw,
        "curtailed_mw": actual.curtailed_mw,
        "surplus_mw": actual.surplus_mw,
        "unplanned_mw": orders.unplanned_mw,
        "uncovered_up_mw": plan.uncovered_up_mw if plan else np.zeros(len(solar_mw)),
    }
    return Day(
        plants={
            "discharge_m3s": replay.discharge_m3s[0],
            "pump_m3s": replay.pump_m3s[0],
            "spill_m3s": replay.spill_m3s[0] + replay.overflow_m3s[0],
            "volume_hm3": replay.volume_hm3[0],
            "power_mw": replay.power_mw[0],
            "pump_mw": replay.pump_mw[0],
            "inflow_m3s": cascade.inflow_m3s,
        },
        balance={
            "load_mw": cascade.load_mw,
            "solar_mw": solar_mw,
            "hydro_mw": replay.power_mw[0].sum(axis=0),
            "pump_mw": replay.pump_mw[0].sum(axis=0),
            **{name: np.where(mw > BALANCED_MW, mw, 0.0) for name, mw in gaps_mw.items()},
        },
        breaches=actual.breaches,
        converged=plan is None or bool(plan.converged),
        end=actual.end,
    )
