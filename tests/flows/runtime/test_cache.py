"""The model cache does not grow for ever."""

import os
import time

from prefect.settings import temporary_settings

from flows.runtime.cache import sweep_cache


def test_only_our_own_old_entries_are_removed(tmp_path):
    old, recent = "sunweir-" + "a" * 64, "sunweir-" + "b" * 64
    ages_days = {old: 15, recent: 13, "c" * 32: 400, "sunweir-notes.txt": 400}
    for name, age_days in ages_days.items():
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() - age_days * 86_400,) * 2)
    with temporary_settings({"PREFECT_LOCAL_STORAGE_PATH": tmp_path}):
        sweep_cache()
    assert {path.name for path in tmp_path.iterdir()} == ages_days.keys() - {old}
