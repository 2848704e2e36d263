"""What every dispatch model returns."""

from dataclasses import dataclass

from data.arrays import Floats

NOISE_MW = 0.005
"""A shortage below this is the solver's rounding."""
NOTABLE_GAP_PCT = 0.1
"""A search that ends with a larger gap was cut short."""


@dataclass(frozen=True)
class Binding:
    """A limit that stands in the way of `need`, which is "load", "reserve" or "other limits".

    Steps beyond the horizon are in the look-ahead.
    """

    need: str
    limit: str
    plant: str
    steps: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Set-points for the forecast, and the reserve that answers its error.

    The arrays are named as the columns of `schedule.csv`, which are (plants, steps), and of
    `balance.csv`, which are (steps,).
    """

    power_mw: Floats
    discharge_m3s: Floats
    spill_m3s: Floats
    pump_m3s: Floats
    pump_mw: Floats
    volume_hm3: Floats
    head_m: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    pump_reserve_up_mw: Floats
    pump_reserve_down_mw: Floats

    curtailed_mw: Floats
    unserved_mw: Floats
    uncovered_up_mw: Floats
    uncovered_down_mw: Floats

    head_sum_m: float
    head_sum_without_band_m: float | None = None
    units_on: Floats | None = None
    """(plants, steps), if any plant has units."""
    water_value_m_per_hm3: Floats | None = None
    """(plants, steps): what one more hm³, arriving in that step, would add to the objective."""
    water_value_eur_hm3: Floats | None = None
    sold_mw: Floats | None = None
    """(steps,). This, the water value before it and `revenue_eur` belong to the revenue objective."""
    revenue_eur: float | None = None
    bindings: tuple[Binding, ...] = ()
    gap_pct: float | None = None
    """Of the search for pump modes and units, if there was one."""
    converged: bool = True
    notes: tuple[str, ...] = ()

    @property
    def price_of_robustness_pct(self) -> float | None:
        """The share of the sum of heads that is lost against the same model with no band."""
        if self.head_sum_without_band_m is None:
            return None
        return 100 * (1 - self.head_sum_m / self.head_sum_without_band_m)
