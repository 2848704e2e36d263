"""`sunweir backtest`: its files, its page and its refusals."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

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
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert traces(page, "reliability")["calibrated"] == scores["overall"]["reliability_pct"]
        assert list(traces(page, "prototypes").values()) == [p["clearness"] for p in scores["prototypes"]]
        assert sum(p["share_pct"] for p in scores["prototypes"]) == pytest.approx(100)
