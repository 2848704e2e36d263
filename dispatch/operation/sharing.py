"""Sharing one step's load between plants, on the simulator. Arrays are (plants,)."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from data.arrays import Floats
from data.horizon import Horizon
from dispatch.simulator.simulator import Replay, replay_power
from dispatch.simulator.turbines import Turbines, head_curves
from dispatch.system.cascade import Cascade
from dispatch.system.state import State

MET_MW = 1e-4
LEVELS = 65
REFINEMENTS = 4


@dataclass(frozen=True, eq=False)
class Shared:
    """The plants' commands, and the step that they lead to."""

    power_mw: Floats
    replay: Replay


def one_step(cascade: Cascade, step: int, state: State) -> Cascade:
    """The cascade in that step alone, starting from `state`."""
    values = {field.name: getattr(cascade, field.name) for field in fields(cascade)}
    series = {name: v[..., step : step + 1] for name, v in values.items() if isinstance(v, np.ndarray)}
    horizon = Horizon(cascade.horizon.times[step : step + 1], cascade.horizon.step_minutes)
    return replace(cascade, horizon=horizon, start=state, with_look_ahead=None, **series)  # type: ignore[arg-type]


def output_range_mw(now: Cascade, spill_m3s: Floats) -> tuple[Floats, Floats]:
    """The least and the most that running plants may make, by their power and their discharge."""
    heads_m, turbines = head_curves(now.plants), Turbines(now.plants)

    def power_mw(flow_m3s: Floats) -> Floats:
        """At the head that this flow would leave if no water came in."""
        drawn_hm3 = 0.5 * now.horizon.hm3_per_m3s * (flow_m3s + spill_m3s[:, None])
        gross_m = heads_m.at(now.initial_volume_hm3[:, None] - drawn_hm3)
        net_m = turbines.net_head_m(gross_m, flow_m3s, spill_m3s[:, None])
        return turbines.mw_per_m3s(net_m, flow_m3s) * flow_m3s

    high_mw = np.minimum(now.available_mw, power_mw(now.column("max_discharge_m3s")))
    low_mw = np.maximum(now.column("min_power_mw"), power_mw(now.column("min_discharge_m3s")))
    return np.minimum(low_mw, high_mw)[:, 0], high_mw[:, 0]


def follow(now: Cascade, power_mw: Floats, spill_m3s: Floats, pump_mw: Floats) -> Replay:
    """`power_mw` may also be (paths, plants)."""
    return replay_power(now, power_mw[..., None], spill_m3s[:, None], pump_mw[:, None])


def share(
    now: Cascade, commands_mw: Callable[[Floats], Floats], need_mw: float, spill_m3s: Floats, pump_mw: Floats
) -> Shared:
    """Find the level at which the plants really make `need_mw`, or come nearest.

    `commands_mw` turns levels from 0 to 1, (paths, 1), into commands that rise with them. A plant
    that lacks water makes less than its command, so the level rises and the others make up for it.
    """
    low, high = 0.0, 1.0
    for _ in range(REFINEMENTS):
        levels = np.linspace(low, high, LEVELS)
        made_mw = follow(now, commands_mw(levels[:, None]), spill_m3s, pump_mw).power_mw.sum(axis=(1, 2))
        within_reach_mw = float(np.clip(need_mw, made_mw[0], made_mw.max()))
        enough = max(int(np.argmax(made_mw >= within_reach_mw)), 1)
        cell = slice(enough - 1, enough + 1)
        power_mw = commands_mw(np.array([[np.interp(within_reach_mw, made_mw[cell], levels[cell])]]))[0]
        replay = follow(now, power_mw, spill_m3s, pump_mw)
        if abs(replay.power_mw.sum() - within_reach_mw) < MET_MW:
            break
        low, high = levels[cell]
    return Shared(power_mw, replay)
