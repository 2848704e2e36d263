"""How far a schedule is secure, and on which machines that rests: in figures, and in an operator's words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data.arrays import Bools, Floats
from data.band import Band
from data.io.wording import amount
from data.project import DispatchSettings
from dispatch.results.moments import moments
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, STANDSTILL, PartSchedule, Schedule
from dispatch.validation.rule import secure_edges_mw
from dispatch.validation.scenarios import ScenarioRisk

FREE_PCT = DispatchSettings().security_cost_pct
RISK_KEYS = ("days_secure_pct", "days_above_secure_lower_pct", "mean_at_risk_mwh", "max_at_risk_mwh")
NOTABLE_MW = 0.05
"""Less reserve or backup than this shows as 0.0 MW."""
MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Security:
    """A schedule's secure range. `risk` is None if the forecast has no scenarios. Arrays are (steps,)."""

    cascade: Cascade
    band: Band
    schedule: Schedule
    risk: ScenarioRisk | None

    @property
    def lower_mw(self) -> Floats:
        """The lower edge. For a model that has no secure range, that of the band as far as it is covered."""
        return secure_edges_mw(self.band, self.schedule)[0]

    @property
    def upper_mw(self) -> Floats:
        """The upper edge, likewise."""
        return secure_edges_mw(self.band, self.schedule)[1]

    @property
    def reaches_zero(self) -> bool:
        """Whether all solar output may be lost, in every step."""
        return bool((self.lower_mw <= NOISE_MW).all())

    @property
    def cost(self) -> float | None:
        """In the objective's unit. The percentage is of the optimum, which is the value plus this cost."""
        objective, cost_pct = self.schedule.objective, self.schedule.security_cost_pct
        if objective is None or cost_pct is None:
            return None
        return abs(objective.value) * cost_pct / (100 - math.copysign(cost_pct, objective.value))

    def summary(self) -> dict[str, float | None]:
        """The `secure_range` of `summary.json`. Its shares are of the way from the forecast."""
        solar_mw = self.band.solar_mw
        return {
            "towards_zero_pct": _share_pct(solar_mw - self.lower_mw, solar_mw),
            "towards_clear_sky_pct": _share_pct(self.upper_mw - solar_mw, self._brightest_mw - solar_mw),
            **{key: getattr(self.risk, key) if self.risk else None for key in RISK_KEYS},
            "sunless_at_risk_mwh": self._energy_mwh(self.lower_mw),
            "security_cost_pct": self.schedule.security_cost_pct,
            "security_cost": self.cost,
        }

    def held_mwh(self) -> dict[str, float]:
        """Up reserve and backup, summed over time, on running machines and on those at standstill."""
        parts, figures = self._parts, {}
        for kind, turbine_mw, pump_mw in (
            ("reserve_up", parts.reserve_up_mw, parts.pump_reserve_up_mw),
            ("backup_up", parts.backup("backup_up_mw"), parts.backup("pump_backup_up_mw")),
        ):
            figures[f"{kind}_running_mwh"] = self._energy_mwh(turbine_mw * ~self._stands_still + pump_mw)
            figures[f"{kind}_standstill_mwh"] = self._energy_mwh(turbine_mw * self._stands_still)
        return figures

    def statement(self) -> str:
        """How far the day is secure, the chance that it stays inside, the energy at risk, and any price."""
        return " ".join([*self._downwards(), *self._upwards(), *self._chance(), *self._terms()])

    def warnings(self) -> Iterator[str]:
        """That the range could not be widened in full, and what rests on machines at standstill."""
        settings, short = self.cascade.settings, []
        if not self.reaches_zero:
            short.append("down to no solar output")
        if (self._brightest_mw - self.upper_mw > NOISE_MW).any():
            short.append(f"up to {self._brightest}")
        if short and settings.secure_range and self.schedule.secure_lower_mw is not None:
            yield (
                f"The secure range could not be widened {' or '.join(short)} within security_cost_pct = "
                f"{settings.security_cost_pct:g}. Raising that in [dispatch] buys more, as far as the "
                "machines and the water allow."
            )
        yield from self._standstill()

    def _downwards(self) -> Iterator[str]:
        if self.reaches_zero:
            yield "Secure down to no solar output in every hour."
            return
        band, lower_mw = self.band, self.lower_mw
        needs_solar, worst = lower_mw > NOISE_MW, int(np.nanargmax(lower_mw))
        holds_band = (lower_mw <= band.lower_mw + NOISE_MW).all()
        opening = (
            "Secure down to the band's lower edge in every hour, but not" if holds_band else "Not secure"
        )
        yield (
            f"{opening} down to no solar output at {self._when(needs_solar)}. It needs most at "
            f"{band.horizon.clock(worst)}: {lower_mw[worst]:,.2f} MW of the {band.solar_mw[worst]:,.2f} MW "
            "that is forecast."
        )

    def _upwards(self) -> Iterator[str]:
        excess_mw = self._brightest_mw - self.upper_mw
        if (excess_mw > NOISE_MW).any():
            yield (
                f"At {self._brightest}, up to {np.nanmax(excess_mw):,.2f} MW more may have to be curtailed "
                f"at {self._when(excess_mw > NOISE_MW)}."
            )
        elif (self._brightest_mw - self.band.solar_mw > NOISE_MW).any():
            yield f"Hydro can make room for solar output up to {self._brightest}; more may be curtailed."

    def _chance(self) -> Iterator[str]:
        if (risk := self.risk) is None:
            if not self.reaches_zero:
                yield (
                    f"A day without sun would put {self._energy_mwh(self.lower_mw):,.1f} MWh at risk. The "
                    "forecast has no scenarios, so the chance of leaving the secure range is not known."
                )
            return
        # Rounded down, so that a small risk never reads as none.
        inside_pct, above_pct = (
            math.floor(pct + 1e-9) for pct in (risk.days_secure_pct, risk.days_above_secure_lower_pct)
        )
        above = f", and that it never falls below it {above_pct}%" if above_pct > inside_pct else ""
        yield (
            f"By the forecast's {risk.count:,} scenarios, the chance that the whole day stays inside the "
            f"secure range is {inside_pct}%{above}."
        )
        if self.reaches_zero:
            yield "No energy is at risk below it."
        else:
            yield (
                f"The energy at risk below it is {risk.mean_at_risk_mwh:,.2f} MWh on average, and "
                f"{risk.max_at_risk_mwh:,.2f} MWh at worst."
            )

    def _terms(self) -> Iterator[str]:
        settings, schedule = self.cascade.settings, self.schedule
        if settings.budget_steps and settings.budget_steps < len(self.band.horizon):
            yield f"This holds while no more than budget_steps = {settings.budget_steps} leave the forecast."
        if settings.security_cost_pct > FREE_PCT and schedule.objective and self.cost is not None:
            yield (
                f"Security cost {amount(schedule.security_cost_pct, 4, '%')} of the objective, or "
                f"{amount(self.cost, 2, schedule.objective.unit)}; security_cost_pct allows "
                f"{settings.security_cost_pct:g}%."
            )

    def _standstill(self) -> Iterator[str]:
        parts, network = self._parts, self.cascade.network
        held_mw = {
            "up reserve": parts.reserve_up_mw * self._stands_still,
            "backup": parts.backup("backup_up_mw") * self._stands_still,
        }
        most_mw = {kind: mw.sum(axis=0).max() for kind, mw in held_mw.items()}
        if not (kinds := [f"{mw:,.1f} MW of {kind}" for kind, mw in most_mw.items() if mw >= NOTABLE_MW]):
            return
        by_station_mw = network.station_sums(held_mw["up reserve"] + held_mw["backup"])
        names = [self.cascade.names[row] for row in np.flatnonzero(by_station_mw.max(axis=1) > NOISE_MW)]
        where = ", ".join(names) if 0 < len(names) <= MOST_NAMED else "several stations"
        yield (
            f"Machines at standstill hold up to {' and '.join(kinds)} ({where}, at "
            f"{self._when(by_station_mw.sum(axis=0) > NOISE_MW)}), and must start before they give it. "
            "standstill_reserve = false in [dispatch] forbids that in the default model."
        )

    @cached_property
    def _parts(self) -> PartSchedule:
        return self.schedule.by_part(self.cascade.network)

    @cached_property
    def _stands_still(self) -> Bools:
        """(units, steps). A unit with starts runs when it is on, whatever its power."""
        rating_mw = self.cascade.network.column("unit", "max_power_mw")
        return ~(self._parts.on > 0.5) & (self._parts.power_mw < STANDSTILL * rating_mw - NOISE_MW)

    @property
    def _brightest_mw(self) -> Floats:
        return self.band.upper_mw if self.band.clear_sky_mw is None else self.band.clear_sky_mw

    @property
    def _brightest(self) -> str:
        return "the band's upper edge" if self.band.clear_sky_mw is None else "a clear sky"

    def _when(self, steps: Bools) -> str:
        return moments(self.band.horizon, np.flatnonzero(steps))

    def _energy_mwh(self, power_mw: Floats) -> float:
        return self.band.horizon.step_h * float(power_mw.sum())


def _share_pct(held_mw: Floats, whole_mw: Floats) -> float:
    """100 if there is nothing to hold."""
    return float(np.clip(100 * held_mw.sum() / whole_mw.sum(), 0, 100)) if whole_mw.sum() > 0 else 100.0
