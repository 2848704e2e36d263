"""A simulation in which the load and the inflow stray from their forecasts."""

import datetime as dt

import numpy as np
import pytest

from data.project import load_project
from dispatch.operation.policies import POLICIES
from flows.simulation import simulate
from flows.simulation.solar import Hindcast
from tests.flows.forecast_project import DAY, solar_band, write_forecast_project, write_histories


@pytest.fixture
def folder(tmp_path):
    return write_forecast_project(tmp_path / "Upper")


def simulated(project, policy="robust", days=2, **keys):
    band, last = solar_band(days), DAY + dt.timedelta(days - 1)
    return simulate(load_project(project), DAY, last, policy, sun=Hindcast(band, band.solar_mw), **keys)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_serves_the_measured_load_with_the_measured_water(folder, policy):
    measured, simulation = write_histories(folder)["2013-07-15":"2013-07-16"], simulated(folder, policy)
    balance = simulation.balance_table()
    assert abs(balance["load_mw"] - balance["load_forecast_mw"]).max() > 2
    assert (balance["hydro_mw"] + balance["solar_mw"]).to_numpy() == pytest.approx(
        measured["load_mw"], abs=0.02
    )
    released_m3s = simulation.series("discharge_m3s").sum() + simulation.series("spill_m3s").sum()
    gained_hm3 = 0.0036 * (measured["inflow_m3s"].sum() - released_m3s)
    assert simulation.totals.final_stored_hm3 == pytest.approx(50 + gained_hm3)
    assert (simulation.totals.unplanned_mwh > 0) == (policy in ("robust", "deterministic"))


def test_a_day_is_scheduled_without_its_measurements_and_its_checkpoint_knows_them(folder, tmp_path):
    def again():
        return simulated(folder, days=1, folder=tmp_path)

    first = again()
    assert again().resumed_days == 1
    write_histories(folder, later_factor=1.15)
    other = again()
    assert other.resumed_days == 0
    assert np.array_equal(
        first.days[0].balance["load_forecast_mw"], other.days[0].balance["load_forecast_mw"]
    )
    assert other.days_table["steps_outside_band"].item() > 18  # though solar output came as forecast

    file = folder / "sunweir.toml"
    file.write_text("load_band_mw = 0\n" + file.read_text(encoding="utf-8"), encoding="utf-8")
    assert again().resumed_days == 0


def test_the_forecast_stands_in_for_a_gap_and_the_day_is_counted(folder):
    write_histories(folder)[:"2013-07-16 17:00"].to_csv(folder / "measured.csv", index_label="time")
    simulation = simulated(folder, "proportional")
    assert simulation.days_table["steps_unmeasured"].tolist() == [0, 6]
    balance = simulation.days[1].balance
    assert np.array_equal(balance["load_mw"][18:], balance["load_forecast_mw"][18:])
