"""The report in a real browser."""

import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import sync_playwright

from data.band_file import read_band
from data.project import load_project
from dispatch import dispatch_day, read_cascade
from flows.report.day import write_day_report
from forecasting import Forecast
from tests.flows.one_plant import write_forecast, write_project

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NAME = "R&D </script><b>dam</b>"

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """On a phone: a day that is 30 MW short at 19:00, of a plant whose name looks like HTML."""
    folder = tmp_path_factory.mktemp("report")
    project = load_project(write_project(folder, NAME, load_mw=[60] * 19 + [130] + [60] * 4))
    band = read_band(write_forecast(folder), project.timezone, project.step_minutes)
    cascade, path = read_cascade(project, band.horizon), folder / "report.html"
    write_day_report(path, project, cascade, Forecast(band, "published"), dispatch_day(project, band))

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page, errors, requests = browser.new_page(viewport={"width": 390, "height": 800}), [], []
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#levels .legendtext")
        yield SimpleNamespace(page=page, errors=errors, requests=requests, url=path.as_uri())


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


def test_names_stay_text(opened):
    assert opened.page.inner_text("h1") == f"{NAME}, 2024-03-01"
    assert opened.page.text_content("#levels .legendtext") == NAME


def test_the_band_is_drawn(opened):
    at_noon = {name: mw[12] for name, mw in traces(opened.page, "band").items()}
    assert at_noon == {"Lower edge": 15, "Forecast": 20, "Band": 25}


def test_the_stack_reaches_the_load(opened):
    stack = traces(opened.page, "stack")
    load_mw = stack.pop("Load")
    assert [sum(step) for step in zip(*stack.values(), strict=True)] == pytest.approx(load_mw, abs=0.01)
    assert stack["Unserved"][19] == pytest.approx(30, abs=0.01)


def test_levels_run_from_the_opening_volume_to_midnight(opened):
    (full_pct,) = traces(opened.page, "levels").values()
    # 1,400 MWh at about 99.5 m takes 1400 × 0.0036 / (0.9 × 9.81e-3 × 99.5) = 5.74 hm³; 0.86 hm³ flows in.
    assert [full_pct[0], full_pct[24]] == pytest.approx([50, 50 - 5.74 + 0.86], abs=0.02)
