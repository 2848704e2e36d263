"""The ways to run a day. Each is given the river as forecast, the band, and the solar output that came.

`actual` is the river with the load and the inflows that came, if they differ from the forecast.
A policy with a schedule follows it by the one rule of `real_time`.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.day import solve_dispatch
from dispatch.operation.merit_order import merit_order
from dispatch.operation.proportional import proportional
from dispatch.operation.real_time import answer
from dispatch.operation.sharing import Orders
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import BACKUP_COLUMNS, UNIT_COLUMNS, Schedule
from dispatch.system.uncertainty import without_bands
from dispatch.validation.rule import ReserveRule


class Policy(Protocol):
    def __call__(
        self, cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None
    ) -> Orders: ...


def robust(cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None) -> Orders:
    """Schedule for the forecast, with reserve for the band and backup for the secure range."""
    return follow_schedule(cascade, band, solve_dispatch(cascade, band, price_band=False), solar_mw, actual)


def deterministic(cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None) -> Orders:
    """Schedule for the forecast alone, so that all of its error falls on the last resort."""
    return _as_if_certain(cascade, band.solar_mw, solar_mw, actual)


def foresight(cascade: Cascade, band: Band, solar_mw: Floats, actual: Cascade | None = None) -> Orders:
    """Schedule for all that will come. It sees one day, so it bounds no longer period."""
    return _as_if_certain(actual or cascade, solar_mw, solar_mw)


POLICIES: dict[str, Policy] = {
    "robust": robust,
    "deterministic": deterministic,
    "merit-order": merit_order,
    "proportional": proportional,
    "foresight": foresight,
}


def follow_schedule(
    cascade: Cascade, band: Band, plan: Schedule, solar_mw: Floats, actual: Cascade | None = None
) -> Orders:
    """The orders that the rule gives, step by step, for the solar output and the load that came."""
    rule = ReserveRule(cascade, band, plan)
    given = answer(rule, solar_mw, (actual or cascade).load_mw - cascade.load_mw)
    held = [name for name in (*UNIT_COLUMNS, *BACKUP_COLUMNS) if "reserve" in name or "backup" in name]
    none_held = {name: np.zeros(given.power_mw.shape) for name in held}
    ordered = replace(rule.parts, power_mw=given.power_mw, pump_mw=given.pump_mw, **none_held)
    secure_mw = rule.secure_lower_mw, rule.secure_upper_mw
    return Orders(ordered, abs(given.unplanned_mw), plan, rule.baseline, abs(given.backup_mw), secure_mw)


def _as_if_certain(
    cascade: Cascade, expected_mw: Floats, solar_mw: Floats, actual: Cascade | None = None
) -> Orders:
    band = Band(cascade.horizon, expected_mw, expected_mw, expected_mw)
    return robust(_without_secure_range(without_bands(cascade)), band, solar_mw, actual)


def _without_secure_range(cascade: Cascade) -> Cascade:
    return replace(
        cascade,
        settings=cascade.settings.model_copy(update={"secure_range": False}),
        with_look_ahead=cascade.with_look_ahead and _without_secure_range(cascade.with_look_ahead),
    )
