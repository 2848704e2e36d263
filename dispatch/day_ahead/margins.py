"""What the duals say: the value of water, and which limits stand in the way."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.machines import TURBINE
from dispatch.day_ahead.objective import BREACH, RANKS, Scale
from dispatch.day_ahead.tangent import Tangent
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Binding

LIMITS = {
    "minimum volume": ("hm³", "min_volume", "volume_hm3"),
    "maximum volume": ("hm³", "max_volume", "-volume_hm3"),
    "end volume": ("hm³", "end_volume"),
    "minimum release": ("m³/s", "min_release"),
    "spillway capacity": ("m³/s", "spillway"),
    "maximum discharge": ("m³/s", "max_flow", "-discharge_m3s"),
    "maximum power": ("MW", "max_power", "-power_mw"),
    "minimum discharge": ("m³/s", "min_flow"),
    "minimum power": ("MW", "min_power"),
    "operating range": ("MW", "range_top", "range_bottom"),
    "power ramp": ("MW", "power_ramp_up", "power_ramp_down"),
    "flow ramp": ("m³/s", "flow_ramp_up", "flow_ramp_down"),
    "maximum pump flow": ("m³/s", "pump_max_flow", "-pump_m3s"),
    "maximum pump power": ("MW", "pump_max_power", "-pump_mw"),
    "minimum pump flow": ("m³/s", "pump_min_flow"),
}
"""Each limit's unit, and the constraints and bounds that hold it. A minus marks an upper bound."""
NEEDS = {"other limits": BREACH, "load": RANKS["unserved_mw"], "reserve": RANKS["uncovered_up_mw"]}
BLAME = 0.2
"""A limit stands in the way if easing it by one MW's worth would mend at least this many MW."""
STORAGE = ("minimum volume", "maximum volume", "end volume")
RAMPS = ("power ramp", "flow ramp")
"""These two kinds act across steps. Other limits do so only by the water that they use."""


@dataclass(frozen=True, eq=False)
class Margins:
    """The cost saved by one more hm³, and by easing each limit by one MW's worth. All are (plants, steps)."""

    water: Floats
    limits: dict[str, Floats]

    @classmethod
    def read(cls, program: Program, cascade: Cascade, tangent: Tangent) -> "Margins":
        m3s_per_mw = 1 / tangent.responses[TURBINE].mw_per_m3s
        per_mw: dict[str, Floats | float] = {
            "MW": 1,
            "m³/s": m3s_per_mw,
            "hm³": m3s_per_mw * cascade.horizon.hm3_per_m3s,
        }

        def saving(name: str) -> Floats:
            return np.maximum(
                (-1 if name[0] == "-" else 1) * program.dual(name.lstrip("-"), cascade.shape), 0
            )

        limits = {
            limit: per_mw[unit] * np.sum([saving(name) for name in names], axis=0)
            for limit, (unit, *names) in LIMITS.items()
        }
        return cls(-program.dual("water_balance", cascade.shape), limits)

    def until(self, step: int, later: "Margins") -> "Margins":
        """These before a step, and the later ones from it on."""
        early = np.arange(self.water.shape[1]) < step
        limits = {name: np.where(early, saving, later.limits[name]) for name, saving in self.limits.items()}
        return Margins(np.where(early, self.water, later.water), limits)

    def bindings(self, cascade: Cascade, scale: Scale, short: dict[str, Bools]) -> tuple[Binding, ...]:
        """`short` has the published steps in which each need is unmet.

        A dual does not say which penalty it comes from, and a small part of a grave one looks like the
        whole of a lesser one. So only the gravest need may blame a machine's limit in another step, and
        water that is short for the load is what the reserve lacks too.
        """
        found: list[Binding] = []
        savings = {limit: saving / scale.cost_per_mw for limit, saving in self.limits.items()}
        for rank, need in enumerate(need for need in NEEDS if short[need].any()):
            steps = len(short[need])
            binds = {limit: saving >= BLAME * NEEDS[need] for limit, saving in savings.items()}
            savings = {limit: np.where(binds[limit], 0, saving) for limit, saving in savings.items()}
            published = {limit: cells[:, :steps] for limit, cells in binds.items()}
            if rank or need == "reserve":
                published |= {
                    limit: cells & short[need]
                    for limit, cells in published.items()
                    if limit not in STORAGE + RAMPS
                }
            lacking = [replace(b, need=need) for b in found if b.need == "load" and b.limit in STORAGE]
            if lacking:
                published = {limit: cells for limit, cells in published.items() if limit not in STORAGE}
            own = [*lacking, *_bindings(cascade, need, published)]
            if not rank and not own:
                own = _bindings(cascade, need, binds)  # the cause lies in the look-ahead
            found += own
        return tuple(found)


def _bindings(cascade: Cascade, need: str, binds: dict[str, Bools]) -> list[Binding]:
    return [
        Binding(need, limit, cascade.names[plant], tuple(np.flatnonzero(cells[plant]).tolist()))
        for limit, cells in binds.items()
        for plant in np.flatnonzero(cells.any(axis=1))
    ]
