"""Pumps, outages, and the equal units of a plant."""

import datetime as dt
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from data.project.section import Section
from data.project.source import Series


class Outage(Section):
    """From `start` until `end`. Times without an offset are in the project's zone."""

    start: dt.datetime = Field(description="When it begins, in local time unless it has an offset.")
    end: dt.datetime = Field(description="When it is over.")
    available_mw: float = Field(default=0, ge=0, description="The power that is left meanwhile, in MW.")
    units: int | None = Field(
        default=None, ge=1, description="How many of a plant's equal units are out, in place of available_mw."
    )

    @field_validator("start", "end", mode="before")
    @classmethod
    def _refuse_number(cls, time: Any) -> Any:
        """Pydantic would count it as seconds since 1970."""
        if isinstance(time, int | float):
            raise ValueError("give a date and time, such as 2026-07-15T08:00:00")
        return time

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if (self.start.tzinfo is None) != (self.end.tzinfo is None):
            raise ValueError("give both start and end an offset, or neither")
        if self.units and self.available_mw:
            raise ValueError("units and available_mw are both given; keep one")
        if self.end <= self.start:
            raise ValueError("end is not after start; give the time at which the outage is over")
        return self


class Machine(Section):
    """What turbines and pumps share."""

    max_power_mw: float = Field(gt=0, description="The rating, in MW.")
    available_mw: Series | None = Field(default=None, description="A derating, in MW.")
    outages: tuple[Outage, ...] = Field(default=(), description="Periods with less power, or none.")


class Pump(Machine):
    """It lifts water from the reservoir downstream, without delay."""

    efficiency: float = Field(gt=0, le=1, description="Above 0 and at most 1.")
    min_flow_m3s: float = Field(default=0, ge=0, description="The least flow while it pumps, in m³/s.")
    max_flow_m3s: float = Field(gt=0, description="The largest flow, in m³/s.")

    @model_validator(mode="after")
    def _check_flows(self) -> Self:
        if self.min_flow_m3s > self.max_flow_m3s:
            raise ValueError("min_flow_m3s is above max_flow_m3s; lower it")
        return self


class Units(Section):
    """Equal units that share the plant's rating, each either off or above `min_power_mw`."""

    count: int = Field(default=1, ge=1, description="How many equal units share the plant's rating.")
    min_power_mw: float = Field(default=0, ge=0, description="The least output of one running unit, in MW.")
    start_cost_mwh: float = Field(
        default=0, ge=0, description="The cost of a start, in MWh of stored energy."
    )
    initially_on: int = Field(default=0, ge=0, description="How many run at the start.")

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        if self.initially_on > self.count:
            raise ValueError(f"initially_on is above count = {self.count}; lower it")
        return self


class Ramps(Section):
    """How fast a plant or a station may change, and from what it starts."""

    ramp_mw_per_h: float | None = Field(
        default=None, gt=0, description="The fastest change of power, in MW per hour."
    )
    ramp_m3s_per_h: float | None = Field(
        default=None, gt=0, description="The fastest change of discharge, in m³/s per hour."
    )
    initial_power_mw: float | None = Field(
        default=None, ge=0, description="The output just before the first step, in MW."
    )
    initial_discharge_m3s: float | None = Field(
        default=None, ge=0, description="The discharge just before the first step, in m³/s."
    )
