"""The `[[station]]`, `[[station.unit]]` and `[[waterway]]` sections: the ways by which water leaves."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from data.project.curves import Curve, EfficiencyCurve, Zones, check_curve, points_of
from data.project.machines import Outage, Pump, Ramps
from data.project.reservoir import NumberOrCurve
from data.project.section import Name, Section
from data.project.source import Series, SeriesFile

OUTPUT_KEYS = ("efficiency", "efficiency_curve", "hill_chart", "mw_per_m3s", "power_curve")
FlowByLevel = Annotated[Curve, points_of("level_masl", "flow_m3s")]


class LinkTable(Section):
    """What stations and waterways share."""

    name: Name = Field(description="Different for each part of its kind, and from every plant.")
    source: str = Field(alias="from", description="The reservoir or plant that it draws from.")
    target: str | None = Field(
        default=None,
        alias="to",
        description="The reservoir or plant that it leads to. Without it, the water leaves the system.",
    )
    delay_h: float = Field(default=0, ge=0, description="The travel time to `to`, in hours.")
    past_flow_m3s: float | None = Field(
        default=None, ge=0, description="The flow before the start, which is still on its way, in m³/s."
    )


class HillChartRow(Section):
    """A turbine's efficiency at one head."""

    head_m: float = Field(gt=0, description="The net head, in m.")
    efficiency_curve: EfficiencyCurve = Field(description="[discharge_m3s, efficiency] points at that head.")


class Turbine(Section):
    """How discharge becomes power: the keys of a unit, and of a station that lists no units."""

    efficiency: float | None = Field(
        default=None, gt=0, le=1, description="A constant efficiency, above 0 and at most 1."
    )
    efficiency_curve: EfficiencyCurve | None = Field(
        default=None, description="[discharge_m3s, efficiency] points."
    )
    hill_chart: tuple[HillChartRow, ...] | None = Field(
        default=None, description="Efficiency curves by rising head, as { head_m, efficiency_curve } tables."
    )
    mw_per_m3s: float | None = Field(
        default=None, gt=0, description="The power of each m³/s, in MW. It needs no head."
    )
    power_curve: Annotated[Curve, points_of("discharge_m3s", "power_mw")] | None = Field(
        default=None, description="[discharge_m3s, power_mw] points, which may be flat. It needs no head."
    )
    max_power_mw: float | None = Field(
        default=None, gt=0, description="The rating in MW. Without it, the maximum discharge sets it."
    )
    max_discharge_m3s: float | None = Field(
        default=None, gt=0, description="The largest discharge in m³/s. Without it, the rating sets it."
    )
    min_discharge_m3s: float = Field(
        default=0, ge=0, description="The least discharge while it generates, in m³/s."
    )
    pump: Pump | None = Field(default=None, description="A pump that lifts water from `to`, without delay.")

    @property
    def needs_head(self) -> bool:
        return self.mw_per_m3s is None and self.power_curve is None

    @field_validator("hill_chart")
    @classmethod
    def _check_heads(cls, rows: tuple[HillChartRow, ...] | None) -> tuple[HillChartRow, ...] | None:
        if rows == ():
            raise ValueError("the list is empty; give a { head_m, efficiency_curve } table for each head")
        for row, above in pairwise(rows or ()):
            if above.head_m <= row.head_m:
                raise ValueError(f"{above.head_m:g} follows {row.head_m:g}; list the curves by rising head_m")
        return rows

    @field_validator("power_curve")
    @classmethod
    def _check_power_curve(cls, curve: Curve | None) -> Curve | None:
        if curve and curve[0][0] == 0 < curve[0][1]:
            raise ValueError("it gives power without discharge; start it at [0, 0]")
        return curve

    def check_output(self) -> None:
        """Raise ValueError unless the output is given in one way, and has a limit."""
        self.refuse_together(*OUTPUT_KEYS)
        if not self.given(*OUTPUT_KEYS):
            raise ValueError(f"its output is not given; add one of {', '.join(OUTPUT_KEYS)}")
        if not self.given("max_power_mw", "max_discharge_m3s", "power_curve"):
            raise ValueError("its size is not given; add max_power_mw, max_discharge_m3s or both")


