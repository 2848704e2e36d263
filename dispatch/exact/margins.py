"""What the duals say: the value of water, and which limits stand in the way."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.cascade import Cascade
from dispatch.exact.machines import TURBINE
from dispatch.exact.objective import BREACH, RANKS, Scale
from dispatch.exact.tangent import Tangent
from dispatch.linear import Program
from dispatch.schedule import Binding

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

    def bindings(self, cascade: Cascade, scale: Scale, unmet: list[str], steps: int) -> tuple[Binding, ...]:
        """Each limit is put down to the gravest of the `unmet` needs that it could account for."""
        found = []
        for limit, saving in self.limits.items():
            left = saving[:, :steps] / scale.cost_per_mw
            for need in (need for need in NEEDS if need in unmet):
                binds = left >= BLAME * NEEDS[need]
                left = np.where(binds, 0, left)
                for plant in np.flatnonzero(binds.any(axis=1)):
                    found.append(
                        Binding(
                            need, limit, cascade.names[plant], tuple(np.flatnonzero(binds[plant]).tolist())
                        )
                    )
        return tuple(sorted(found, key=lambda binding: list(NEEDS).index(binding.need)))
