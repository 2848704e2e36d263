"""The cascade stepped through its horizon, on many paths at once.

Only water limits what happens here. A command beyond a machine's rating is carried out, so that
whoever judges the replay sees the whole excess. A negative command moves nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.simulator.stepper import Stepper
from dispatch.simulator.turbines import MW_PER_M_M3S, head_curves
from dispatch.system.cascade import Cascade


@dataclass(frozen=True, eq=False)
class Replay:
    """What the cascade did. Arrays are (paths, plants, steps)."""

    power_mw: Floats
    discharge_m3s: Floats
    spill_m3s: Floats
    """The commanded spill, as far as there was water for it."""
    overflow_m3s: Floats
    """What a full reservoir shed on top of that."""
    needed_m3s: Floats
    """The discharge that the command called for, possible or not."""
    missing_m3s: Floats
    """Discharge, spill, negative inflow and pumping from above that an empty reservoir could not supply."""
    volume_hm3: Floats
    """At the end of the step."""
    head_m: Floats
    """The net head, at the mean of the step's opening and closing volume."""
    pump_mw: Floats
    pump_m3s: Floats
    needed_pump_m3s: Floats
    """The pump flow that the command called for, possible or not."""
    in_transit_m3s: Floats
    """What each reservoir has yet to receive of these releases, in the steps after the horizon."""


def replay_discharge(
    cascade: Cascade,
    discharge_m3s: Floats,
    spill_m3s: Floats,
    pump_m3s: Floats | float = 0.0,
    inflow_m3s: Floats | None = None,
) -> Replay:
    """Power follows flow. Arrays are (paths, plants, steps), or (plants, steps) for every path."""
    return _simulate(cascade, discharge_m3s, spill_m3s, pump_m3s, inflow_m3s, by_power=False)


def replay_power(
    cascade: Cascade,
    power_mw: Floats,
    spill_m3s: Floats,
    pump_mw: Floats | float = 0.0,
    inflow_m3s: Floats | None = None,
) -> Replay:
    """Flow follows power. Arrays are (paths, plants, steps), or (plants, steps) for every path."""
    return _simulate(cascade, power_mw, spill_m3s, pump_mw, inflow_m3s, by_power=True)


def replay_decisions(
    cascade: Cascade,
    inflow_m3s: Floats,
    decide: Callable[[int, Floats, Floats], tuple[Floats, Floats, Floats]],
) -> Replay:
    """Flows that are decided as the steps pass, on the paths of `inflow_m3s`.

    `decide` gets the step, its opening volumes and what will enter whatever is decided, and returns
    discharge, pumping and spill. All are (paths, plants).
    """
    stepper = Stepper(cascade, inflow_m3s, by_power=False)
    volume_hm3 = np.tile(cascade.initial_volume_hm3, (len(inflow_m3s), 1))
    for step in range(len(cascade.horizon)):
        discharge, pump, spill = decide(step, volume_hm3, stepper.river.entering_m3s[step].T.copy())
        stepper.take(step, discharge.T, spill.T, pump.T)
        volume_hm3 = stepper.record["volume_hm3"][step].T
    return _replay(cascade, stepper)


def mean_volume_hm3(cascade: Cascade, closing_hm3: Floats) -> Floats:
    """Of each step's opening and closing volume, (paths, plants, steps)."""
    return closing_hm3 - 0.5 * change(closing_hm3, cascade.initial_volume_hm3)


def change(values: Floats, before: Floats) -> Floats:
    """From step to step, (paths, plants, steps), and in the first from `before`, (plants,)."""
    return np.diff(values, prepend=np.broadcast_to(before[:, None], (*values.shape[:-1], 1)))


def _simulate(
    cascade: Cascade,
    turbine: Floats,
    spill_m3s: Floats,
    pump: Floats | float,
    inflow_m3s: Floats | None,
    *,
    by_power: bool,
) -> Replay:
    has_pump = cascade.pump_column("max_flow_m3s") > 0
    turbine, spill_m3s, pump, inflow_m3s, _ = np.broadcast_arrays(
        turbine,
        np.maximum(spill_m3s, 0),
        pump * has_pump if has_pump.any() else 0.0,
        cascade.inflow_m3s if inflow_m3s is None else inflow_m3s,
        np.empty((1, *cascade.shape)),
    )
    stepper = Stepper(cascade, inflow_m3s, by_power=by_power)
    for step, commands in enumerate(zip(turbine.T, spill_m3s.T, pump.T, strict=True)):
        stepper.take(step, *commands)
    return _replay(cascade, stepper)


def _replay(cascade: Cascade, stepper: Stepper) -> Replay:
    record = {name: series.T for name, series in stepper.record.items()}
    pump_mw = record["pump_m3s"]
    if any(plant.pump for plant in cascade.plants):
        gross_m = head_curves(cascade.plants).within(mean_volume_hm3(cascade, record["volume_hm3"]))
        pump_mw = MW_PER_M_M3S * gross_m * record["pump_m3s"] / cascade.pump_column("efficiency", 1)
    return Replay(
        **record, pump_mw=pump_mw, in_transit_m3s=stepper.river.entering_m3s[len(cascade.horizon) :].T
    )
