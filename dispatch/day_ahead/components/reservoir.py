"""Reservoirs and junctions: the water balance, and the limits on what is stored."""

from typing import TYPE_CHECKING

import numpy as np

from dispatch.day_ahead.formulation import Holder, at, step_mean
from dispatch.solvers.modelling import Term

if TYPE_CHECKING:
    from dispatch.day_ahead.model import DayModel


class Reservoirs:
    """A junction has no volume, so all that enters it leaves in the same step."""

    def __init__(self, model: "DayModel") -> None:
        day, f, network = model.day, model.formulation, model.day.network
        self.model, self.rows = model, range(len(network.reservoirs))
        self.empty_hm3, self.full_hm3 = (
            network.column("reservoir", key) for key in ("empty_hm3", "full_hm3")
        )
        self.volume_hm3 = f.variable("volume_hm3", day.stores, self.empty_hm3, self.full_hm3)
        f.holders += [
            Holder("minimum volume", "volume_hm3", np.arange(len(self.rows))),
            Holder("maximum volume", "volume_hm3", np.arange(len(self.rows)), sign=-1),
        ]

    def step_mean_hm3(self, row: int) -> Term:
        """The mean of the step's start and end, without the volume before the first step."""
        return step_mean(self.volume_hm3, row)

    def add_water_balance(self) -> None:
        """(V(t) − V(t − 1)) / k = inflow + arrivals + pumped in − released − pumped out, in m³/s.

        A reservoir with no spillway may overflow, which breaks its maximum volume.
        """
        model, f, day, network = self.model, self.model.formulation, self.model.day, self.model.day.network
        cascade, links, stations = day.cascade, network.links, len(network.stations)
        opening_m3s = (
            day.is_first
            * (cascade.volume_range_hm3 > 0)
            * cascade.initial_volume_hm3[:, None]
            / day.hm3_per_m3s
        )
        given_m3s = f.parameter(
            "inflow_m3s", self.rows, cascade.inflow_m3s + cascade.in_transit_m3s + opening_m3s
        )
        can_spill = set(model.waterways.source[np.isinf(model.waterways.most_flow_m3s).all(axis=1)].tolist())
        overflow_mw = f.variable("overflow_violation", [row for row in self.rows if row not in can_spill])
        f.violations["overflow_violation"] = overflow_mw

        @f.constraint(self.rows)
        def water_balance(row: int) -> Term:
            inlets, outlets = network.inlets[row], network.outlets[row]
            arrival_m3s = sum(share * model.link_m3s(i, lag) for i in inlets for lag, share in day.travel(i))
            release_m3s = sum(map(model.link_m3s, outlets)) + model.scale.least_m3s * at(overflow_mw, row)
            pumped_m3s = sum(
                (1 if links[i].source == row else -1) * model.pumps.lifted_m3s(i)
                for i in (*inlets, *outlets)
                if i < stations
            )
            stored_m3s = (at(self.volume_hm3, row) - at(self.volume_hm3, row, lag=1)) / day.hm3_per_m3s
            return stored_m3s + release_m3s - arrival_m3s - pumped_m3s == given_m3s[row]

    def add_limits(self) -> None:
        """V − fall ≥ V_min;  V + rise ≤ V_max;  V − fall ≥ the target, in the last published step."""
        model, f, day = self.model, self.model.formulation, self.model.day
        cascade, envelope, stores = day.cascade, model.envelope, day.stores
        least, most, target = cascade.min_volume_hm3, cascade.max_volume_hm3, cascade.target_volume_hm3
        min_hm3, max_hm3 = (
            f.parameter("min_volume_hm3", stores, least),
            f.parameter("max_volume_hm3", stores, most),
        )
        target_hm3 = f.parameter("target_volume_hm3", stores, np.nan_to_num(target))
        strays = np.isin(self.rows, list(envelope.fall_hm3))[:, None] & day.exposed

        @f.limit("minimum volume", stores, where=least > self.empty_hm3, with_band=strays)
        def min_volume(row: int) -> Term:
            return self.volume_hm3[row] - at(envelope.fall_hm3, row) - min_hm3[row]

        @f.limit("maximum volume", stores, where=most < self.full_hm3, with_band=strays)
        def max_volume(row: int) -> Term:
            return max_hm3[row] - self.volume_hm3[row] - at(envelope.rise_hm3, row)

        @f.limit("end volume", stores, where=np.isfinite(target))
        def end_volume(row: int) -> Term:
            return self.volume_hm3[row] - at(envelope.fall_hm3, row) - target_hm3[row]

        @f.limit("minimum volume", envelope.rigid_junctions, with_band=day.exposed)
        def junction_never_lacks(row: int) -> Term:
            return -day.hm3_per_m3s * envelope.deviation_m3s["deficit"][row]

        @f.limit("maximum volume", envelope.rigid_junctions, with_band=day.exposed)
        def junction_never_overflows(row: int) -> Term:
            return -day.hm3_per_m3s * envelope.deviation_m3s["excess"][row]
