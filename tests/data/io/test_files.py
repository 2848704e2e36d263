"""Waiting for a file that is still being written."""

import os
import time

import pytest

from data.io import files


@pytest.fixture
def growing(tmp_path, monkeypatch):
    """A fresh file, to which a line is added in each of the first three pauses."""
    (path := tmp_path / "load.csv").write_text("")
    lines = ["1\n", "2\n", "3\n"]
    monkeypatch.setattr(time, "sleep", lambda _: lines and path.write_text(path.read_text() + lines.pop(0)))
    return path


def test_a_growing_file_is_waited_for(growing):
    assert files.wait_until_written(lambda: [growing, growing.with_name("missing.csv")]) == []
    assert growing.read_text() == "1\n2\n3\n"


def test_a_file_that_never_rests_is_named(growing, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_S", 0)
    assert files.wait_until_written(lambda: [growing]) == [growing]


def test_an_old_file_costs_no_wait(growing):
    os.utime(growing, (0, 0))
    assert files.wait_until_written(lambda: [growing]) == []
    assert growing.read_text() == ""
