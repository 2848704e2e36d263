"""The `[[plant]]` section."""

from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from data.project.curves import Curve, EfficiencyCurve, Zones, check_curve, points_of
from data.project.machines import Machine, Pump, Ramps, Units
from data.project.source import Series, SeriesFile


class OperatingRange(NamedTuple):
    """Outputs between which a plant may move freely, with this many units on."""

    low_mw: float
    high_mw: float
    units: int


class Plant(Ramps, Machine):
    """A reservoir and its power house."""

    name: str = Field(min_length=1, description="Different for each plant and reservoir.")
    downstream: str | None = Field(
        default=None, description="The plant or reservoir that receives discharge and spill."
    )
    delay_h: float = Field(default=0, ge=0, description="The travel time to `downstream`, in hours.")
    past_release_m3s: float | None = Field(
        default=None, ge=0, description="The release before the start, which is still on its way, in m³/s."
    )

    head_curve: Curve = Field(description="[volume_hm3, head_m] points. Its ends are the volume limits.")
    initial_volume_hm3: float = Field(description="The volume at the start, in hm³.")
    measured_volume_hm3: SeriesFile | None = Field(
        default=None, description="A file of measured volumes in hm³, for a run to start from."
    )
    measured_power_mw: SeriesFile | None = Field(
        default=None, description="A file of metered output in MW, for the review of a day."
    )
    end_volume_hm3: float | None = Field(
        default=None, description="The least volume at the end of the schedule, in hm³."
    )
    min_volume_hm3: Series | None = Field(
        default=None, description="The least volume at the end of each step, in hm³."
    )
    max_volume_hm3: Series | None = Field(
        default=None, description="The largest volume at the end of each step, in hm³."
    )
    inflow_m3s: Series = Field(
        default=0.0, description="What enters besides releases from upstream, in m³/s."
    )
    inflow_band_m3s: Series = Field(
        default=0.0, description="How far the inflow may stray either way, in m³/s."
    )
    min_release_m3s: Series = Field(
        default=0.0, description="The least discharge and spill together, in m³/s."
    )
    spillway_curve: Annotated[Curve, points_of("volume_hm3", "spill_m3s")] | None = Field(
        default=None, description="[volume_hm3, spill_m3s] points: the most that can be spilt."
    )

    efficiency: float = Field(gt=0, le=1, description="Above 0 and at most 1.")
    efficiency_curve: EfficiencyCurve | None = Field(
        default=None, description="[discharge_m3s, efficiency] points, in place of `efficiency`."
    )
    tailwater_curve: Annotated[Curve, points_of("release_m3s", "rise_m")] | None = Field(
        default=None, description="[release_m3s, rise_m] points: the head lost as the tailwater rises."
    )
    head_loss_m: float = Field(
        default=0,
        ge=0,
        description="Friction at full discharge, in m. It grows with the square of discharge.",
    )
    min_power_mw: Series = Field(
        default=0,
        description="The least output, in MW. As a list or a file, it keeps the plant generating.",
    )
    min_discharge_m3s: float = Field(default=0, ge=0, description="The least discharge, in m³/s.")
    max_discharge_m3s: float = Field(gt=0, description="The largest discharge, in m³/s.")
    forbidden_zones_mw: Zones = Field(
        default=(), description="[from, to] pairs in MW, between which the output may not lie."
    )
    units: Units | None = Field(default=None, description="Equal units that start and stop.")
    pump: Pump | None = Field(
        default=None, description="A pump that lifts water from `downstream`, without delay."
    )
    fixed_power_mw: Series | None = Field(
        default=None, description="The output that it must give, in MW. A file is empty where it is free."
    )

    @property
    def empty_hm3(self) -> float:
        return self.head_curve[0][0]

    @property
    def full_hm3(self) -> float:
        return self.head_curve[-1][0]

    @property
    def least_power_mw(self) -> float:
        """`min_power_mw` if that is one number, and so the machine's own minimum. Otherwise zero."""
        return self.min_power_mw if isinstance(self.min_power_mw, int | float) else 0.0

    @property
    def may_stop(self) -> bool:
        """With units or a pump, minimum power and discharge hold only while the plant generates."""
        return bool(self.units or self.pump)

    @property
    def operating_ranges(self) -> list[OperatingRange]:
        """What is left of the outputs of each number of units, once the forbidden zones are cut out."""
        count, least_mw = (self.units.count, self.units.min_power_mw) if self.units else (1, 0.0)
        edges = [-np.inf, *(edge for zone in self.forbidden_zones_mw for edge in zone), np.inf]
        ranges = [
            OperatingRange(
                max(low, on * least_mw, self.least_power_mw), min(high, on * self.max_power_mw / count), on
            )
            for on in range(1, count + 1)
            for low, high in zip(edges[::2], edges[1::2], strict=True)
        ]
        return [span for span in ranges if span.low_mw <= span.high_mw]

    @model_validator(mode="before")
    @classmethod
    def _take_best_efficiency(cls, keys: Any) -> Any:
        """Beside a curve, `efficiency` is its peak."""
        if not isinstance(keys, dict) or not keys.get("efficiency_curve"):
            return keys
        try:
            peak = max(float(efficiency) for _, efficiency in keys["efficiency_curve"])
        except (TypeError, ValueError):
            return {"efficiency": 1} | keys  # the curve's own check names the fault
        if keys.get("efficiency", peak) != peak:
            raise ValueError("efficiency and efficiency_curve are both given; keep one")
        return keys | {"efficiency": peak if 0 < peak <= 1 else 1}

    @field_validator("head_curve")
    @classmethod
    def _check_head_curve(cls, curve: Curve) -> Curve:
        if check_curve(curve, "volume_hm3", "head_m")[0][1] == 0:
            raise ValueError("heads must be above zero")
        return curve

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for key in ("initial_volume_hm3", "end_volume_hm3"):
            if (volume := getattr(self, key)) is not None and not self.empty_hm3 <= volume <= self.full_hm3:
                raise ValueError(
                    f"{key} = {volume:g} is outside head_curve; "
                    f"give a volume from {self.empty_hm3:g} to {self.full_hm3:g} hm³"
                )
        if self.least_power_mw < 0:
            raise ValueError("min_power_mw is negative; give 0 or more")
        count = self.units.count if self.units else 0
        if (out := max((outage.units or 0 for outage in self.outages), default=0)) > count:
            raise ValueError(
                f"an outage has units = {out}, but the plant has {count or 'no'} units; see its `units` key"
            )
        for key in (
            "min_power_mw",
            "fixed_power_mw",
            "initial_power_mw",
            "min_discharge_m3s",
            "initial_discharge_m3s",
        ):
            most = f"max_{key.partition('_')[2]}"
            if isinstance(value := getattr(self, key), int | float | tuple) and np.max(value) > getattr(
                self, most
            ):
                raise ValueError(f"{key} is above {most}; lower it")
        if self.units and self.units.count * self.units.min_power_mw > self.max_power_mw:
            raise ValueError("the units' min_power_mw is above max_power_mw / count; give that of one unit")
        if not self.operating_ranges:
            raise ValueError("forbidden_zones_mw leave no output between min_power_mw and max_power_mw")
        if self.pump and self.downstream is None:
            raise ValueError("the pump has no reservoir to draw from; name the one below as downstream")
        return self

    @model_validator(mode="after")
    def _check_power_rises(self) -> Self:
        """Otherwise a set-point would not tell the discharge."""
        flow = np.linspace(0, self.max_discharge_m3s, 201)
        efficiency = np.interp(flow, *np.array(self.efficiency_curve or [(0, 1)]).T)
        releases, rises = np.array(self.tailwater_curve or [(0, 0)]).T
        for spill in {0, *releases, *np.maximum(releases - flow[-1], 0)}:
            loss_m = np.interp(flow + spill, releases, rises) + self.head_loss_m * (flow / flow[-1]) ** 2
            falls = np.diff(efficiency * flow * (self.head_curve[0][1] - loss_m)) <= 0
            if falls.any():
                raise ValueError(
                    f"at the lowest head, more discharge than {flow[falls.argmax()]:.4g} m³/s gives no more "
                    "power; check efficiency_curve, head_loss_m and tailwater_curve (a rise, not a level)"
                )
        return self
