"""A site whose capacity changes, declared or not. The synthetic output is multiplied by a known factor."""

import numpy as np
import pytest
from pydantic import ValidationError

from data.project import Project
from forecasting import forecast_day, read_history
from forecasting.solar.growth import find_changes
from tests.forecasting.synthetic import DENVER, clear_output, cloudy_output, day, project_of, site_of

FIRST, CHANGE, END = "2020-03-01", "2020-06-01", "2020-06-21"


def changed(factor, scale=1.0):
    output = scale * cloudy_output(DENVER, FIRST, END)
    output[CHANGE:] *= factor
    return output


@pytest.mark.parametrize("method", ["calibrated", "published", "climatology", "persistence"])
@pytest.mark.parametrize(("start", "factor"), [(CHANGE, 3), (END, 3), (CHANGE, 0.25), ("2020-06-22", 3)])
def test_a_declared_change_scales_the_band_and_the_clear_sky(tmp_path, method, start, factor):
    steady = forecast_day(project_of(tmp_path, DENVER, changed(1)), day(END), method)
    changes = [{"from": day(start), "capacity_mw": 100 * factor}]
    output = changed(factor if start == CHANGE else 1)
    grown = forecast_day(project_of(tmp_path, DENVER, output, capacity_changes=changes), day(END), method)
    for part in ("solar_mw", "upper_mw", "clear_sky_mw"):
        expected = (factor if start <= END else 1) * getattr(steady.band, part).sum()
        assert getattr(grown.band, part).sum() == pytest.approx(expected, rel=0.03)
    assert grown.warnings == steady.warnings


@pytest.mark.parametrize("factor", [2, 0.5])
def test_an_undeclared_change_is_followed_and_named(tmp_path, factor):
    forecast = forecast_day(project_of(tmp_path, DENVER, changed(factor, scale=0.5)), day(END))
    clear_mw = 0.5 * factor * clear_output(DENVER, END, "2020-06-22").sum()
    assert forecast.band.clear_sky_mw.sum() == pytest.approx(clear_mw, rel=0.15)
    assert forecast.band.solar_mw.sum() == pytest.approx(0.76 * clear_mw, rel=0.2)
    assert any("capacity_changes" in warning and "near 2020-0" in warning for warning in forecast.warnings)


def test_weeks_of_cloud_are_no_change(tmp_path):
    output = changed(1)
    output[CHANGE:] *= np.random.default_rng(0).uniform(0.2, 0.6, len(output[CHANGE:]))
    assert find_changes(read_history(project_of(tmp_path, DENVER, output), day(END))) == ()


def test_a_gap_is_estimated_at_the_size_of_its_day(tmp_path):
    output = changed(2)
    output["2020-05-10":"2020-05-10"] = output["2020-06-10":"2020-06-10"] = np.nan
    sites = (
        site_of(tmp_path / "a.csv", DENVER, changed(1)),
        site_of(tmp_path / "b.csv", DENVER, output, capacity_changes=[{"from": CHANGE, "capacity_mw": 200}]),
    )
    history = read_history(Project(timezone=DENVER.timezone, solar=sites), day(END))
    assert np.nansum(history.output_mw) == pytest.approx((changed(1) + changed(2)).sum(), rel=1e-3)


def test_changes_out_of_order_are_refused(tmp_path):
    changes = [{"from": END, "capacity_mw": 150}, {"from": CHANGE, "capacity_mw": 200}]
    with pytest.raises(ValidationError, match="the earliest first"):
        project_of(tmp_path, DENVER, changed(1), capacity_changes=changes)
