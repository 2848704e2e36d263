"""The revenue objective. One hm³ yields 1/0.0036 MWh here, so water at 50 EUR/MWh is worth 13,889 EUR/hm³."""

import datetime as dt

import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from data.project import Project
from dispatch import read_cascade, solve_dispatch, validate
from dispatch.results.outcome import conclude
from tests.dispatch.cascades import case, plant, solve

PRICES = [20, 80, 30, 90] + [0] * 20


@pytest.fixture
def selling(tmp_path):
    def keys(*rows, prices=PRICES):
        """Rows are (day, plant, volume_hm3, eur_mwh)."""
        lines = [f"2015-{day}T00:00:00+01:00,{name},{hm3},{eur / 0.0036}" for day, name, hm3, eur in rows]
        path = tmp_path / "water_values.csv"
        path.write_text("\n".join(["time,plant,volume_hm3,water_value_eur_hm3", *lines]))
        return {"price_eur_mwh": prices, "dispatch": {"objective": "revenue", "water_values": {"path": path}}}

    return keys


def test_water_is_sold_when_the_price_beats_its_value(selling):
    cascade, band = case([plant()], None, **selling(("07-15", "A", 50, 50), ("07-16", "A", 50, 999)))
    schedule = solve_dispatch(cascade, band)
    outcome = conclude(cascade, band, schedule, validate(cascade, band, schedule))
    assert outcome.status == "ok"
    assert_allclose(outcome.balance_table()[["load_mw", "sold_mw"]].T, [[0, 100, 0, 100]] * 2, atol=1e-4)
    assert outcome.summary()["revenue_eur"] == pytest.approx(17_000)
    assert outcome.summary()["water_value_eur_hm3"]["A"] == pytest.approx(50 / 0.0036, rel=1e-3)


def test_the_value_rises_as_the_reservoir_falls(selling):
    # Below 50 − 0.54 hm³, which is 150 MWh, the water is worth more than any price.
    keys = selling(("07-15", "A", 48.92, 100), ("07-15", "A", 50, 50))
    assert_allclose(solve([plant()], None, **keys).power_mw, [[0, 50, 0, 100]], atol=1e-3)


def test_the_reserve_and_the_load_come_before_sales(selling):
    schedule = solve([plant()], 30, solar_mw=20, below_mw=8, above_mw=15, **selling(("07-15", "A", 50, 50)))
    assert_allclose(schedule.power_mw, [[15, 92, 15, 92]], atol=1e-3)
    assert_allclose(schedule.sold_mw, [5, 82, 5, 82], atol=1e-3)


def test_at_a_negative_price_it_pumps_and_curtails_but_does_not_generate(selling):
    upper = plant("A", downstream="B", pump={"efficiency": 0.8, "max_flow_m3s": 40, "max_power_mw": 100})
    keys = selling(("07-15", "A", 50, 100), ("07-15", "B", 50, 50), prices=-10)
    schedule = solve([upper, plant("B")], None, solar_mw=20, **keys)
    assert_allclose([schedule.sold_mw, schedule.curtailed_mw], [[-50] * 4, [20] * 4], atol=1e-3)
    assert_allclose(schedule.power_mw, 0, atol=1e-6)


@pytest.mark.parametrize("row", [("07-15", "B", 50, 50), ("03-01", "A", 50, 50)])
def test_values_for_another_plant_or_season_are_refused(selling, row):
    with pytest.raises(InputError, match='no value for "A" on 15 July'):
        case([plant()], None, **selling(row))


@pytest.mark.parametrize(("day", "warned"), [("2026-07-15", False), ("2026-12-20", True)])
def test_the_end_of_a_plans_year_is_pointed_out(selling, day, warned):
    project = Project(timezone="UTC", plant=[plant()], **selling((day[5:], "A", 50, 50)))
    notes = read_cascade(project, project.horizon(dt.date.fromisoformat(day))).notes
    assert any("31 December" in note for note in notes) == warned
