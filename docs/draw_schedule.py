"""Draw the README's picture from the verdict and two charts of a run's report. Needs Chromium.

Usage: python docs/draw_schedule.py runs/DATE/REVISION/report.html
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

SIDE_BY_SIDE = """
body { max-width: none; padding: 0; }
header, main > :not(.verdict, .in-print), .verdict p { display: none; }
main { padding: 1px 12px 12px; }
.in-print { display: grid; grid-template-columns: 440px 620px; gap: 16px; }
h2 { margin: 0; }
.quiet { display: none; }
.chart { height: 290px !important; }
"""


def draw(report: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 400})
        page.goto(report.resolve().as_uri())
        page.add_style_tag(content=SIDE_BY_SIDE)
        for chart in page.locator(".chart:visible").all():
            chart.evaluate("chart => Plotly.Plots.resize(chart)")
        page.locator("main").screenshot(path=picture)


if __name__ == "__main__":
    draw(Path(sys.argv[1]), Path(__file__).with_name("schedule.png"))
