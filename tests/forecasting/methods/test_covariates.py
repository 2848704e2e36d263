"""Further weather columns, on a synthetic plant whose cloud only a covariate foretells."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from data.project import Solar
from data.project.source import Covariates
from forecasting import read_history
from forecasting.methods.calibrated.band import train_calibrated
from forecasting.methods.calibrated.boosting import fit_boosting
from forecasting.methods.calibrated.features import Inputs, describe
from forecasting.methods.calibrated.steps import lay_out
from tests.forecasting.methods.test_calibrated import TRAINED, issued, noons
from tests.forecasting.synthetic import NAIROBI, clear_output, cloudy_output, day, project_of

FIRST, END = "2020-07-01", "2021-01-11"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder, output = tmp_path_factory.mktemp("plant"), cloudy_output(NAIROBI, FIRST, END)
    cloud = (100 - 100 * output / clear_output(NAIROBI, FIRST, END)).fillna(50)
    noise = np.random.default_rng(0).normal(20, 3, len(cloud))
    pd.DataFrame({"cloud": cloud, "air": noise}).to_csv(folder / "weather.csv", index_label="time")
    project = project_of(
        folder,
        NAIROBI,
        output,
        future_covariates=Covariates(path=folder / "weather.csv", columns=("cloud", "air")),
        past_covariates=Covariates(path=folder / "weather.csv", columns=("air",)),
    )
    model = train_calibrated(read_history(project, TRAINED), project.forecast)
    return output, read_history(project, day(END)), model


def test_a_covariate_is_used_and_its_absence_is_named(plant):
    output, history, model = plant
    told = noons(model, history, range(10))
    assert (told.solar - output[told.index]).abs().mean() < 5  # of about 20 without it
    assert issued(model, history, day(END)).warnings[0].startswith("A covariate lacks")


def test_training_sees_past_covariates_only_up_to_the_hour_of_issue(plant):
    _, history, model = plant
    history = replace(history, issue_hour=12)
    cut = pd.Timestamp("2020-12-31 12:00", tz=NAIROBI.timezone)
    whole, known = (
        describe(lay_out(seen, model.profiles.clear_mw, 180, 185), model.states, model.chain)
        for seen in (history, history.before(cut))
    )
    assert np.isfinite(history.before(cut).past_covariates).sum() == 183 * 24 + 12
    last_day = whole.steps >= 4 * 24
    assert whole.outside[Inputs.COVARIATES][last_day] == pytest.approx(
        known.outside[Inputs.COVARIATES][last_day]
    )


def test_boosting_finds_the_quantiles_of_normal_noise():
    generator = np.random.default_rng(0)
    table = generator.integers(2, size=(3000, 1)).astype(float)
    boosting = fit_boosting(
        table, 1 + table[:, 0] + generator.normal(0, 0.1, 3000), np.ones(3000), np.arange(3000), 0
    )
    quantiles = boosting.quantiles(
        np.array([[0.0], [1.0]]), np.array([3000, 3000]), np.array([0.1, 0.5, 0.9])
    )
    assert quantiles == pytest.approx(np.array([[0.872, 1, 1.128], [1.872, 2, 2.128]]), abs=0.06)


def test_open_meteo_is_asked_for_day_ahead_values_of_each_column():
    source = {"service": "open-meteo", "columns": ["cloud_cover", "snowfall"]}
    site = Solar(latitude=1, longitude=2, capacity_mw=3, history={"path": "a.csv"}, future_covariates=source)
    assert site.future_covariates.columns == ("cloud_cover_previous_day1", "snowfall_previous_day1")
    assert "hourly=cloud_cover_previous_day1,snowfall_previous_day1&" in site.future_covariates.url


def test_open_meteos_answer_is_read_by_those_names(tmp_path):
    output = cloudy_output(NAIROBI, "2020-11-01", "2021-01-01")
    keys = {"service": "open-meteo", "columns": ["cloud_cover", "temperature_2m"]}
    project = project_of(tmp_path, NAIROBI, output, future_covariates=keys)
    rows = (
        f"{time:%Y-%m-%dT%H:%M},40,21.5\n" for time in pd.date_range("2020-11-01", "2021-01-03", freq="h")
    )
    (tmp_path / "answer.csv").write_text(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n-0.88,37.59,1000,0,GMT,GMT\n\n"
        "time,cloud_cover_previous_day1 (%),temperature_2m_previous_day1 (°C)\n" + "".join(rows),
        encoding="utf-8",
    )
    (site,) = project.solar
    site = site.model_copy(
        update={"future_covariates": site.future_covariates.as_file(tmp_path / "answer.csv")}
    )
    history = read_history(project.model_copy(update={"solar": (site,)}), TRAINED)
    assert history.future_covariates[-1, 12] == pytest.approx([40, 21.5])
