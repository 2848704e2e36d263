"""`sunweir fleet`, as far as it goes without a cluster."""

import datetime as dt
import sys
from pathlib import Path

import pytest

from flows.cli.run import exit_code
from flows.fleet.members import Member, Result, enlist
from tests.flows.small_projects import write_small_project


def test_a_project_named_in_several_ways_runs_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_small_project(tmp_path / "a")
    Path("link").symlink_to(folder)
    entries, notes = enlist([Path("a"), folder / "sunweir.toml", Path("link"), Path("a/../a")], None)
    assert entries == [Member("a", folder / "sunweir.toml", dt.date(2013, 7, 15))]
    assert len(notes) == 3
    assert notes[1] == "a is named again, as link; it is taken once."


def test_a_refused_project_keeps_its_place(tmp_path):
    paths = [tmp_path / "absent", write_small_project(tmp_path / "a")]
    (refused, member), _ = enlist(paths, dt.date(2013, 8, 1))
    assert refused.status == "bad input"
    assert "absent" in refused.reasons[0]
    assert member.day == dt.date(2013, 8, 1)


@pytest.mark.parametrize(
    ("statuses", "code"),
    [
        (["ok", "ok"], 0),
        (["ok", "shortfall"], 3),
        (["invalid", "ok"], 3),
        (["shortfall", "bad input"], 2),
        (["bad input", "failed", "shortfall"], 1),
    ],
)
def test_the_gravest_end_decides_the_exit_code(statuses, code):
    assert exit_code([Result("a", status) for status in statuses]) == code


def test_only_bad_projects_end_with_a_table(sunweir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ended = sunweir("fleet", "[red]a", "b")
    assert ended.code == 2
    assert ended.out.splitlines()[-4:] == [
        "Project  Day         Status     Run",
        "[red]a   -           bad input  -",
        "b        -           bad input  -",
        "0 of 2 ok.",
    ]


def test_a_missing_extra_is_named(sunweir, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    ended = sunweir("fleet", "a")
    assert ended.code == 1
    assert "pip install '.[fleet]'" in ended.err


@pytest.mark.parametrize("options", [["--scheduler", ""], ["--scheduler", "a", "--workers", "2"]])
def test_options_that_would_be_ignored_are_refused(sunweir, options):
    ended = sunweir("fleet", "a", *options)
    assert ended.code == 2
    assert "--scheduler" in ended.err


def test_a_worker_without_the_folder_says_so(tmp_path):
    from flows.fleet.worker import run_member

    result = run_member(Member("a", tmp_path / "sunweir.toml", dt.date(2013, 7, 15)))
    assert result.status == "bad input"
    assert "at the same path on every worker" in result.reasons[0]
