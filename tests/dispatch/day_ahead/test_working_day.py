"""Outages by unit, required outputs, and a schedule that is in force. One m³/s gives one MW here."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from dispatch import solve_dispatch, validate
from tests.dispatch.cascades import UNIT_HEAD_M, case, plant, random_case, solve

STEEP = {"head_curve": [[0, UNIT_HEAD_M - 10], [100, UNIT_HEAD_M + 10]]}


def outage(first, end, **keys):
    return {"start": dt.datetime(2026, 7, 15, first), "end": dt.datetime(2026, 7, 15, end)} | keys


def test_units_that_are_out_add_up_and_do_not_run():
    outages = [outage(1, 3, units=1), outage(2, 4, units=2)]
    schedule = solve([plant(units={"count": 4, "initially_on": 4}, outages=outages)], 100)
    assert_allclose(schedule.power_mw, [[100, 75, 25, 50]], atol=1e-3)
    assert_allclose(schedule.units_on, [[4, 3, 1, 2]])


def test_a_unit_that_is_out_passes_no_water():
    # The rating would allow one unit 100 MW, but it passes only half of the 100 m³/s.
    keys = plant(max_power_mw=200, units={"count": 2}, outages=[outage(0, 4, units=1)])
    assert_allclose(solve([keys], 90).discharge_m3s, 50, atol=1e-3)


def test_a_plant_with_the_power_of_one_unit_runs_one():
    units = {"count": 2, "initially_on": 2, "start_cost_mwh": 5}
    schedule = solve([plant(units=units, outages=[outage(1, 3, available_mw=50)])], [80, 40, 40, 80])
    assert_allclose(schedule.units_on, [[2, 1, 1, 2]])


def test_a_schedule_that_runs_a_unit_which_is_out_fails():
    cascade, band = case([plant(units={"count": 2}, outages=[outage(0, 4, units=1)])], 30)
    schedule = replace(solve_dispatch(cascade, band), units_on=np.full((1, 4), 2.0))
    assert [breach.limit for breach in validate(cascade, band, schedule).breaches] == ["number of units"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outages": [outage(0, 1, units=1)]}, "the plant has no units"),
        ({"units": {"count": 2}, "outages": [outage(0, 1, units=3)]}, "the plant has 2 units"),
        ({"units": {"count": 2}, "outages": [outage(0, 1, units=1, available_mw=5)]}, "keep one"),
        ({"fixed_power_mw": 101}, "fixed_power_mw is above max_power_mw"),
    ],
)
def test_an_impossible_outage_or_output_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        case([plant(**keys)], 0)


def test_a_minimum_for_chosen_hours_starts_a_plant():
    keys = plant("A", **STEEP, units={"min_power_mw": 10}, min_power_mw=[0, 30, 5] + [0] * 21)
    assert_allclose(solve([keys, plant("B")], 60).power_mw[0], [0, 30, 10, 0], atol=0.01)


def test_a_fixed_output_holds_where_it_is_given_unless_the_plant_is_out(tmp_path):
    cells = ["", "40", "40", ""]
    rows = "".join(f"2026-07-15T{hour:02}:00,{cell}\n" for hour, cell in enumerate(cells))
    (tmp_path / "fixed.csv").write_text(f"time,power_mw\n{rows}")
    keys = {"fixed_power_mw": {"path": tmp_path / "fixed.csv"}, "outages": [outage(2, 3, available_mw=25)]}
    schedule = solve([plant("A", **STEEP, **keys), plant("B")], 60)
    assert_allclose(schedule.power_mw[0], [0, 40, 25, 0], atol=0.01)
    assert "A cannot give all of its fixed_power_mw, as less is available." in schedule.notes


def replanned(plants, load_mw, standing_mw):
    cascade, band = case(plants, load_mw)
    parts = solve_dispatch(cascade, band).by_part(cascade.network)
    return solve_dispatch(replace(cascade, standing=replace(parts, power_mw=np.array(standing_mw))), band)


def test_a_replan_keeps_set_points_that_are_as_good_and_moves_only_what_it_must():
    standing_mw = [[10, 50, 20, 45], [50, 10, 40, 15]]
    schedule = replanned([plant("A"), plant("B")], [60, 60, 66, 60], standing_mw)
    assert_allclose(abs(schedule.power_mw - standing_mw).sum(axis=0), [0, 0, 6, 0], atol=1e-3)


def test_a_replan_moves_set_points_for_a_gain():
    schedule = replanned([plant("A", **STEEP), plant("B")], 60, [[60] * 4, [0] * 4])
    assert_allclose(schedule.power_mw[0], 0, atol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_replan_with_nothing_new_changes_nothing(seed):
    cascade, band = random_case(seed)
    first = solve_dispatch(cascade, band, price_band=False)
    second = solve_dispatch(replace(cascade, standing=first.by_part(cascade.network)), band)
    assert_allclose(second.power_mw, first.power_mw, atol=0.05)
    assert validate(cascade, band, second).passed
