import csv
import json

import numpy as np
import pandas as pd
import pytest

from data.io.tables import as_text, write_json, write_table, write_text
from data.series.table import parse_table


def test_numbers_keep_a_litre_and_lose_their_noise(tmp_path):
    frame = pd.DataFrame({"step": range(5), "hm3": [1556.123456789, -0.0, -1e-13, -2.5e-7, np.nan]})
    write_table(frame, tmp_path / "new" / "a.csv")
    text = (tmp_path / "new" / "a.csv").read_text()
    assert text == "step,hm3\n0,1556.123456789\n1,0.0\n2,0.0\n3,-0.00000025\n4,\n"


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " +A", "-B", "@C", 'Rhône, "old"', "a\r=1"]
    write_table(pd.DataFrame({"=plant": names}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        cells = [cell for (cell,) in csv.reader(file)]
    assert cells == ["'=plant", "'=1+1", "' +A", "'-B", "'@C", 'Rhône, "old"', "a\n'=1"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_separator_sets_a_formula_free(tmp_path, separator):
    names = ["a;=1+1", "a\t@B", 'a;"=1', "a; -1;+2", "a,=1", "a\n=1"]
    write_table(pd.DataFrame({"time": "2024-06-01", "plant": names}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    assert list(parse_table((tmp_path / "a.csv").read_bytes(), tmp_path).text("plant")) == list(
        map(as_text, names)
    )


def test_json_is_strict_and_carries_its_format(tmp_path):
    write_json({"a": {"b": np.array([np.nan, np.inf, -0.0])}, "ok": np.True_}, tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text()
    assert json.loads(text) == {"format": 1, "a": {"b": [None, None, 0]}, "ok": True}
    assert "-0" not in text


def test_a_failed_write_leaves_the_old_file_and_no_draft(write, tmp_path):
    path = write("old")
    with pytest.raises(UnicodeEncodeError):
        write_text("\ud800", path)
    (tmp_path / "folder").mkdir()
    with pytest.raises(IsADirectoryError):
        write_text("new", tmp_path / "folder")
    assert path.read_text() == "old"
    assert {file.name for file in tmp_path.iterdir()} == {path.name, "folder"}
