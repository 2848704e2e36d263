"""What the plants were told to do in the end."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from dispatch.system.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Orders:
    """Commands, (plants, steps), and how far they went beyond the schedule's reserve, (steps,).

    `plan` is the day-ahead schedule, if the policy has one.
    """

    power_mw: Floats
    spill_m3s: Floats
    pump_mw: Floats
    units_on: Floats | None
    unplanned_mw: Floats
    plan: Schedule | None = None

    def as_schedule(self) -> Schedule:
        """Without reserve, so that a replay follows it to the letter. Flows are the replay's to find."""
        none, no_slack = np.zeros(self.power_mw.shape), np.zeros(self.unplanned_mw.shape)
        return Schedule(
            power_mw=self.power_mw,
            spill_m3s=self.spill_m3s,
            pump_mw=self.pump_mw,
            units_on=self.units_on,
            discharge_m3s=none,
            pump_m3s=none,
            volume_hm3=none,
            head_m=none,
            reserve_up_mw=none,
            reserve_down_mw=none,
            pump_reserve_up_mw=none,
            pump_reserve_down_mw=none,
            curtailed_mw=no_slack,
            unserved_mw=no_slack,
            uncovered_up_mw=no_slack,
            uncovered_down_mw=no_slack,
            head_sum_m=0.0,
        )
