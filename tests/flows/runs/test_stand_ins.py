"""Late, missing and half-written files, and what stands in for them."""

import datetime as dt
import gzip

import numpy as np
import pandas as pd
import pytest

import dispatch
from data.errors import InputError
from data.examples import example_folder
from data.project import load_project
from data.series import Quantity, values_on
from data.store import RunStore
from data.store.inputs import Snapshot
from dispatch.results.outcome import conclude
from flows.runs.publish import publish_run
from flows.runs.reproduce import reproduce
from flows.runs.series import as_forecast, forecast_series
from flows.runs.stand_ins import has_arrived, with_stand_ins
from flows.runs.start import cascade_from, find_start
from forecasting import forecast_day
from tests.flows.small_projects import write_small_project

MONDAY = dt.date(2013, 7, 15)
TUESDAY = dt.date(2013, 7, 16)
LOAD_MW = 50.0 + np.arange(24)


def write_series(path, last, heading="Load (MW)", value=lambda times: 50 + times.hour):
    times = pd.date_range("2013-06-25", last, freq="h")
    path.write_text(pd.Series(value(times), times, name=heading).to_csv(index_label="time"))


def edit(folder, old, new):
    file = folder / "sunweir.toml"
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture
def folder(tmp_path):
    folder = write_small_project(tmp_path / "p", '{ path = "load.csv" }', "solar.csv.gz")
    (folder / "solar.csv.gz").write_bytes((example_folder() / "solar.csv.gz").read_bytes())
    write_series(folder / "load.csv", "2013-07-16 23:00")
    return folder


def stood_in(folder, day):
    project = load_project(folder)
    return with_stand_ins(Snapshot.take(project), project.horizon(day))


def run_day(folder, day):
    snapshot = stood_in(folder, day)
    project = snapshot.project
    start, forecast = find_start(project, day, RunStore.of(project))[0], forecast_day(project, day)
    series = forecast_series(project, forecast.band.horizon)
    cascade = cascade_from(start, as_forecast(project, forecast.band, series), day)
    schedule = dispatch.solve_dispatch(cascade, forecast.band)
    outcome = conclude(cascade, forecast.band, schedule, dispatch.validate(cascade, forecast.band, schedule))
    return publish_run(snapshot, start, forecast, outcome, series=series)


def reproduces(folder, run):
    store = RunStore.of(load_project(folder))
    return reproduce(store, store.current(run.day)).agrees


def test_files_that_serve_the_day_are_left_alone(folder):
    snapshot = stood_in(folder, MONDAY)
    assert snapshot.project == load_project(folder)
    assert snapshot.stand_ins == snapshot.warnings == ()


def test_a_load_that_ends_early_keeps_its_values_and_is_forecast_with_a_band(folder):
    write_series(folder / "load.csv", "2013-07-15 11:00", value=lambda t: 50 + t.hour + 5 * (t.day == 15))
    run = run_day(folder, MONDAY)
    cascade = run.outcome.cascade
    assert cascade.load_mw == pytest.approx(LOAD_MW + 5 * (np.arange(24) < 12))
    assert cascade.load_band_mw[:12] == pytest.approx(0)
    assert (cascade.load_band_mw[12:] > 0).all()
    assert run.degraded
    assert "load.csv does not cover 12 of the 24 steps" in run.manifest.stand_ins[0]
    stored = RunStore(folder / "runs").current(MONDAY)
    assert not has_arrived(load_project(folder), stored)
    write_series(folder / "load.csv", "2013-07-16 23:00")
    assert has_arrived(load_project(folder), stored)
    assert reproduces(folder, run)


def test_kept_copies_stand_in_for_a_missing_load_and_a_cut_archive_until_they_are_too_old(folder):
    assert not run_day(folder, MONDAY).degraded
    (folder / "load.csv").unlink()
    solar = (folder / "solar.csv.gz").read_bytes()
    assert gzip.decompress(solar)
    (folder / "solar.csv.gz").write_bytes(solar[: len(solar) // 2])
    run = run_day(folder, TUESDAY)
    assert run.outcome.cascade.load_mw == pytest.approx(LOAD_MW)
    assert ["the copy that run 2013-07-15/1 kept" in text.lower() for text in run.manifest.stand_ins] == [
        True
    ] * 2
    assert reproduces(folder, run)

    assert "and a forecast from its history" in stood_in(folder, dt.date(2013, 7, 19)).stand_ins[0]
    with pytest.raises(InputError, match="no run within max_stand_in_age_h = 72"):
        stood_in(folder, dt.date(2013, 7, 20))  # Tuesday's run is young enough, but it had only copies

    write_series(folder / "load.csv", "2013-07-16 05:00", value=lambda times: 40 + 0 * times.hour)
    project = stood_in(folder, TUESDAY).project
    load_mw = values_on(project.load_mw, project.horizon(TUESDAY), Quantity.POWER, "load_mw")
    assert load_mw == pytest.approx(np.r_[[40] * 6, LOAD_MW[6:]])

    for keys, message in (('"laod.csv"', "no such file"), ('"load.csv", column = "Demand"', "Demand")):
        edit(folder, '"load.csv"', keys)
        with pytest.raises(InputError, match=message):
            stood_in(folder, TUESDAY)
        edit(folder, keys, '"load.csv"')


def test_nothing_stands_in_for_a_file_that_never_came_or_ended_long_ago(folder):
    assert stood_in(folder, dt.date(2013, 7, 20)).stand_ins
    with pytest.raises(InputError, match="96 h older than that step, and max_stand_in_age_h is 72"):
        stood_in(folder, dt.date(2013, 7, 21))
    (folder / "load.csv").unlink()
    with pytest.raises(InputError, match=r"load_mw: .*no such file"):
        stood_in(folder, MONDAY)


@pytest.mark.parametrize(("last", "day", "like"), [(14, 15, 12), (15, 16, 15), (12, 13, 6), (13, 14, 7)])
def test_a_late_price_is_that_of_the_latest_like_day(folder, last, day, like):
    edit(folder, "load_mw =", 'price_eur_mwh = { path = "price.csv" }\nload_mw =')
    edit(folder, "[forecast]", '[dispatch]\nobjective = "revenue"\n[forecast]')
    edit(folder, "inflow_m3s =", "end_volume_hm3 = 50\ninflow_m3s =")
    write_series(folder / "price.csv", f"2013-07-{last} 23:00", "EUR/MWh", lambda t: 100 * t.day + t.hour)
    day = dt.date(2013, 7, day)
    project = stood_in(folder, day).project
    prices = values_on(project.price_eur_mwh, project.horizon(day), Quantity.PRICE, "price_eur_mwh")
    assert prices == pytest.approx(100 * like + np.arange(24))


def test_a_lone_odd_load_is_set_aside_and_a_stretch_is_only_doubted(folder):
    text = (folder / "load.csv").read_text().replace("07-15 20:00:00,70", "07-15 20:00:00,7")
    (folder / "load.csv").write_text(text)
    snapshot = stood_in(folder, MONDAY)
    assert "7 MW at 2013-07-15 20:00 was set aside" in snapshot.stand_ins[0]
    (load,) = forecast_series(snapshot.project, snapshot.project.horizon(MONDAY))
    assert load.median[:24] == pytest.approx(LOAD_MW)

    (folder / "load.csv").write_text(text.replace("07-15 21:00:00,71", "07-15 21:00:00,7"))
    snapshot = stood_in(folder, MONDAY)
    assert not snapshot.stand_ins
    assert "2 values from 2013-07-15 20:00 on" in snapshot.warnings[0]
