"""From a project's files to the steps of a common year."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from data.errors import InputError
from data.project import Project
from dispatch.seasonal import plan_year
from dispatch.seasonal.season import read_season, read_years
from tests.dispatch.cascades import plant

ZURICH = "Europe/Zurich"
CALENDAR_DAYS = [100 * day.month + day.day for day in pd.date_range("2001-01-01", "2001-12-31")]


@pytest.fixture
def series(tmp_path):
    def write(times, values, name):
        path = tmp_path / f"{name}.csv"
        pd.Series(np.array(values), times, name=name).to_csv(path, index_label="time")
        return {"path": path}

    return write


def project(price=50, inflow=1, zone=ZURICH, plants=None, **seasonal):
    plants = plants or [plant(inflow_m3s=inflow)]
    return Project(timezone=zone, price_eur_mwh=price, plant=plants, seasonal=seasonal)


def hours(first, end, zone=ZURICH):
    return pd.date_range(first, end, freq="h", tz=zone, inclusive="left")


def at_noon(values):
    return np.reshape(values, (-1, 365, 6))[..., 3]


@pytest.mark.parametrize("has_leap_day", [True, False])
def test_29_february_is_dropped_and_need_not_be_there(series, has_leap_day):
    days = pd.date_range("2003-01-01", "2005-12-31")
    days = days if has_leap_day else days.drop("2004-02-29")
    inflow = series(days, 100 * days.month + days.day, "inflow_m3s")
    assert_allclose(at_noon(read_years(project(inflow=inflow), 2003, 2005).inflow_m3s), [CALENDAR_DAYS] * 3)


@pytest.mark.parametrize("zone", [ZURICH, "Australia/Sydney", "America/Santiago", "Asia/Kolkata"])
def test_a_local_calendar_year_is_enough_and_each_of_its_hours_counts_once(series, zone):
    times = hours("2023-01-01", "2024-01-01", zone)
    season = read_season(project(series(times, np.arange(8760), "price_eur_mwh"), zone=zone))
    assert_allclose(season.price_eur_mwh, 4 * np.arange(2190) + 1.5)
    assert list(season.times(2023)) == list(times[::4])


def test_a_year_of_utc_prices_wraps_round_the_new_year(series):
    price = series(hours("2023-01-01", "2024-01-01", "UTC"), np.arange(8760), "price_eur_mwh")
    assert_allclose(read_season(project(price)).price_eur_mwh[:2], [(8759 + 0 + 1 + 2) / 4, 4.5])


def test_prices_from_july_to_june_are_laid_by_calendar_day(series):
    times = hours("2023-07-01", "2024-07-01")
    season = read_season(project(series(times, 100 * times.month + times.day, "price_eur_mwh")))
    assert_allclose(at_noon(season.price_eur_mwh), [CALENDAR_DAYS])
    assert "from 2023 to 2024" in season.notes[0]


def test_the_latest_whole_year_of_prices_is_taken(series):
    times = hours("2021-01-01", "2023-03-01")
    assert_allclose(read_season(project(series(times, times.year, "price_eur_mwh"))).price_eur_mwh, 2022)


def test_a_gap_in_the_prices_is_named(series):
    times = hours("2023-01-01", "2024-01-01")
    times = times[(times.month != 2) | (times.day != 10)]
    with pytest.raises(InputError, match="no price for 6 steps of the year, the first on 10 February"):
        read_season(project(series(times, times.hour, "price_eur_mwh")))


def test_a_gap_in_the_inflow_is_named(series):
    days = pd.date_range("2003-01-01", "2003-12-31").drop("2003-02-10")
    with pytest.raises(InputError, match=r"inflow_m3s of A: .* 6 of the 2190 steps, the first at 2003-02-10"):
        read_years(project(inflow=series(days, days.day, "inflow_m3s")), 2003, 2003)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"price": None}, "price_eur_mwh is missing"),
        ({}, "has no validation_years"),
        ({"validation_years": [2002, 2002]}, "has no training_years"),
    ],
)
def test_a_missing_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        plan_year(project(**keys))


@pytest.mark.parametrize("years", [[1, 14], [2001, 20014], [2014, 2001], [2001, 2015]])
def test_doubtful_years_are_refused(years):
    with pytest.raises(ValueError, match="training_years"):
        project(training_years=years, validation_years=[2015, 2020])


def test_what_a_plan_leaves_out_or_assumes_is_said():
    pump = {"efficiency": 0.8, "max_flow_m3s": 4, "max_power_mw": 10, "available_mw": 5}
    upper = plant("A", downstream="B", delay_h=2, ramp_mw_per_h=5, min_release_m3s=[1] * 24, pump=pump)
    season = read_season(project(plants=[upper, plant("B", min_release_m3s=2)]))
    assert season.cascade.min_release_m3s[:, 0].tolist() == [0, 2]
    for note, words in zip(
        season.notes, ("min_release_m3s, ramp_mw_per_h", "pump", "on its way"), strict=True
    ):
        assert words in note


def test_a_network_is_refused_with_the_reason():
    lake = {"name": "Lake", "capacity_hm3": 10, "initial_volume_hm3": 5}
    gate = {"name": "Gate", "from": "Lake", "to": "A"}
    keys = {
        "timezone": "UTC",
        "price_eur_mwh": 50,
        "plant": [plant()],
        "reservoir": [lake],
        "waterway": [gate],
    }
    with pytest.raises(InputError, match="takes only a simple cascade"):
        plan_year(Project.model_validate(keys))
