"""The coefficients that make the linear model agree with the physics at one point."""

from dataclasses import dataclass, replace

import numpy as np

from data.arrays import Bools, Floats
from dispatch.day_ahead.machines import PUMP, TURBINE, Kind
from dispatch.day_ahead.point import Point
from dispatch.physics import curves
from dispatch.system.cascade import Cascade

NUDGE = 1e-5
"""Of a quantity's range: the least width of a secant."""
SHARES = 13
"""At this many shares of its reserve, a curved machine is searched for its worst case."""
USUAL_FLOW = 0.7


@dataclass(frozen=True, eq=False)
class Response:
    """The givens of one kind of machine, each (plants, steps).

    Power is linear in flow, spill and the step's mean volume. Flow answers to reserve, and to a fall
    or rise of the reservoir, by secants that end at the worst case of the band.
    """

    offset_mw: Floats
    mw_per_m3s: Floats
    mw_per_spill_m3s: Floats
    mw_per_hm3: Floats
    more_m3s_per_mw: Floats
    less_m3s_per_mw: Floats
    over_m3s_per_mw: Floats
    under_m3s_per_mw: Floats
    fall_m3s_per_hm3: Floats
    rise_m3s_per_hm3: Floats
    floor_drift_m3s: Floats


@dataclass(frozen=True, eq=False)
class Tangent:
    """The machines' responses, and the spillways' capacity as a line in the mean volume."""

    responses: dict[Kind, Response]
    spillway_offset_m3s: Floats
    spillway_m3s_per_hm3: Floats

    @classmethod
    def at(cls, cascade: Cascade, point: Point) -> "Tangent":
        volume = curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3)
        nudge_hm3 = NUDGE * cascade.volume_range_hm3
        responses = {kind: _response(cascade, point, volume, kind) for kind in kinds(cascade)}

        lowest = volume - point.mean_deviations_hm3()[0]
        capacity, less = (curves.spillway_m3s(cascade, hm3) for hm3 in (lowest, lowest - nudge_hm3))
        # A sloping line goes below zero, and would hold a reservoir that doesn't spill above its crest.
        slope = np.where(point.spill_m3s > 0, (capacity - less) / nudge_hm3, 0)
        return cls(responses, capacity - slope * lowest, slope)

    def through_zero(self, cascade: Cascade, point: Point, plants: Bools) -> "Tangent":
        """For these plants, (plants, 1), lines on which no flow gives no power, so that they can stop."""
        head = curves.head_m(cascade, curves.mean_volume_hm3(cascade.initial_volume_hm3, point.volume_hm3))
        responses = {}
        for kind, response in self.responses.items():
            curve, flow = _curve(cascade, kind), point.of(kind)[0]
            flow = np.where(flow > 0.01 * curve.max_flow_m3s, flow, USUAL_FLOW * curve.max_flow_m3s)
            secant = curve.power_mw(flow, point.spill_m3s, head) / flow
            lines: dict[str, Floats | float] = {"offset_mw": 0, "mw_per_hm3": 0, "mw_per_spill_m3s": 0}
            lines |= {"mw_per_m3s": secant, "more_m3s_per_mw": 1 / secant, "less_m3s_per_mw": 1 / secant}
            changes = {name: np.where(plants, new, getattr(response, name)) for name, new in lines.items()}
            responses[kind] = replace(response, **changes)
        return replace(self, responses=responses)

    def givens(self) -> dict[str, Floats]:
        lines = {kind.prefix + name: v for kind, r in self.responses.items() for name, v in vars(r).items()}
        return lines | {name: value for name, value in vars(self).items() if name != "responses"}


def kinds(cascade: Cascade) -> tuple[Kind, ...]:
    return (TURBINE, PUMP) if any(plant.pump for plant in cascade.plants) else (TURBINE,)


def _curve(cascade: Cascade, kind: Kind) -> curves.TurbineCurve | curves.PumpCurve:
    return curves.TurbineCurve(cascade) if kind is TURBINE else curves.PumpCurve(cascade)


def _response(cascade: Cascade, point: Point, volume: Floats, kind: Kind) -> Response:
    curve, spill = _curve(cascade, kind), point.spill_m3s
    flow, _, more_mw, less_mw = point.of(kind)
    nudge_hm3, nudge_m3s = NUDGE * cascade.volume_range_hm3, NUDGE * curve.max_flow_m3s
    fall, rise = (np.maximum(hm3, nudge_hm3) for hm3 in point.mean_deviations_hm3())
    heads = curves.head_m(cascade, np.array([volume, volume - fall, volume + rise, volume + nudge_hm3]))
    head = heads[0]

    power = curve.power_mw(flow, spill, head)
    mw_per_m3s = (power - curve.power_mw(flow - nudge_m3s, spill, head)) / nudge_m3s
    mw_per_spill = (curve.power_mw(flow, spill + nudge_m3s, head) - power) / nudge_m3s
    mw_per_hm3 = (curve.power_mw(flow, spill, heads[3]) - power) / nudge_hm3

    # From all of the reserve one way to all of it the other, at the scheduled, lowest and highest head.
    shares = np.linspace(-1, 1, SHARES if curve.curved else 3)[:, None, None]
    more_mw, less_mw = (np.maximum(mw, nudge_m3s * mw_per_m3s) for mw in (more_mw, less_mw))
    called_mw = power + shares * np.where(shares > 0, more_mw, less_mw)
    scheduled, lowered, raised = curve.flow_m3s(called_mw, spill, heads[:3, None])
    more_m3s, less_m3s = scheduled[-1] - flow, flow - scheduled[0]
    bulge_m3s = scheduled - flow - shares * np.where(shares > 0, more_m3s, less_m3s)
    runs = more_m3s + flow > 2 * nudge_m3s
    return Response(
        offset_mw=power - mw_per_m3s * flow - mw_per_spill * spill - mw_per_hm3 * volume,
        mw_per_m3s=mw_per_m3s,
        mw_per_spill_m3s=mw_per_spill,
        mw_per_hm3=mw_per_hm3,
        more_m3s_per_mw=more_m3s / more_mw,
        less_m3s_per_mw=less_m3s / less_mw,
        over_m3s_per_mw=bulge_m3s.max(axis=0) / (more_mw + less_mw),
        under_m3s_per_mw=-bulge_m3s.min(axis=0) / (more_mw + less_mw),
        fall_m3s_per_hm3=np.where(runs, (lowered - scheduled).max(axis=0) / fall, 0),
        rise_m3s_per_hm3=np.where(runs, (scheduled - raised).max(axis=0) / rise, 0),
        floor_drift_m3s=np.where(point.rise_hm3 > 0, np.maximum(scheduled[0] - raised[0], 0), 0),
    )
