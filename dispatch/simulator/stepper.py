"""One step of the whole cascade. The axes are (steps, plants, paths), which keeps a step together."""

import numpy as np

from data.arrays import Floats
from dispatch.simulator.plants import PlantGroup, Step
from dispatch.simulator.river import River, tiers
from dispatch.simulator.turbines import MAX_ITERATIONS, SETTLED_M3S
from dispatch.system.cascade import Cascade


class Stepper:
    """Takes the steps in order, and keeps their `record`. Commands are in MW if `by_power`, else in m³/s."""

    def __init__(self, cascade: Cascade, inflow_m3s: Floats, *, by_power: bool) -> None:
        self._cascade, self._by_power = cascade, by_power
        self._groups = [
            (np.array(tier), PlantGroup([cascade.plants[i] for i in tier], cascade.horizon.hm3_per_m3s))
            for tier in tiers(cascade)
        ]
        self._pumps = [plant for plant, keys in enumerate(cascade.plants) if keys.pump]
        self._sources = [cascade.names.index(cascade.plants[i].downstream or "") for i in self._pumps]
        self._opening_hm3 = cascade.initial_volume_hm3[:, None] * np.ones(len(inflow_m3s))
        self.river = River(cascade, len(inflow_m3s), inflow_m3s)
        self.record = {
            name: np.zeros(inflow_m3s.T.shape) for name in (*Step._fields, "pump_m3s", "needed_pump_m3s")
        }

    def take(self, step: int, turbine: Floats, spill_m3s: Floats, pump: Floats) -> None:
        if self._pumps and pump.any():
            self._ration_pumps(step, turbine, spill_m3s, pump)
        else:
            self._sweep(step, turbine, spill_m3s)
        self._opening_hm3 = self.record["volume_hm3"][step]

    def _ration_pumps(self, step: int, turbine: Floats, spill_m3s: Floats, pump: Floats) -> None:
        """Pumps draw before the plant below releases. If they overdraw, cut them alike and start again."""
        cascade, entering_m3s = self._cascade, self.river.entering_m3s[step:]
        reach = len(self.river.entering_m3s) - len(cascade.horizon) + 1
        before_m3s = entering_m3s[:reach].copy()
        stock_m3s = (self._opening_hm3 - cascade.column("empty_hm3")) / cascade.horizon.hm3_per_m3s
        pumped_m3s, allowed_m3s = self.record["pump_m3s"][step], np.full(pump.shape, np.inf)
        for _ in range(MAX_ITERATIONS):
            entering_m3s[:reach] = before_m3s
            self._sweep(step, turbine, spill_m3s, (pump, allowed_m3s))
            drawn_m3s = self._by_source(pumped_m3s)
            overdrawn_m3s = np.clip(-(stock_m3s + entering_m3s[0] + pumped_m3s), 0, drawn_m3s)
            if not (overdrawn_m3s > SETTLED_M3S).any():
                break
            cut = (overdrawn_m3s / np.maximum(drawn_m3s, SETTLED_M3S))[self._sources]
            allowed_m3s[self._pumps] = (1 - cut) * pumped_m3s[self._pumps]
        refused_m3s = np.maximum(self.record["needed_pump_m3s"][step] - pumped_m3s, 0)
        self.record["missing_m3s"][step] += self._by_source(refused_m3s)

    def _by_source(self, pump_m3s: Floats) -> Floats:
        total_m3s = np.zeros(pump_m3s.shape)
        np.add.at(total_m3s, self._sources, pump_m3s[self._pumps])
        return total_m3s

    def _sweep(
        self, step: int, turbine: Floats, spill_m3s: Floats, pumping: tuple[Floats, Floats] | None = None
    ) -> None:
        """From the top down. `pumping` is the pumps' command, and the most that they can draw."""
        for tier, group in self._groups:
            opening_hm3, entering_m3s = self._opening_hm3[tier], self.river.entering_m3s[step, tier]
            if pumping and pumping[0][tier].any():
                needed_m3s, allowed_m3s = pumping[0][tier], pumping[1][tier]
                if self._by_power:
                    needed_m3s = group.lift_m3s(opening_hm3, entering_m3s - spill_m3s[tier], needed_m3s)
                pumped_m3s = needed_m3s.clip(0, allowed_m3s)
                self.record["needed_pump_m3s"][step, tier] = needed_m3s
                self.record["pump_m3s"][step, tier] = pumped_m3s
                entering_m3s += pumped_m3s
                for plant, flow_m3s in zip(tier, pumped_m3s, strict=True):
                    self.river.draw(plant, step, flow_m3s)
            drive = group.make_power if self._by_power else group.pass_discharge
            taken = drive(opening_hm3, entering_m3s, spill_m3s[tier], turbine[tier])
            releases_m3s = taken.discharge_m3s + taken.spill_m3s + taken.overflow_m3s
            for plant, release_m3s in zip(tier, releases_m3s, strict=True):
                self.river.carry(plant, step, release_m3s)
            for name, values in zip(Step._fields, taken, strict=True):
                self.record[name][step, tier] = values
