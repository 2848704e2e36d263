"""The store's own page, on a store that an earlier release wrote and on synthetic bands."""

import datetime as dt
import re
import shutil

import pytest

from data.store import RunStore
from flows.report import index
from flows.report.index import write_index
from forecasting import read_history
from tests.flows.runs.test_health import DAY, PROJECT, store_of
from tests.flows.runs.test_record import NEXT_DAY, SAMPLE, run_day


@pytest.fixture
def store(tmp_path):
    return RunStore(shutil.copytree(SAMPLE, tmp_path / "sample") / "runs")


def page(store):
    return (store.folder / "index.html").read_text("utf-8")


def rows(store):
    """The words of each day's row."""
    found = re.findall(r'<tr><th scope="row">.*?</tr>', page(store), re.S)
    return {words[0]: " ".join(words[1:]) for row in found if (words := re.sub("<[^>]*>", " ", row).split())}


def test_a_released_store_opens_and_names_stay_text(store):
    write_index(store, "<b>R&D</b>")
    assert list(rows(store)) == ["2024-03-02", "2024-03-01"]
    assert rows(store)["2024-03-01"].startswith("ok 1 2 ")
    assert "<h1>&lt;b&gt;R&amp;D&lt;/b&gt;</h1>" in page(store)
    assert not re.search("<script|href=|src=", page(store))  # the sample keeps no reports to link to


def test_each_run_updates_it_and_a_new_revision_outdates_the_next_day(store):
    run_day(store.folder.parent, NEXT_DAY)
    assert "out of date" not in rows(store)["2024-03-03"]
    again = run_day(store.folder.parent, dt.date(2024, 3, 2))
    assert "out of date" in rows(store)["2024-03-03"]
    assert set(re.findall('href="(.*?)"', page(store))) == {
        "2024-03-02/2/report.html",
        "2024-03-03/1/report.html",
    }
    report = again.report.read_text("utf-8")
    assert "Revision 2, made" in report
    assert "Changes since revision 1" in report
    assert "manifest.json" not in again.manifest.files


def test_a_page_that_cannot_be_written_does_not_fail_the_run(store, caplog):
    (store.folder / "index.html").mkdir()
    assert run_day(store.folder.parent, NEXT_DAY).folder == store.current(NEXT_DAY).folder
    assert "index.html could not be updated" in caplog.text


def test_damage_is_shown_or_passed_over(store):
    (store.folder / ".index.json").write_text('{"2024-03-01": 7')
    (store.folder / "2024-03-01/2/manifest.json").write_text("{")
    (store.folder / "2024-03-02/1/manifest.json").write_text("{")
    write_index(store, "")
    assert rows(store)["2024-03-01"].startswith("shortfall 1 ")
    assert rows(store)["2024-03-02"] == "no valid run 1"
    assert page(store).count('<s title="cannot be read">') == 2


def test_coverage_is_scored_once_and_unchanged_days_are_not_read_again(tmp_path, monkeypatch):
    store = store_of(tmp_path, 20, hours_held=7)
    write_index(store, "", lambda: read_history(PROJECT, DAY))
    assert "the band held 70% of sunlit steps, against a target of 80%" in page(store)
    assert rows(store)["2013-06-25"].endswith("70%")

    before = page(store)
    monkeypatch.delattr(index, "_line")
    write_index(store, "", lambda: pytest.fail("every day but the last is scored"))
    assert page(store) == before

    shutil.rmtree(tmp_path / "2013-06-25")
    write_index(store, "")
    assert len(rows(store)) == 19
