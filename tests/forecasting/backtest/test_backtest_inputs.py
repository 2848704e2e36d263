"""Backtests of projects with weather, irradiance, several sites or a short history. All are synthetic."""

import numpy as np
import pandas as pd
import pytest

from data.errors import InputError
from data.project import Project, SeriesFile
from forecasting import forecast_day
from forecasting.backtest import backtest, summarise
from tests.forecasting.synthetic import (
    AUCKLAND,
    NAIROBI,
    clear_output,
    cloudy_output,
    day,
    project_of,
    site_of,
)

FIRST, LAST = day("2021-04-01"), day("2021-04-10")


@pytest.fixture(scope="module")
def output():
    return cloudy_output(NAIROBI, "2021-01-15", "2021-04-11")


def test_weather_counts_on_its_own_day_and_no_earlier(tmp_path, output):
    def told(ghi):
        path = tmp_path / "weather.csv"
        ghi.rename("ghi").to_csv(path, index_label="time")
        project = project_of(tmp_path, NAIROBI, output, weather=SeriesFile(path=path, unit="W/m2"))
        return backtest(project, FIRST, LAST)

    whole, ending = told(10 * output), told(10 * output[:"2021-04-07"])
    assert summarise(whole).overall.pinball_skill_pct("climatology") > 30
    pd.testing.assert_frame_equal(ending.table()[: 7 * 24], whole.table()[: 7 * 24])
    assert not any("weather" in warning for warning in whole.warnings)
    assert "2021-04-08, so their band falls back on the history alone. (The first of 3" in ending.warnings[-1]


def test_irradiance_is_scored_as_power_across_a_southern_clock_change(tmp_path):
    ghi = cloudy_output(AUCKLAND, "2021-02-15", "2021-04-11", 30) / 0.09
    project = project_of(tmp_path, AUCKLAND, ghi, step_minutes=30, source={"unit": "W/m2"})
    table = backtest(project, FIRST, LAST).table()
    assert len(table) == 10 * 48 + 2
    # Level panels of 120 MW at 1,000 W/m², less 14% in losses, 4% in the inverter and about 3% for heat.
    per_w_m2 = 0.12 * 0.86 * 0.96 * 0.97
    assert table["observed_mw"].sum() == pytest.approx(per_w_m2 * ghi["2021-04-01":].sum(), rel=0.04)
    # The synthetic days are independent, with a mean clear-sky index of 0.76.
    clear_mw = clear_output(AUCKLAND, "2021-04-01", "2021-04-11", 30) / 0.09 * per_w_m2
    assert table["solar_mw"].sum() == pytest.approx(0.76 * clear_mw.sum(), rel=0.15)


def two_sites(folder, old, new):
    sites = [
        site_of(folder / f"{name}.csv", NAIROBI, mw, name=name) for name, mw in (("Old", old), ("New", new))
    ]
    return Project(timezone=NAIROBI.timezone, solar=tuple(sites))


def test_a_site_that_starts_later_is_forecast_from_the_other_and_scored_once_measured(tmp_path, output):
    project = two_sites(tmp_path, output, 0.9 * output["2021-04-05":])
    table = backtest(project, FIRST, LAST, "climatology").table()
    assert table["observed_mw"][: 4 * 24].isna().all()
    np.testing.assert_allclose(table["observed_mw"][4 * 24 :], 1.9 * output["2021-04-05":])

    both = forecast_day(project, FIRST, "climatology")
    alone = forecast_day(project.model_copy(update={"solar": project.solar[:1]}), FIRST, "climatology")
    assert both.band.solar_mw[8:17] == pytest.approx(2 * alone.band.solar_mw[8:17])
    assert table["solar_mw"][:24].to_numpy() == pytest.approx(both.band.solar_mw)
    assert both.warnings[0].startswith("New: nothing has been measured yet")


def test_a_site_that_never_measured_cannot_be_scored(tmp_path, output):
    with pytest.raises(InputError, match=r"New\.csv"):
        backtest(two_sites(tmp_path, output, output * np.nan), FIRST, LAST)


def test_the_warning_of_a_short_history_is_the_first_days(tmp_path):
    project = project_of(tmp_path, NAIROBI, cloudy_output(NAIROBI, "2020-04-05", "2021-04-11"))
    (warning,) = backtest(project, FIRST, LAST, "persistence").warnings
    assert "only 361 measured days before 2021-04-01" in warning
