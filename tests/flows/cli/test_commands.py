"""The commands that need no Prefect: their files, their words and their exit codes."""

import json
import subprocess
import sys
from importlib.metadata import version

import pandas as pd
import pytest

from tests.flows.one_plant import write_forecast, write_project


def test_help_imports_nothing_heavy():
    code = "import sys, flows.cli; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pandas", "prefect", "pydantic", "plotly"} & set(modules.split())


def test_version(sunweir):
    assert sunweir("--version").out == f"sunweir {version('sunweir')}\n"


def test_a_new_project_passes_check(sunweir, tmp_path):
    assert sunweir("init", tmp_path / "río alto").code == 0
    ended = sunweir("check", tmp_path / "río alto")
    assert ended.code == 0
    assert "Kiambere" in ended.out


def test_init_keeps_an_existing_project(sunweir, tmp_path):
    before = write_project(tmp_path).read_text()
    assert sunweir("init", tmp_path).code == 2
    assert (tmp_path / "sunweir.toml").read_text() == before


def test_init_lists_the_examples_when_one_is_unknown(sunweir, tmp_path):
    ended = sunweir("init", tmp_path / "new", "--example", "nile")
    assert ended.code == 2
    assert "seven-forks" in ended.err


def test_check_names_a_misspelt_key_and_its_fix(sunweir, tmp_path):
    path = write_project(tmp_path)
    path.write_text(path.read_text().replace("efficiency", "eficiency"))
    ended = sunweir("check", path)
    assert ended.code == 2
    assert all(word in ended.err for word in ("sunweir.toml", "eficiency", "efficiency"))


def test_check_refuses_a_day_that_run_would_refuse(sunweir, example):
    assert sunweir("check", example, "--date", "2001-01-01").code == 2


def test_forecast_writes_the_day_that_was_asked_for(sunweir, example, tmp_path):
    assert sunweir("forecast", example, "--date", "2012-11-04", "--out", tmp_path / "out").code == 0
    band = pd.read_csv(tmp_path / "out" / "forecast.csv")
    assert len(band) == 25  # Denver's clocks went back that night
    assert band["time"][0] == "2012-11-04T00:00:00-06:00"


@pytest.mark.parametrize(
    ("option", "value", "fix"),
    [
        ("--date", "15/07/2013", "YYYY-MM-DD"),
        ("--date", "0001-01-01", "1900"),
        ("--method", "x", "published"),
    ],
)
def test_forecast_refuses_a_bad_option(sunweir, example, tmp_path, option, value, fix):
    ended = sunweir("forecast", example, option, value, "--out", tmp_path / "out")
    assert ended.code == 2
    assert fix in ended.err
    assert not (tmp_path / "out").exists()


def dispatch(sunweir, folder, **project):
    path = write_project(folder, **project)
    return sunweir("dispatch", path, "--forecast", write_forecast(folder), "--out", folder / "out")


def test_dispatch_serves_what_the_sun_leaves(sunweir, tmp_path):
    ended = dispatch(sunweir, tmp_path)
    assert ended.code == 0
    assert "1,360 MWh" in ended.out  # 24 h × 60 MW − 4 h × 20 MW
    power_mw = pd.read_csv(tmp_path / "out" / "schedule.csv")["power_mw"]
    assert power_mw.tolist() == pytest.approx([60] * 10 + [40] * 4 + [60] * 10, abs=0.01)


def test_a_shortfall_exits_3_with_its_time_and_the_files(sunweir, tmp_path):
    ended = dispatch(sunweir, tmp_path, load_mw=[60] * 19 + [130] + [60] * 4)
    assert ended.code == 3
    assert "19:00" in ended.out
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["unserved_mwh"] == pytest.approx(30, abs=0.01)


def test_names_are_not_read_as_markup(sunweir, tmp_path):
    assert "[/red] Upper" in dispatch(sunweir, tmp_path, name="[/red] Upper").out


def test_a_file_in_place_of_the_output_folder_is_refused_and_kept(sunweir, tmp_path):
    (tmp_path / "out").write_text("mine")
    ended = dispatch(sunweir, tmp_path)
    assert ended.code == 2
    assert "--out" in ended.err
    assert (tmp_path / "out").read_text() == "mine"


def test_run_refuses_a_missing_project_before_it_starts_a_server(sunweir, tmp_path):
    ended = sunweir("run", tmp_path / "nowhere.toml")
    assert ended.code == 2
    assert "nowhere.toml" in ended.err
