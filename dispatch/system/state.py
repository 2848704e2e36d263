"""All that one horizon hands to the next."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.project.network import Network


@dataclass(frozen=True, eq=False)
class State:
    """A river at the start of a horizon. A value that is not known is NaN."""

    volume_hm3: Floats
    """(reservoirs,)."""
    in_transit_m3s: Floats
    """(reservoirs, any number of steps): what each has yet to receive of earlier releases, from now on."""
    power_mw: Floats
    """(stations,), as are the next two."""
    discharge_m3s: Floats
    units_on: Floats
    waterway_m3s: Floats | None = None
    """(waterways,). A cascade of plants may leave out this and the next two."""
    unit_on: Floats | None = None
    """(units,): 1 or 0, or how many of a plant's units are on."""
    unit_since_h: Floats | None = None
    """(units,): how long each has been on, or off. Infinity leaves it free to start or stop at once."""

    def completed(self, network: Network) -> "FullState":
        """With every field filled in. Plants are as `units_on` says."""
        filed = initial_state(network, step_h=1)

        def filled(name: str) -> Floats:
            given, default = getattr(self, name), getattr(filed, name)
            values: Floats = default if given is None or len(given) != len(default) else given
            return values

        plants = network.plants
        return FullState(
            self.volume_hm3,
            self.in_transit_m3s,
            self.power_mw,
            self.discharge_m3s,
            self.units_on,
            waterway_m3s=filled("waterway_m3s"),
            unit_on=np.r_[np.nan_to_num(self.units_on[:plants]), filled("unit_on")[plants:]],
            unit_since_h=filled("unit_since_h"),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class FullState(State):
    """A state that leaves nothing out."""

    waterway_m3s: Floats
    unit_on: Floats
    unit_since_h: Floats


def initial_state(network: Network, step_h: float) -> State:
    """The state that the project file gives."""
    steps = np.arange(np.ceil(max(link.delay_h for link in network.links) / step_h))
    in_transit_m3s = np.zeros((len(network.reservoirs), len(steps)))
    for link in network.links:
        if link.target is not None and link.past_flow_m3s:
            in_transit_m3s[link.target] += np.clip(link.delay_h / step_h - steps, 0, 1) * link.past_flow_m3s
    unit_on = network.column("unit", "initially_on")
    return State(
        volume_hm3=network.column("reservoir", "initial_volume_hm3")[:, 0],
        in_transit_m3s=in_transit_m3s,
        power_mw=network.column("station", "initial_power_mw")[:, 0],
        discharge_m3s=network.column("station", "initial_discharge_m3s")[:, 0],
        units_on=network.station_sums(unit_on)[:, 0],
        waterway_m3s=network.column("waterway", "past_flow_m3s")[:, 0],
        unit_on=unit_on[:, 0],
        unit_since_h=np.full(len(network.units), np.inf),
    )
