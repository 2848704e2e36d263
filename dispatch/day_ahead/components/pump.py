"""Pumps. Each lifts water from the reservoir below its station, without delay."""

from typing import TYPE_CHECKING

from dispatch.day_ahead.components.machine import Machine, Names
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel

PUMP = Names(
    prefix="pump_",
    flow="pump_m3s",
    power="pump_mw",
    more="pump_reserve_down_mw",
    less="pump_reserve_up_mw",
    max_flow="maximum pump flow",
    min_flow="minimum pump flow",
    max_power="maximum pump power",
)


class Pumps(Machine):
    """Pumping is a mode of a unit. A pump holds reserve up by taking less, and down by taking more."""

    def __init__(self, model: "DayModel") -> None:
        super().__init__(model, PUMP, [row for row, mode in enumerate(model.day.modes.all) if mode.is_pump])
        self.stations = sorted(self._by_station)

    def lifted_m3s(self, station: int) -> Term:
        return sum(self.flow_m3s[row] for row in self.at_station(station))

    def add_limits(self) -> None:
        """Besides a machine's limits: none of a station's units generates while another pumps."""
        super().add_limits()
        model, f, modes = self.model, self.model.formulation, self.model.day.modes
        units_of = model.day.network.units_of
        mixed = [station for station in self.stations if len(units_of[station]) > 1]
        is_pumping = f.variable("is_pumping", mixed, 0, 1, integer=True)

        @f.constraint([row for station in mixed for row in self.at_station(station)])
        def pumps_only_if_pumping(row: int) -> Term:
            return self.running(row) <= modes[row].count * is_pumping[int(modes.station[row])]

        @f.constraint(mixed)
        def generates_only_if_not_pumping(station: int) -> Term:
            generating = sum(map(model.units.running, model.units.at_station(station)))
            return generating <= len(units_of[station]) * (1 - is_pumping[station])
