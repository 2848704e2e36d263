"""`sunweir backtest`: its files, its page and its refusals."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from sklearn.metrics import mean_pinball_loss

from data.band import DECILE_COLUMNS
from tests.flows.report.test_day import CHROMIUM, NAME, traces
from tests.forecasting.synthetic import NAIROBI, cloudy_output, site_of


@pytest.fixture
def backtest(sunweir, tmp_path):
    output = cloudy_output(NAIROBI, "2021-01-01", "2021-04-11")
    output["2021-04-03":"2021-04-04"] = None
    site_of(tmp_path / "pv.csv", NAIROBI, output)
    (tmp_path / "sunweir.toml").write_text(
        f'format = 1\nname = "{NAME}"\ntimezone = "Africa/Nairobi"\n[[solar]]\nlatitude = -0.88\n'
        'longitude = 37.59\ncapacity_mw = 100\nhistory = { path = "pv.csv", unit = "MW" }\n'
    )
    return lambda options: sunweir("backtest", tmp_path, "--out", tmp_path / "out", *options.split())


def test_the_scores_are_those_of_the_table(backtest, tmp_path):
    ended = backtest("--from 2021-04-01 --method persistence")
    assert (ended.code, ended.err) == (0, "")
    table = pd.read_csv(tmp_path / "out/backtest.csv")
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    assert (len(table), table["observed_mw"].isna().sum()) == (240, 48)
    assert (scores["format"], scores["from"], scores["to"]) == (1, "2021-04-01", "2021-04-10")
    noons = table[12::24]
    assert scores["by_hour"]["12:00"]["bias_mw"] == pytest.approx((noons.solar_mw - noons.observed_mw).mean())
    assert f"{scores['overall']['pinball_skill_pct']['climatology']:+.1f}%" in ended.out


def test_a_period_within_a_gap_has_forecasts_and_no_scores(backtest, tmp_path):
    ended = backtest("--from 2021-04-03 --to 2021-04-04 --method climatology")
    assert ended.code == 0
    assert "no scores" in ended.out
    assert json.loads((tmp_path / "out/scores.json").read_text())["overall"]["pinball_mw"] is None


def test_a_small_plants_forecast_is_told_in_kwh(backtest, sunweir, tmp_path):
    path = tmp_path / "sunweir.toml"
    path.write_text(path.read_text().replace("= 100", "= 0.1").replace('"MW"', '"kW"'))
    ended = sunweir("forecast", tmp_path, "--date", "2021-04-01", "--out", tmp_path / "out")
    assert f"{1000 * pd.read_csv(tmp_path / 'out/forecast.csv').solar_mw.sum():.1f} kWh" in ended.out


def test_within_the_day_only_the_rest_is_written_and_scored(backtest, sunweir, tmp_path):
    ended = backtest("--from 2021-04-10 --at 9:30 --method persistence")
    table = pd.read_csv(tmp_path / "out/backtest.csv")
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    assert (len(table), scores["at"], min(scores["by_hour"])) == (14, "09:30", "10:00")
    assert scores["verdict"].split(",")[0] in ended.out
    assert "Skill against the day-ahead forecast" in ended.out

    options = ["--date", "2021-04-10", "--at", "09:30", "--method", "persistence"]
    assert "from 10:00" in sunweir("forecast", tmp_path, *options, "--out", tmp_path / "out").out
    live = pd.read_csv(tmp_path / "out/forecast.csv")
    pd.testing.assert_frame_equal(live, table.drop(columns="observed_mw"))


def test_a_loads_scores_are_those_of_its_table(backtest, tmp_path):
    times = pd.date_range("2021-02-01", "2021-04-11", freq="30min", tz=NAIROBI.timezone, inclusive="left")
    load_mw = 50 + 10 * np.sin(times.hour / 4) + np.random.default_rng(0).normal(0, 2, len(times))
    pd.DataFrame({"time": times, "load": load_mw}).to_csv(tmp_path / "load.csv", index=False)
    path = tmp_path / "sunweir.toml"
    load = 'load_mw = { path = "load.csv", unit = "MW", forecast = true }\n'
    path.write_text(path.read_text().replace("[[solar]]", load + "[[solar]]"))

    ended = backtest("--from 2021-04-08 --series load_mw")
    assert (ended.code, ended.err) == (0, "")
    table = pd.read_csv(tmp_path / "out/backtest.csv")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert list(table) == ["time", *DECILE_COLUMNS, "observed"]
    assert table["observed"].to_numpy() == pytest.approx(load_mw[-3 * 48 :], abs=1e-3)
    losses = [mean_pinball_loss(table["observed"], table[q], alpha=int(q[1:]) / 100) for q in DECILE_COLUMNS]
    assert summary["overall"]["pinball"] == pytest.approx(np.mean(losses), rel=1e-3)
    assert summary["verdict"].split(",")[0] in (tmp_path / "out/report.html").read_text()


def test_the_report_loads_no_solver():
    code = "import sys, flows.report.backtest; print({'pyomo', 'prefect'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_terminal_gets_a_progress_bar(backtest, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "3/3" in backtest("--from 2021-04-08 --method climatology").err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--from 2021-02-30", "YYYY-MM-DD"),
        ("--from 2021-04-05 --to 2021-04-01", "before --from"),
        ("--from 2021-05-01", "ends on 2021-04-10"),
        ("--from 2021-04-01 --to 2121-04-01", "ends on 2021-04-10"),
        ("--from 2021-01-10", "at least 30"),
        ("--from 2020-01-01", "nothing was measured before"),
        ("--from 2021-04-01 --method magic", "climatology"),
        ("--from 2021-04-01 --at 25:00", "HH:MM"),
        ("--from 2021-04-01 --at 10:00+03", "HH:MM"),
        ("--from 2021-04-01 --at 23:30 --method climatology", "no step is left"),
        ("--from 2021-04-01 --series load_mw", "no load or inflow"),
        ("--from 2021-04-01 --series load_mw --at 10:00", "for solar output"),
    ],
)
def test_bad_input(backtest, tmp_path, options, said):
    ended = backtest(options)
    assert ended.code == 2
    assert said in ended.err
    assert not (tmp_path / "out").exists()


@pytest.mark.xdist_group("browser")
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_report_on_a_phone(backtest, tmp_path):
    assert backtest("--from 2021-04-01 --method calibrated").code == 0
    scores = json.loads((tmp_path / "out/scores.json").read_text())
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page, errors = browser.new_page(viewport={"width": 390, "height": 800}), []
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto((tmp_path / "out/report.html").as_uri())
        page.wait_for_selector("#prototypes .legendtext")
        assert errors == []
        assert page.inner_text("h1").startswith(NAME)
        assert page.inner_text("h1 + .verdict") == scores["verdict"]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert traces(page, "reliability")["calibrated"] == scores["overall"]["reliability_pct"]
        assert list(traces(page, "prototypes").values()) == [p["clearness"] for p in scores["prototypes"]]
        assert sum(p["share_pct"] for p in scores["prototypes"]) == pytest.approx(100)
