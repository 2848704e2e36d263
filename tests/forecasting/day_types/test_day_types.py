from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from data.errors import InputError
from data.project import ForecastSettings
from forecasting import choose_chain, clearness_profiles, forecast_day, read_history, silhouettes
from forecasting.day_types.distances import DISTANCES
from forecasting.day_types.selection import cluster_days, mixture_crps
from forecasting.solar.profiles import Profiles
from tests.forecasting.synthetic import NAIROBI, cloudy_output, day, project_of


def profiles_of(days):
    days = np.array(days, dtype=float)
    return Profiles(np.ones((366, 12)), np.arange(len(days)) % 366, days, days, "pv.csv")


def levels(values, noise=0.0):
    return profiles_of(
        np.array(values)[:, None] + np.random.default_rng(0).normal(0, noise, (len(values), 12))
    )


def test_a_medoid_is_a_real_day_and_no_mean():
    shapes = cluster_days(
        levels([0.1, 0.12, 0.2, 0.8, 0.95, 1]), ForecastSettings(distance="euclidean", clusters=2)
    )
    assert shapes.prototypes[:, 0].tolist() == [0.95, 0.12]
    assert shapes.states.tolist() == [1, 1, 1, 0, 0, 0]


def test_dtw_forgives_a_cloud_that_is_up_to_two_points_late():
    days = 1 - 0.5 * np.eye(12)
    assert DISTANCES["dtw"].between(days[[4]], days[[6, 7]])[0] == pytest.approx([0, 0.5**0.5])


def test_dtw_groups_clouds_by_their_time_of_day():
    profiles = profiles_of((1 - 0.5 * np.eye(12))[[2, 3, 2, 8, 9, 9]])
    states = cluster_days(profiles, ForecastSettings(distance="dtw", clusters=2)).states.tolist()
    assert states in ([0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0])


def test_raw_features_are_hourly_output_without_the_night(tmp_path):
    output = cloudy_output(NAIROBI, "2021-01-01", "2021-02-10", minutes=30)
    history = read_history(project_of(tmp_path, NAIROBI, output, step_minutes=30), day("2021-02-10"))
    raw = clearness_profiles(history).features("raw")
    assert raw.shape[1] <= 14
    assert raw.sum(axis=1) == pytest.approx(output.resample("D").sum().to_numpy() / 2, rel=1e-3)


def test_raw_features_see_the_season_where_clear_sky_index_sees_the_weather():
    profiles = levels([1, 0.8, 1, 0.8])
    clear_mw = np.where(np.arange(366) < 2, 10.0, 100.0)[:, None] * np.ones(24)
    profiles = replace(profiles, clear_mw=clear_mw, clearness=np.tile(profiles.clearness, 2))
    raw, clear_sky_index = (
        cluster_days(profiles, ForecastSettings(distance="euclidean", features=features, clusters=2)).states
        for features in ("raw", "clearness")
    )
    assert clear_sky_index.tolist() == [0, 1, 0, 1]
    assert raw[0] == raw[1] != raw[2] == raw[3]


def test_a_silhouette_by_hand():
    # The outer days have a = 0.1 and b = 0.85, and the inner ones a = 0.1 and b = 0.75.
    found = silhouettes(levels([0.1, 0.2, 0.9, 1]), ForecastSettings(distance="euclidean"), [2, 5])
    assert found.to_dict() == pytest.approx({2: (0.75 / 0.85 + 0.65 / 0.75) / 2})


def test_the_crps_of_a_mixture_by_hand():
    # The distribution function is 0.25 from 0 to 1, so the integrals are 0.75² and 0.25².
    members, chances = np.array([[[0.0]], [[1.0]]]), np.array([[0.25, 0.75]])
    assert [mixture_crps(chances, members, np.array([[y]])) for y in (0, 1)] == [0.5625, 0.0625]


def test_auto_finds_three_kinds_of_day():
    settings = ForecastSettings(distance="euclidean", clusters="auto", order=1, starts=10)
    choice = choose_chain(levels([0.2, 0.6, 1] * 100, noise=0.02), settings)
    assert (choice.clusters, choice.validation_days, choice.silhouettes.idxmax()) == (3, 75, 3)


def test_auto_is_judged_on_days_that_it_did_not_fit():
    # Fitted on 0.2 and 0.6 in turn, the chain is 0.4 off on each of the last quarter's days.
    profiles = levels([0.2, 0.6] * 30 + [0.6] * 20)
    settings = ForecastSettings(distance="euclidean", clusters="auto", order=1)
    assert choose_chain(profiles, settings).crps.to_dict() == pytest.approx({(2, 1): 0.4})


@pytest.mark.parametrize("distance", ["sbd", "euclidean", "dtw"])
@pytest.mark.parametrize("days", [[0.5] * 40, [np.nan] * 40])
def test_days_that_are_all_alike_are_refused(distance, days):
    with pytest.raises(InputError, match="lower clusters"):
        cluster_days(levels(days), ForecastSettings(distance=distance, clusters="auto"))


@pytest.mark.parametrize("value", [0, 21, 2.5, "best", True, [2]])
def test_clusters_is_a_count_or_auto(value):
    with pytest.raises(ValidationError) as refusal:
        ForecastSettings(clusters=value)
    assert refusal.value.error_count() == 1


@pytest.mark.parametrize("method", ["published", "calibrated"])
@pytest.mark.parametrize(
    "options",
    [
        {"clusters": "auto", "order": "auto"},
        {"features": "raw"},
        {"distance": "euclidean", "features": "raw", "order": "auto"},
        {"distance": "dtw", "clusters": 2},
    ],
)
def test_each_option_gives_a_band_that_reaches_the_clear_days(tmp_path, method, options):
    output = cloudy_output(NAIROBI, "2020-11-22", "2021-02-20")
    project = project_of(tmp_path, NAIROBI, output, forecast=options)
    forecast = forecast_day(project, day("2021-02-20"), method)
    assert forecast.band.upper_mw.max() == pytest.approx(output.max(), rel=0.1)
    assert any("Silhouette by clusters" in line for line in forecast.warnings) == ("auto" in options.values())
