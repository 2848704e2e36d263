"""A run never overwrites another."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

from flows.folders import new_revision

DAY = dt.date(2024, 3, 1)


def test_revisions_count_on_from_the_highest(tmp_path):
    for name in ("2", "10", "notes"):
        (tmp_path / "2024-03-01" / name).mkdir(parents=True)
    assert new_revision(tmp_path, DAY) == tmp_path / "2024-03-01" / "11"


def test_runs_at_the_same_time_get_a_folder_each(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        folders = list(pool.map(lambda _: new_revision(tmp_path, DAY), range(40)))
    assert sorted(int(folder.name) for folder in folders) == list(range(1, 41))
