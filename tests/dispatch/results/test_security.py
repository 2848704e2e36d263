"""The secure range in the files and in words, on days that are worked out by hand."""

import dataclasses

import numpy as np
import pytest

from data.project import DispatchSettings
from dispatch.results.security import Security
from dispatch.system.schedule import Objective
from dispatch.validation.scenarios import ScenarioRisk
from tests.dispatch.by_hand import changed, pumping_day, steady_day
from tests.dispatch.results.test_outcome import outcome_of


def secured(lower_mw=0, upper_mw=30, risk=None, day=None, **settings):
    """The steady day's 20 MW of solar output (10 to 25), under a clear sky of 30 MW."""
    cascade, band, schedule = day or steady_day()
    lower_mw, upper_mw = np.zeros(4) + lower_mw, np.zeros(4) + upper_mw
    schedule = dataclasses.replace(
        schedule,
        secure_lower_mw=lower_mw,
        secure_upper_mw=upper_mw,
        backup_up_mw=10 - lower_mw[None],
        backup_down_mw=upper_mw[None] - 25,
        pump_backup_up_mw=np.zeros((1, 4)),
        pump_backup_down_mw=np.zeros((1, 4)),
        objective=Objective("revenue", "EUR", 9900),
        security_cost_pct=1.0,
    )
    cascade = dataclasses.replace(cascade, settings=DispatchSettings(**settings))
    return Security(cascade, band.under_clear_sky(np.full(4, 30.0)), schedule, risk)


def test_a_whole_range_needs_no_warning():
    security = secured()
    assert security.statement() == (
        "Secure down to no solar output in every hour. "
        "Hydro can make room for solar output up to a clear sky; more may be curtailed."
    )
    assert list(security.warnings()) == []
    assert security.summary()["towards_zero_pct"] == security.summary()["towards_clear_sky_pct"] == 100


def test_a_narrow_range_says_when_how_deep_and_what_buys_more():
    security = secured(lower_mw=[0, 2, 6, 0], upper_mw=[30, 30, 30, 26])
    assert security.statement() == (
        "Secure down to the band's lower edge in every hour, but not down to no solar output at 01:00 and "
        "02:00. It needs most at 02:00: 6.00 MW of the 20.00 MW that is forecast. At a clear sky, up to 4.00 "
        "MW more may have to be curtailed at 03:00. A day without sun would put 8.0 MWh at risk. The "
        "forecast has no scenarios, so the chance of leaving the secure range is not known."
    )
    (warning,) = security.warnings()
    assert "down to no solar output or up to a clear sky within security_cost_pct = 0.001" in warning
    figures = security.summary()
    assert (figures["towards_zero_pct"], figures["towards_clear_sky_pct"]) == (90, 90)
    assert (figures["sunless_at_risk_mwh"], figures["days_secure_pct"]) == (8, None)


def test_a_small_risk_is_not_rounded_away():
    others = {field.name: 0 for field in dataclasses.fields(ScenarioRisk)}
    figures = {"days_secure_pct": 97.5, "days_above_secure_lower_pct": 99.6, "max_at_risk_mwh": 5}
    risk = ScenarioRisk(**others | figures | {"count": 1000, "mean_at_risk_mwh": 0.02})
    assert (
        secured(lower_mw=5, risk=risk)
        .statement()
        .endswith(
            "is 97%, and that it never falls below it 99%. "
            "The energy at risk below it is 0.02 MWh on average, and 5.00 MWh at worst."
        )
    )


def test_a_raised_allowance_says_what_was_spent_and_a_budget_what_it_excludes():
    assert "1.0000% of the objective, or 100.00 EUR" in secured(security_cost_pct=2).statement()
    assert "budget_steps = 2" in secured(budget_steps=2).statement()


def test_without_a_secure_range_it_is_the_covered_band():
    cascade, band, schedule = steady_day()
    short = changed(schedule, reserve_up_mw=[10, 8, 10, 10], uncovered_up_mw=[0, 2, 0, 0])
    outcome = outcome_of(cascade, band, short)
    assert outcome.balance_table()["secure_lower_mw"].tolist() == [10, 12, 10, 10]
    assert outcome.security.statement().startswith("Not secure down to no solar output at 00:00 to 03:00.")
    assert outcome.warnings == ()


def test_what_lies_at_standstill_is_told_apart():
    cascade, band, schedule = steady_day()
    security = secured(day=(cascade, band, changed(schedule, power_mw=[50, 4, 5, 50])))
    assert security.held_mwh() == {
        "reserve_up_running_mwh": 30,
        "reserve_up_standstill_mwh": 10,
        "backup_up_running_mwh": 30,
        "backup_up_standstill_mwh": 10,
    }
    (warning,) = security.warnings()
    assert "10.0 MW of up reserve and 10.0 MW of backup (A, at 01:00)" in warning
    assert "standstill_reserve" in warning


def test_a_pump_and_a_unit_that_is_on_are_running():
    assert Security(*pumping_day(), None).held_mwh()["reserve_up_running_mwh"] == 20
    cascade, band, schedule = steady_day(units={"count": 2})
    idling = dataclasses.replace(changed(schedule, power_mw=1), units_on=np.ones((1, 4)))
    assert Security(cascade, band, idling, None).held_mwh()["reserve_up_standstill_mwh"] == 0


def test_movement_is_of_each_station_and_of_their_sum():
    cascade, band, schedule = pumping_day()
    moved = changed(schedule, pump_mw=[[10, 13, 10, 10], [0] * 4], power_mw=[[0] * 4, [0, 3, 0, 1]])
    movement = outcome_of(cascade, band, moved).summary()["movement"]
    assert movement == pytest.approx({"stations_mw": 13, "total_mw": 1})
