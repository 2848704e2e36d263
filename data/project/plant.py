"""The `[[plant]]` section."""

from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from data.project.curves import Curve, check_curve
from data.project.machines import Machine, Pump, Units
from data.project.source import Series, SeriesFile


class OperatingRange(NamedTuple):
    """Outputs between which a plant may move freely, with this many units on."""

    low_mw: float
    high_mw: float
    units: int


class Plant(Machine):
    """A reservoir and its power house."""

    name: str = Field(min_length=1)
    downstream: str | None = None
    delay_h: float = Field(default=0, ge=0)
    past_release_m3s: float | None = Field(default=None, ge=0)

    head_curve: Curve
    initial_volume_hm3: float
    measured_volume_hm3: SeriesFile | None = None
    end_volume_hm3: float | None = None
    min_volume_hm3: Series | None = None
    max_volume_hm3: Series | None = None
    inflow_m3s: Series = 0.0
    inflow_band_m3s: Series = 0.0
    min_release_m3s: Series = 0.0
    spillway_curve: Curve | None = None

    efficiency: float = Field(gt=0, le=1)
    efficiency_curve: Curve | None = None
    tailwater_curve: Curve | None = None
    head_loss_m: float = Field(default=0, ge=0)
    min_power_mw: float = Field(default=0, ge=0)
    min_discharge_m3s: float = Field(default=0, ge=0)
    max_discharge_m3s: float = Field(gt=0)
    ramp_mw_per_h: float | None = Field(default=None, gt=0)
    ramp_m3s_per_h: float | None = Field(default=None, gt=0)
    initial_power_mw: float | None = Field(default=None, ge=0)
    initial_discharge_m3s: float | None = Field(default=None, ge=0)
    forbidden_zones_mw: tuple[tuple[float, float], ...] = ()
    units: Units | None = None
    pump: Pump | None = None

    @property
    def empty_hm3(self) -> float:
        return self.head_curve[0][0]

    @property
    def full_hm3(self) -> float:
        return self.head_curve[-1][0]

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
                max(low, on * least_mw, self.min_power_mw), min(high, on * self.max_power_mw / count), on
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

    @field_validator("efficiency_curve")
    @classmethod
    def _check_efficiency_curve(cls, curve: Curve | None) -> Curve | None:
        if curve is not None:
            check_curve(curve, "discharge_m3s", "efficiency", may_fall=True)
            if not all(0 < efficiency <= 1 for _, efficiency in curve):
                raise ValueError("give efficiencies above 0 and at most 1, such as 0.9")
        return curve

    @field_validator("tailwater_curve")
    @classmethod
    def _check_tailwater_curve(cls, curve: Curve | None) -> Curve | None:
        return None if curve is None else check_curve(curve, "release_m3s", "rise_m")

    @field_validator("spillway_curve")
    @classmethod
    def _check_spillway_curve(cls, curve: Curve | None) -> Curve | None:
        return None if curve is None else check_curve(curve, "volume_hm3", "spill_m3s")

    @field_validator("forbidden_zones_mw")
    @classmethod
    def _check_zones(cls, zones: Curve) -> Curve:
        edges = [edge for zone in zones for edge in zone]
        if any(edge < 0 for edge in edges) or any(low >= high for low, high in pairwise(edges)):
            raise ValueError("give [from_mw, to_mw] pairs in rising order, which do not touch")
        return zones

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for key in ("initial_volume_hm3", "end_volume_hm3"):
            if (volume := getattr(self, key)) is not None and not self.empty_hm3 <= volume <= self.full_hm3:
                raise ValueError(
                    f"{key} = {volume:g} is outside head_curve; "
                    f"give a volume from {self.empty_hm3:g} to {self.full_hm3:g} hm³"
                )
        for key in ("min_power_mw", "initial_power_mw", "min_discharge_m3s", "initial_discharge_m3s"):
            most = f"max_{key.partition('_')[2]}"
            if (getattr(self, key) or 0) > getattr(self, most):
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