class UnitTable(Turbine):
    """One or more equal units of a station. Every limit is that of one unit."""

    name: Name = Field(description='With a `count`, the units are named "G 1", "G 2" and so on.')
    count: int = Field(default=1, ge=1, le=1000, description="How many equal units there are.")
    min_power_mw: float = Field(default=0, ge=0, description="The least output while it generates, in MW.")
    forbidden_zones_mw: Zones = Field(
        default=(), description="[from, to] pairs in MW, between which its output may not lie."
    )
    start_cost_eur: float = Field(default=0, ge=0, description="The cost of a start, in EUR.")
    start_cost_mwh: float = Field(
        default=0, ge=0, description="The cost of a start, in MWh of stored energy."
    )
    min_up_h: float = Field(default=0, ge=0, description="The hours that it must run once started.")
    min_down_h: float = Field(default=0, ge=0, description="The hours that it must rest once stopped.")
    initially_on: int = Field(default=0, ge=0, description="How many run at the start, from the first.")
    available_mw: Series | None = Field(default=None, description="A derating, in MW.")
    outages: tuple[Outage, ...] = Field(default=(), description="Periods with less power, or none.")

    @property
    def names(self) -> list[str]:
        return [self.name] if self.count == 1 else [f"{self.name} {n + 1}" for n in range(self.count)]

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        self.check_output()
        self.refuse_together("start_cost_eur", "start_cost_mwh")
        if self.initially_on > self.count:
            raise ValueError(f"initially_on is above count = {self.count}; lower it")
        return self


class StationTable(Ramps, Turbine, LinkTable):
    """A power house. With no `[[station.unit]]` it is one machine that needs no start."""

    tailwater_masl: NumberOrCurve | None = Field(
        default=None,
        description="A level in m above sea, or [flow_m3s, level_masl] points. Without it, that of `to`.",
    )
    backwater: bool = Field(
        default=False, description="Whether the level of `to` sets the tailwater when it is higher."
    )
    head_loss_m: float = Field(
        default=0,
        ge=0,
        description="Friction at full discharge, in m. It grows with the square of discharge.",
    )
    min_power_mw: Series = Field(default=0.0, description="The least output of the station, in MW.")
    fixed_power_mw: Series | None = Field(
        default=None, description="The output that it must give, in MW. A file is empty where it is free."
    )
    measured_power_mw: SeriesFile | None = Field(
        default=None, description="A file of metered output in MW, for the review of a day."
    )
    forbidden_zones_mw: Zones = Field(
        default=(), description="[from, to] pairs in MW, between which the station's output may not lie."
    )
    available_mw: Series | None = Field(default=None, description="A derating of the station, in MW.")
    outages: tuple[Outage, ...] = Field(default=(), description="Periods with less power, or none.")
    units: tuple[UnitTable, ...] = Field(default=(), alias="unit", description="Its units.")

    @field_validator("tailwater_masl")
    @classmethod
    def _check_tailwater(cls, curve: Curve | None) -> Curve | None:
        return curve if curve is None or len(curve) == 1 else check_curve(curve, "flow_m3s", "level_masl")

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not self.units:
            self.check_output()
        elif keys := self.given(*Turbine.model_fields):
            cap = ", or limit the whole station with available_mw" if "max_power_mw" in keys else ""
            raise ValueError(f"{keys[0]} belongs to a unit; move it into each [[station.unit]]{cap}")
        if self.target is None and any(turbine.pump for turbine in self.units or [self]):
            raise ValueError("the pump has no reservoir to draw from; name the one below as `to`")
        return self


class WaterwayTable(LinkTable):
    """A river reach, canal, tunnel, gate or spillway."""

    spill: bool = Field(default=False, description="Whether its flow counts as spill, and is avoided.")
    min_flow_m3s: Series = Field(default=0.0, description="The least flow, in m³/s.")
    max_flow_m3s: Series | None = Field(default=None, description="The largest flow, in m³/s.")
    ramp_m3s_per_h: float | None = Field(
        default=None, gt=0, description="The fastest change of flow, in m³/s per hour."
    )
    capacity_curve: FlowByLevel | None = Field(
        default=None, description="[level_masl, flow_m3s] points: the most that a gate passes."
    )
    weir_curve: FlowByLevel | None = Field(
        default=None, description="[level_masl, flow_m3s] points: exactly what an ungated crest passes."
    )

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        self.refuse_together("capacity_curve", "weir_curve")
        return self
