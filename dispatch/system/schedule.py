"""What every dispatch model returns."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from data.project.network import Network

NOISE_MW = 0.005
"""A shortage below this is the solver's rounding."""
NOTABLE_GAP_PCT = 0.1
"""A search that ends with a larger gap was cut short."""
UNIT_COLUMNS = (
    "power_mw",
    "discharge_m3s",
    "pump_m3s",
    "pump_mw",
    "reserve_up_mw",
    "reserve_down_mw",
    "pump_reserve_up_mw",
    "pump_reserve_down_mw",
)
"""What each unit has, and its station as their sum."""
BACKUP_COLUMNS = ("backup_up_mw", "backup_down_mw", "pump_backup_up_mw", "pump_backup_down_mw")
"""The same, in a schedule that has a secure range."""
STANDSTILL = 0.05
"""A machine without starts stands still below this share of its rating."""


@dataclass(frozen=True)
class Binding:
    """A limit that stands in the way of `need`, which is "load", "reserve" or "other limits".

    `plant` is the label of the part that has the limit. Steps beyond the horizon are in the look-ahead.
    """

    need: str
    limit: str
    plant: str
    steps: tuple[int, ...]


@dataclass(frozen=True)
class Objective:
    """What the model maximised, in the user's `unit`, such as the "sum of heads" in "m".

    No schedule with the same shortfalls exceeds `bound`, under what `assumes` says. It is None if unknown.
    """

    name: str
    unit: str
    value: float
    bound: float | None = None
    assumes: str = ""


@dataclass(frozen=True, eq=False)
class PartSchedule:
    """A schedule part by part. The arrays are (units, steps), unless they say otherwise."""

    volume_hm3: Floats
    """(reservoirs, steps), at the step's end."""
    waterway_m3s: Floats
    """(waterways, steps)."""
    on: Floats
    """1 if a unit generates or pumps, or how many of a plant's units generate. NaN where it has no starts."""
    power_mw: Floats
    discharge_m3s: Floats
    pump_m3s: Floats
    pump_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    pump_reserve_up_mw: Floats
    pump_reserve_down_mw: Floats
    water_value: Floats | None = None
    """(reservoirs, steps), in the objective's unit for one hm³. NaN where it is not known."""
    backup_up_mw: Floats | None = None
    """Beyond the reserve, as far as the secure range. None is no backup."""
    backup_down_mw: Floats | None = None
    pump_backup_up_mw: Floats | None = None
    pump_backup_down_mw: Floats | None = None

    def backup(self, column: str) -> Floats:
        """One of `BACKUP_COLUMNS`, with zeros where there is none."""
        values = getattr(self, column)
        return np.zeros(self.power_mw.shape) if values is None else values

    def by_station(self, network: Network) -> dict[str, Floats]:
        """The columns of `schedule.csv` that follow from these, each (stations, steps).

        A station's volume is that of its source, whose spill stands with its first station.
        """
        sources = [station.source for station in network.stations]
        spill_m3s = np.zeros((len(sources), self.volume_hm3.shape[1]))
        for way, flow_m3s in zip(network.waterways, self.waterway_m3s, strict=True):
            if way.spill and way.source in sources:
                spill_m3s[sources.index(way.source)] += flow_m3s
        columns = {name: network.station_sums(getattr(self, name)) for name in UNIT_COLUMNS}
        held = [name for name in BACKUP_COLUMNS if getattr(self, name) is not None]
        columns |= {name: network.station_sums(self.backup(name)) for name in held}
        columns |= {"volume_hm3": self.volume_hm3[sources], "spill_m3s": spill_m3s}
        if any(unit.has_starts for unit in network.units):
            columns["units_on"] = network.station_sums(self.on)
        return columns


@dataclass(frozen=True, eq=False)
class Schedule:
    """Set-points for the forecast, and the reserve that answers its error.

    The arrays are named as the columns of `schedule.csv`, which are (stations, steps), and of
    `balance.csv`, which are (steps,). `head_m` is NaN where it is not known.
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
    """(stations, steps), if any station has units. It is NaN for those that have none."""
    water_value_m_per_hm3: Floats | None = None
    """(stations, steps): what one more hm³ in its reservoir, in that step, adds to the objective."""
    water_value_eur_hm3: Floats | None = None
    sold_mw: Floats | None = None
    """(steps,). This, the water value before it and `revenue_eur` belong to the revenue objective."""
    revenue_eur: float | None = None
    bindings: tuple[Binding, ...] = ()
    gap_pct: float | None = None
    """Of the unit commitment, if there was one."""
    converged: bool = True
    notes: tuple[str, ...] = ()
    parts: PartSchedule | None = None
    """Read it through `by_part`. A cascade of plants needs none."""
    objective: Objective | None = None
    """Absent if the model states none."""
    secure_lower_mw: Floats | None = None
    """(steps,): the solar output between which every limit holds on every path. Without them, it is the band.

    When solar output falls a share y of the way from the band's lower edge to this one, each station adds
    y of its `backup_up_mw` to its full reserve, and each pump drops y of its own; likewise above. The backup
    up sums to that distance, less any curtailed solar output that is lost first. Where the reserve does not
    cover the band, the secure edge lies inside it by what is uncovered, and there is no backup.
    """
    secure_upper_mw: Floats | None = None
    backup_up_mw: Floats | None = None
    backup_down_mw: Floats | None = None
    pump_backup_up_mw: Floats | None = None
    pump_backup_down_mw: Floats | None = None
    security_cost_pct: float | None = None
    """Of the objective: what the secure range, running reserve and steadiness cost. None if not known."""

    def by_part(self, network: Network) -> PartSchedule:
        """Every reservoir, waterway and unit. Plants are as the arrays above say, also in a changed copy."""
        plants, parts = network.plants, self.parts
        on = np.zeros(self.power_mw.shape) if self.units_on is None else self.units_on
        has_starts = network.column("unit", "has_starts")[:plants] > 0
        rows = {name: getattr(self, name)[:plants] for name in (*UNIT_COLUMNS, "volume_hm3")}
        rows |= {"on": np.where(has_starts, on[:plants], np.nan), "waterway_m3s": self.spill_m3s[:plants]}
        rows |= {name: held[:plants] for name in BACKUP_COLUMNS if (held := getattr(self, name)) is not None}
        if network.is_simple_cascade:
            value = (
                self.water_value_m_per_hm3 if self.water_value_eur_hm3 is None else self.water_value_eur_hm3
            )
            return PartSchedule(**rows, water_value=value)
        if parts is None:
            raise ValueError("a schedule of reservoirs, stations and waterways needs its `parts`")
        for index, way in enumerate(network.waterways[plants:], start=plants):
            if way.spill and way.source < plants:  # a second spillway, which the plant's spill includes
                rows["waterway_m3s"] = (
                    rows["waterway_m3s"] - np.eye(plants)[:, [way.source]] * parts.waterway_m3s[index]
                )
        joined = {name: np.vstack([values, getattr(parts, name)[plants:]]) for name, values in rows.items()}
        return PartSchedule(**joined, water_value=parts.water_value)

    @property
    def price_of_robustness_pct(self) -> float | None:
        """The share of the sum of heads that is lost against the same model with no band."""
        if not self.head_sum_without_band_m:
            return None
        return 100 * (1 - self.head_sum_m / self.head_sum_without_band_m)
