"""`sunweir plan`, its report, and the day that uses its water values."""

import json

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tests.dispatch.seasonal.small import daily_example
from tests.flows.report.test_day import CHROMIUM, NAME

pytestmark = pytest.mark.xdist_group("numba")


@pytest.fixture
def file(tmp_path):
    return daily_example(tmp_path)


def test_the_example_is_checked(sunweir, file):
    ended = sunweir("check", file)
    assert ended.code == 0
    assert "training_years: 2011 to 2014" in ended.out
    assert "load_mw: not given" in ended.out  # prices alone do not make a day's dispatch
    file.write_text(file.read_text().replace("2016]", "2021]"))
    assert "does not cover 365 of" in sunweir("check", file).err


def test_a_day_sells_against_the_plans_water_values(sunweir, file, tmp_path):
    ended = sunweir("plan", file, "--out", tmp_path / "plan")
    assert ended.code == 0
    assert "plan by sdp" in ended.out
    assert "synthetic" in ended.out

    text = file.read_text()
    for line in ("[dispatch]", "objective", "water_values"):
        text = text.replace(f"# {line}", line)
    file.write_text(text)
    checked = sunweir("check", file, "--date", "2019-02-12")
    assert (checked.code, "load_mw: not given" in checked.out) == (0, False)
    times = pd.date_range("2019-02-12", periods=24, freq="h", tz="Europe/Zurich", name="time")
    sun_mw = 20.0 * times.hour.isin(range(10, 15))
    band = pd.DataFrame({"solar_mw": sun_mw, "lower_mw": sun_mw / 2, "upper_mw": sun_mw}, times)
    band.to_csv(tmp_path / "band.csv")
    ended = sunweir("dispatch", file, "--forecast", tmp_path / "band.csv", "--out", tmp_path / "day")
    assert ended.code == 0

    price = pd.read_csv(tmp_path / "prices-synthetic.csv.gz", index_col=0)["price_eur_mwh"]
    price = price[[str(time) for time in times]].to_numpy()
    balance, schedule = (pd.read_csv(tmp_path / "day" / f"{name}.csv") for name in ("balance", "schedule"))
    revenue_eur = balance["sold_mw"] @ price
    assert revenue_eur > 0
    assert ["Revenue", f"{revenue_eur:,.0f}", "EUR"] in [line.split() for line in ended.out.splitlines()]
    assert ["Load", "0", "MWh"] in [line.split() for line in ended.out.splitlines()]
    assert balance["hydro_mw"][price.argmax()] > 200 > balance["hydro_mw"][price.argmin()]
    reserve_mw = schedule[["reserve_up_mw", "pump_reserve_up_mw"]].to_numpy().reshape(24, -1).sum(axis=1)
    assert reserve_mw == pytest.approx(sun_mw / 2, abs=1e-3)


def test_violations_end_with_3_and_the_policy_can_be_applied_again(sunweir, file, tmp_path):
    options = "--method", "affine", "--look-back", "2", "--risk", "averse", "--ordered"
    ended = sunweir("plan", file, *options, "--out", tmp_path / "a")
    again = sunweir("plan", file, "--policy", tmp_path / "a" / "policy.npz", "--out", tmp_path / "b")
    first, second = (json.loads((tmp_path / name / "summary.json").read_text()) for name in "ab")
    assert (first["look_back"], first["risk"], first["ordered"]) == (2, "averse", True)
    assert ended.code == again.code == 3
    assert "Violation: " in ended.out
    assert first["violations"] == second["violations"] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method spd", "sdp"),
        ("--look-back 3", "--look-back has no effect on sdp"),
        ("--method affine --look-back -1", "from 0 to 1000"),
        ("--method affine --look-back 1.5", "from 0 to 1000"),
        ("--method affine --risk low", "'neutral' or 'averse'"),
        ("--time-limit 0", "above 0"),
        ("--time-limit nan", "finite"),
    ],
)
def test_a_bad_option_writes_nothing(sunweir, file, tmp_path, options, message):
    ended = sunweir("plan", file, *options.split(), "--out", tmp_path / "plan")
    assert ended.code == 2
    assert message in ended.err
    assert not (tmp_path / "plan").exists()


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_report_draws_what_the_files_hold(sunweir, file, tmp_path):
    file.write_text(file.read_text().replace('"Zermeiggern"', f'"{NAME}"'))
    sunweir("plan", file, "--method", "affine", "--look-back", "auto", "--out", tmp_path)
    summary, errors = json.loads((tmp_path / "summary.json").read_text()), []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page()
        page.on("pageerror", errors.append)
        page.goto((tmp_path / "report.html").as_uri())
        drawn = {
            chart: page.eval_on_selector(f"#{chart} .chart", "chart => chart.data.map(trace => trace.y)")
            for chart in ("fan-1", "values-1", "comparison", "sweep")
        }
        assert page.inner_text("#fan-1 h2") == f"Storage at {NAME}"
    assert not errors
    volumes_hm3 = pd.read_csv(tmp_path / "trajectories.csv").query("year == 2015")["volume_hm3"][::2]
    values = pd.read_csv(tmp_path / "water_values.csv")["water_value_eur_hm3"][::2]
    assert drawn["fan-1"][2] == pytest.approx(volumes_hm3.tolist(), abs=1e-3)
    assert drawn["values-1"][0] == pytest.approx((values / 1000).tolist(), abs=0.01)
    assert drawn["comparison"][0] == [year["revenue_eur"] / 1e6 for year in summary["validation_years"]]
    assert drawn["sweep"][1] == [trial["held_out_revenue_eur"] / 1e6 for trial in summary["sweep"]]
