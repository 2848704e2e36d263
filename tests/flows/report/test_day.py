"""The report in a real browser."""

import csv
import datetime as dt
import json
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from data.band import Band
from data.band_file import read_band
from data.horizon import Horizon
from data.project import Project, load_project
from data.store import Manifest
from data.store.manifest import Start
from dispatch import dispatch_day
from flows.report.day import Revision, write_day_report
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

        def show(project, band, revision=None, **keys):
            path, outcome = tmp_path_factory.mktemp("report") / "report.html", dispatch_day(project, band)
            record = {
                "project": "", "day": band.horizon.times[0].date(), "timezone": project.timezone,
                "step_minutes": project.step_minutes, "created": "2024-02-29T10:05Z", "seed": 0, "end": {},
                "status": outcome.status, "method": project.forecast.method,
                "start": Start(plants={}, sources={}),
            }  # fmt: skip
            forecast = Forecast(band, "climatology")
            write_day_report(path, project, forecast, outcome, Manifest(**record | keys), revision=revision)
            page, errors, requests = browser.new_page(viewport={"width": 390, "height": 800}), [], []
            page.on("console", lambda message: errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            page.wait_for_selector("#stack .legendtext")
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


def row(page, label, section=".set-points"):
    """A step's cells, by the part and the heading of their column."""
    script = """(tables, label) => tables.flatMap(table => {
        const [names, headings, ...rows] = table.rows;
        const parts = [...names.cells].slice(1).flatMap(th => Array(th.colSpan).fill(th.textContent));
        const row = rows.find(row => row.cells[0].textContent.startsWith(label));
        const cell = (name, i) => [`${name}: ${headings.cells[i].textContent}`, row.cells[i + 1].textContent];
        return row ? parts.map(cell) : [];
    })"""
    return dict(page.eval_on_selector_all(f"{section} table", script, label))


def cells(page, rows):
    return page.eval_on_selector_all(rows, "rows => rows.map(row => [...row.cells].map(c => c.textContent))")


def is_cut_off(page):
    """Whether the page or any table is wider than its room, with everything unfolded."""
    page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
    return page.eval_on_selector_all("html, .grid", "all => all.some(e => e.scrollWidth > e.clientWidth)")


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def traces(page, chart):
    return dict(page.eval_on_selector(f"#{chart} .chart", "chart => chart.data.map(t => [t.name, t.y])"))


def test_it_needs_no_network_and_logs_nothing(opened):
    assert opened.requests == [opened.url]
    assert opened.errors == []


def test_it_fits_a_phone(opened):
    assert not is_cut_off(opened.page)


def test_the_shortfall_comes_first(opened):
    assert "falls short" in opened.page.inner_text("main > :first-child")
    assert "19:00" in opened.page.inner_text(".messages.bad")
    assert "maximum power (100 MW)" in opened.page.inner_text(".messages.bad")


def test_names_stay_text(opened):
    assert opened.page.inner_text("h1") == f"{NAME}, 2024-03-01"
    assert opened.page.text_content("#levels .legendtext") == NAME
    assert opened.page.text_content(".set-points th[colspan]") == NAME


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
    assert row(opened.page, "12:00") == {
        f"{NAME}: MW": "40.0", "Unserved: MW": "0.0",
        "Solar, MW: Forecast": "20.0", "Solar, MW: Secure from": "0.0", "Solar, MW: Secure to": "25.0",
    }  # fmt: skip
    held = {key.rpartition(": ")[2]: mw for key, mw in row(opened.page, "12:00", ".reserves").items()}
    assert held == {"Reserve up": "5.0", "Reserve down": "5.0", "Backup up": "15.0", "Backup down": "0.0"}
    assert cells(opened.page, ".set-points .short")[0][:2] == ["19:00\xa0!", "100.0"]
    assert row(opened.page, "19:00")["Unserved: MW"] == "30.0"


def test_a_replan_shows_its_revision_its_past_its_risk_and_what_changed(show):
    # At noon the plant's 100 MW leave 10 MW to the sun. Two units of 50 MW are needed only from 11:00.
    units = {"count": 2, "min_power_mw": 30, "initially_on": 0}
    project, band = autumn([plant(NAME, units=units)], [40] * 11 + [80, 110] + [40] * 11, noon_mw=20)
    page = show(
        project,
        band,
        Revision(3, 2, [f"{NAME}: moved."]),
        replanned_from="2026-10-25T09:00+01:00",
        replaces="2026-10-25/2",
        stand_ins=[f"{NAME} was late."],
    ).page
    assert "Revision 3, made 2024-02-29 11:05. Re-planned from 09:00" in page.inner_text("#revision")
    assert page.inner_text(".verdict h2") == "The day is secure only with enough solar output (degraded run)"
    figures = page.locator(".verdict dd").all_inner_texts()
    assert figures == ["10.0 MW at 12:00", "the band's edge", "10.0 MWh"]
    assert page.inner_text("#stand-ins") == f"{NAME} was late."
    assert cells(page, ".switching tbody tr") == [
        ["00:00", f"{NAME} 1", ""], ["11:00", f"{NAME} 2", ""], ["13:00", "", f"{NAME} 2"]
    ]  # fmt: skip
    past = [step[0] for step in cells(page, ".set-points .grid:first-child .past")]
    assert (len(past), past[-1]) == (10, "08:00")  # 02:00 comes twice
    assert page.inner_text("#changes").split("\n") == ["Changes since revision 2", f"{NAME}: moved."]
    assert page.locator("main h2").all_inner_texts()[1:4] == [
        "Starts and stops", "Set-points", "Changes since revision 2"
    ]  # fmt: skip
    assert not {"Sum of heads", "Price of robustness"} & set(page.locator("dt").all_inner_texts())
    assert printed_pages(page) <= 2


def test_the_download_is_the_schedule_and_holds_no_formula(opened):
    with opened.page.expect_download() as download:
        opened.page.click(".download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert {each["plant"] for each in rows} == {f"'{NAME}"}
    assert sum(float(each["power_mw"]) for each in rows) == pytest.approx(1400, abs=0.1)


def test_charts_take_the_width_of_paper_and_give_it_back(opened):
    for event, width in (("beforeprint", 345), ("afterprint", 358)):
        opened.page.evaluate("event => dispatchEvent(new Event(event))", event)
        assert opened.page.locator("#stack .main-svg").first.bounding_box()["width"] == width


def test_pumps_units_and_curtailment_in_quarter_hours_across_a_clock_change(show):
    pump = {"efficiency": 1, "max_flow_m3s": 30, "max_power_mw": 30}
    plants = [plant("A", downstream="B", pump=pump, units={"min_power_mw": 5}), plant("B", available_mw=0)]
    shown = show(*autumn(plants, 20, noon_mw=100, step_minutes=15), method="climatology")
    at_noon = {name: mw[52] for name, mw in traces(shown.page, "stack").items()}
    assert at_noon == {
        "A": 0, "A, pumping": -30, "B": 0, "Solar": 50, "Curtailed": 50, "Load": 20, "Load and pumping": 50
    }  # fmt: skip
    assert len({step[0] for step in cells(shown.page, ".set-points tbody tr")}) == 100
    assert [row(shown.page, "02:15 +0100")[key] for key in ("A: MW", "A: Units")] == ["20.0", "1"]
    assert cells(shown.page, ".switching tbody tr")[-2:] == [
        ["12:00", "A pump", "A"],
        ["13:00", "A", "A pump"],
    ]
    assert not is_cut_off(shown.page)
    assert "degraded" in shown.page.inner_text(".verdict")
    assert shown.errors == []


def test_many_plants_over_several_days(show):
    page = show(*autumn([plant(f"P{i}") for i in range(12)], 1150, days=2)).page
    stack = traces(page, "stack")
    assert "5 other plants" in stack
    assert np.sum(list(stack.values())[:-1], axis=0) == pytest.approx(stack["Load"], abs=0.01)
    assert page.eval_on_selector("#gauges .chart", "chart => new Set(chart.data[0].x).size") == 25 + 24 + 1
    assert page.locator("#plants tbody tr").count() == 12
    assert page.locator("#gauges figure").count() == page.locator("#loading g.ytick").count() == 12
    assert page.locator("main > details > summary").all_inner_texts() == [
        "Sunday 2026-10-25",
        "Monday 2026-10-26",
    ]
    assert printed_pages(page) <= 2
    assert not is_cut_off(page)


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
    assert page.inner_text("#gauges figcaption") == "Lake, m"
    assert traces(page, "gauges")["Level"][::24] == pytest.approx([509, 508.784])
    assert page.locator("#levels .legendtext").all_text_contents() == ["Pond"]
    assert {name: set(m3s) for name, m3s in traces(page, "flows").items()} == {"Canal": {20}, "Gate": {40}}
    assert "mean stored energy" in page.inner_text("#objective")
    assert not is_cut_off(page)
    assert shown.errors == []
