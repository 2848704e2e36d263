"""The report in a real browser."""

import csv
import datetime as dt
import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from data.band import Band
from data.band_file import read_band
from data.horizon import Horizon
from data.project import Project, load_project
from dispatch import dispatch_day
from flows.report.day import write_day_report
from forecasting import Forecast
from tests.dispatch.cascades import plant
from tests.flows.one_plant import write_forecast, write_project
from tests.flows.small_river import no_solar, write_river

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NAME = "=R&D </script><b>dam</b>"

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    """Dispatch, write the report and open it on a phone."""
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:

        def show(project, band, **keys):
            path, outcome = tmp_path_factory.mktemp("report") / "report.html", dispatch_day(project, band)
            write_day_report(path, project, outcome.cascade, Forecast(band, "climatology"), outcome, **keys)
            page, errors, requests = browser.new_page(viewport={"width": 390, "height": 800}), [], []
            page.on("console", lambda message: errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            page.wait_for_selector("#levels .legendtext")
            return SimpleNamespace(page=page, errors=errors, requests=requests, url=path.as_uri())

        yield show


@pytest.fixture(scope="module")
def opened(show, tmp_path_factory):
    """A day that is 30 MW short at 19:00, of a plant whose name looks like a formula and like HTML."""
    folder = tmp_path_factory.mktemp("project")
    project = load_project(write_project(folder, NAME, load_mw=[60] * 19 + [130] + [60] * 4))
    return show(project, read_band(write_forecast(folder), project.timezone, project.step_minutes))


def autumn(plants, load_mw, noon_mw=0, step_minutes=60, days=1):
    """From a day of 25 hours on, with sun in the hour from 12:00."""
    keys = {"timezone": "Europe/Zurich", "step_minutes": step_minutes, "load_mw": load_mw, "plant": plants}
    horizon = Horizon.of_days(dt.date(2026, 10, 25), "Europe/Zurich", step_minutes, days)
    solar_mw = np.where(horizon.times.hour == 12, noon_mw, 0.0)
    return Project.model_validate(keys), Band(horizon, solar_mw, 0.9 * solar_mw, solar_mw)


def row(page, label):
    return page.locator("#set-points tr", has_text=label).first.inner_text().split()


def traces(page, chart):
    return dict(page.eval_on_selector(f"#{chart} .chart", "chart => chart.data.map(t => [t.name, t.y])"))


def test_it_needs_no_network_and_logs_nothing(opened):
    assert opened.requests == [opened.url]
    assert opened.errors == []


def test_it_fits_a_phone(opened):
    assert opened.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_shortfall_comes_first(opened):
    assert "falls short" in opened.page.inner_text("main > :first-child")
    assert "19:00" in opened.page.inner_text(".messages.bad")
    assert "maximum power (100 MW)" in opened.page.inner_text(".messages.bad")


def test_names_stay_text(opened):
    assert opened.page.inner_text("h1") == f"{NAME}, 2024-03-01"
    assert opened.page.text_content("#levels .legendtext") == NAME
    assert opened.page.text_content("#set-points th[colspan]") == NAME


def test_the_band_is_drawn(opened):
    at_noon = {name: mw[12] for name, mw in traces(opened.page, "band").items()}
    assert at_noon == {"Secure down to": 0, "Secure range": 25, "Lower edge": 15, "Forecast": 20, "Band": 25}


def test_the_stack_reaches_the_load(opened):
    stack = traces(opened.page, "stack")
    load_mw = stack.pop("Load")
    assert [sum(step) for step in zip(*stack.values(), strict=True)] == pytest.approx(load_mw, abs=0.01)
    assert stack["Unserved"][19] == pytest.approx(30, abs=0.01)


def test_levels_run_from_the_opening_volume_to_midnight(opened):
    *_, full_pct = traces(opened.page, "levels").values()
    # 1,400 MWh at about 99.5 m takes 1400 × 0.0036 / (0.9 × 9.81e-3 × 99.5) = 5.74 hm³; 0.86 hm³ flows in.
    assert [full_pct[0], full_pct[24]] == pytest.approx([50, 50 - 5.74 + 0.86], abs=0.02)


def test_the_envelope_is_the_water_that_reserve_and_backup_use(opened):
    lowest, highest, planned = (pct[24] for pct in traces(opened.page, "levels").values())
    # 4 h of 5 MW at about 99.5 m take 20 × 0.0036 / (0.9 × 9.81e-3 × 99.5) = 0.082 hm³.
    # Down to no solar output it is 20 MW, and four times as much.
    assert [planned - lowest, highest - planned] == pytest.approx([0.328, 0.082], abs=0.003)


def test_reserve_and_set_points(opened):
    assert [mw[12] for mw in traces(opened.page, "reserve").values()] == [5, -5, 15]
    assert row(opened.page, "12:00") == ["12:00", "40.0", "+5.0", "\N{MINUS SIGN}5.0", "(+15.0)"]
    assert row(opened.page, "19:00") == ["19:00", "!", "100.0"]


def test_the_download_is_the_schedule_and_holds_no_formula(opened):
    with opened.page.expect_download() as download:
        opened.page.click(".download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert {each["plant"] for each in rows} == {f"'{NAME}"}
    assert sum(float(each["power_mw"]) for each in rows) == pytest.approx(1400, abs=0.1)


def test_charts_take_the_width_of_paper_and_give_it_back(opened):
    for event, width in (("beforeprint", 700), ("afterprint", 358)):
        opened.page.evaluate("event => dispatchEvent(new Event(event))", event)
        assert opened.page.locator("#stack .main-svg").first.bounding_box()["width"] == width


def test_pumps_units_and_curtailment_in_quarter_hours_across_a_clock_change(show):
    pump = {"efficiency": 1, "max_flow_m3s": 30, "max_power_mw": 30}
    plants = [plant("A", downstream="B", pump=pump, units={"min_power_mw": 5}), plant("B", available_mw=0)]
    shown = show(*autumn(plants, 20, noon_mw=100, step_minutes=15), degraded=True)
    at_noon = {name: mw[52] for name, mw in traces(shown.page, "stack").items()}
    assert at_noon == {
        "A": 0, "A, pumping": -30, "B": 0, "Solar": 50, "Curtailed": 50, "Load": 20, "Load and pumping": 50
    }  # fmt: skip
    assert shown.page.locator("#set-points tbody tr").count() == 100
    assert row(shown.page, "02:15 +0100")[2:4] == ["20.0", "[1]"]
    assert "degraded" in shown.page.inner_text(".verdict")
    assert shown.errors == []


def test_many_plants_over_several_days(show):
    page = show(*autumn([plant(f"P{i}") for i in range(12)], 1150, days=2)).page
    stack = traces(page, "stack")
    assert "5 other plants" in stack
    assert np.sum(list(stack.values())[:-1], axis=0) == pytest.approx(stack["Load"], abs=0.01)
    assert page.eval_on_selector("#levels .chart", "chart => new Set(chart.data[0].x).size") == 25 + 24 + 1
    assert page.locator("#plants tbody tr").count() == 12
    assert page.locator("#set-points summary").all_inner_texts() == ["Sunday 2026-10-25", "Monday 2026-10-26"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_network_is_drawn_with_its_levels_and_flows(show, tmp_path):
    project = write_river(tmp_path, ('"Fork"', json.dumps(NAME)))
    shown = show(project, no_solar(project.horizon(dt.date(2024, 3, 1))))
    page = shown.page
    assert page.locator("#river .drawing text").all_text_contents() == [
        "Lake",
        f"Top → {NAME}, 1.5 h",
        NAME,
        "Gate → out of the system",
        "Canal → Pond",
        "Pond",
        "Bottom → out of the system",
    ]
    # Lake loses 4.32 hm³, and above 508 m each is 0.05 m.
    assert page.inner_text("#gauges figcaption") == "Lake"
    assert traces(page, "gauges")["Level"][::24] == pytest.approx([509, 508.784])
    assert page.locator("#levels .legendtext").all_text_contents() == ["Pond"]
    assert {name: set(m3s) for name, m3s in traces(page, "flows").items()} == {"Canal": {20}, "Gate": {40}}
    assert "mean stored energy" in page.inner_text("#objective")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert shown.errors == []
