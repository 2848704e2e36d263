"""The run store on a real disk, with processes that are killed, race, and run out of room."""

import datetime as dt
import errno
import itertools
import multiprocessing
import os
import random
import resource
import signal
import sys

import pytest

from data.errors import InputError
from data.io.transient import is_transient
from data.project import load_project
from data.series import Quantity, read_series
from data.series.table import read_contents
from data.store import Manifest, RunStore
from data.store.inputs import Snapshot
from data.store.kept import restore_project
from data.store.manifest import Start
from data.store.writing import add_run

DAY = dt.date(2024, 3, 1)
FORK = multiprocessing.get_context("fork")


@pytest.fixture
def project(tmp_path):
    (tmp_path / "load.csv").write_text("time,load_mw\n2024-03-01T00:00Z,1\n2024-03-01T01:00Z,2\n")
    (tmp_path / "sunweir.toml").write_text('timezone = "UTC"\nload_mw = { path = "load.csv" }\n')
    return load_project(tmp_path)


@pytest.fixture
def store(project):
    return RunStore.of(project)


def add(project, status="ok", text="a schedule", degraded=False):
    snapshot = Snapshot.take(project)
    manifest = Manifest(
        project="River", day=DAY, timezone="UTC", step_minutes=60, created=dt.datetime.now(dt.UTC),
        status=status, degraded=degraded, method="climatology", seed=0,
        start=Start(plants={}, sources={}), end={}, inputs=snapshot.inputs(),
    )  # fmt: skip
    return add_run(
        RunStore.of(project), manifest, snapshot, lambda to: (to / "schedule.csv").write_text(text)
    )


def assert_whole(store, scratch):
    assert store.faults() == []
    for run in store.runs():
        assert set(run.manifest.files) == {"schedule.csv", "project.toml"}
        assert run.damaged_files() == []
        restore_project(store, run, scratch)


def exit_code(action):
    process = FORK.Process(target=action)
    process.start()
    process.join()
    return process.exitcode


def test_a_repeat_is_a_new_revision_after_the_highest(project, store):
    first = add(project, text="first")
    for name in ("10", "notes"):
        (store.folder / "2024-03-01" / name).mkdir()
    assert add(project).name == "2024-03-01/11"
    assert (first.folder / "schedule.csv").read_text() == "first"


@pytest.mark.parametrize(
    ("statuses", "current"),
    [("ok ok", 2), ("ok invalid", 1), ("ok shortfall", 2), ("invalid ok invalid", 2), ("invalid", None)],
)
def test_the_current_run_is_the_latest_that_passed_validation(project, store, statuses, current):
    for status in statuses.split():
        add(project, status, degraded=True)
    assert getattr(store.current(DAY), "revision", None) == current


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "damaged"), ("[]", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 2}', "upgrade")],
)
def test_a_run_that_cannot_be_read_is_named_and_passed_over(project, store, text, message):
    add(project)
    (add(project).folder / "manifest.json").write_text(text)
    assert store.current(DAY).revision == 1
    assert [message in fault for fault in store.faults()] == [True]


def test_a_kill_at_every_file_operation_leaves_the_store_whole(project, store, tmp_path):
    def die_at(count):
        operations = itertools.count()

        def hook(event, _):
            if event in ("open", "os.mkdir", "os.rename", "os.remove") and next(operations) == count:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(hook)
        add(project)

    for count in itertools.count():
        (tmp_path / "load.csv").write_text(f"new content {count}")
        code = exit_code(lambda count=count: die_at(count))
        assert_whole(store, tmp_path)
        if code != -signal.SIGKILL:
            break
    assert code == 0
    assert count > 15
    assert store.revisions(DAY) == list(range(1, len(store.runs()) + 1))


def test_files_that_name_their_revision_are_written_again_if_it_is_taken(project, store):
    manifest = add(project).manifest

    def write(folder):
        (folder / "revision.txt").write_text(str(len(store.revisions(DAY)) + 1))
        if store.revisions(DAY) == [1]:
            add(project)  # another run is quicker

    run = add_run(store, manifest, Snapshot.take(project), write)
    assert (run.revision, (run.folder / "revision.txt").read_text()) == (3, "3")


def test_old_drafts_are_swept_and_fresh_ones_are_left(project, store):
    for name in ("dead", "alive"):
        (store.folder / ".drafts" / name).mkdir(parents=True)
    os.utime(store.folder / ".drafts" / "dead", (0, 0))
    add(project)
    assert [path.name for path in (store.folder / ".drafts").iterdir()] == ["alive"]


def test_runs_at_the_same_time_get_a_revision_each(project, store, tmp_path):
    barrier = FORK.Barrier(4)

    def race(who):
        for turn in range(5):
            barrier.wait(60)
            add(project, text=f"{who} {turn}")

    processes = [FORK.Process(target=race, args=(who,)) for who in range(4)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert store.revisions(DAY) == list(range(1, 21))
    assert len({(run.folder / "schedule.csv").read_text() for run in store.runs()}) == 20
    assert_whole(store, tmp_path)


@pytest.mark.parametrize("room_bytes", [0, 20, 60, 400])  # the schedule, project, input, manifest
def test_a_write_that_finds_no_room_leaves_the_store_as_it_was(project, store, tmp_path, room_bytes):
    add(project)
    (tmp_path / "load.csv").write_bytes(random.Random(0).randbytes(200))

    def cramped():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))
        with pytest.raises(OSError, match="too large"):
            add(project)

    assert exit_code(cramped) == 0
    assert not list((store.folder / ".drafts").iterdir())
    assert add(project).revision == 2
    assert_whole(store, tmp_path)


def test_a_growing_file_is_kept_once_and_every_version_comes_back(project, store, tmp_path):
    content = random.Random(0).randbytes(1_000_000)
    sizes = (990_000, 995_000, 1_000_000)
    for size in sizes:
        (tmp_path / "load.csv").write_bytes(content[:size])
        add(project)
    assert sum(path.stat().st_size for path in (store.folder / ".inputs").iterdir()) < 1_200_000
    for run, size in zip(store.runs(), sizes, strict=True):
        assert restore_project(store, run, tmp_path).load_mw.path.read_bytes() == content[:size]


def test_a_damaged_copy_is_refused_and_the_next_run_fixes_it(project, store, tmp_path):
    run = add(project)
    next((store.folder / ".inputs").iterdir()).write_bytes(b"rot")
    with pytest.raises(InputError, match=r"copy of load\.csv"):
        restore_project(store, run, tmp_path)
    add(project)
    assert_whole(store, tmp_path)


def test_two_project_files_in_one_folder_do_not_share_runs(project, tmp_path):
    (tmp_path / "dry.toml").write_text('timezone = "UTC"')
    add(project)
    assert RunStore.of(load_project(tmp_path / "dry.toml")).runs() == []


@pytest.mark.parametrize(
    ("number", "transient"), [(errno.ESTALE, True), (errno.EIO, True), (errno.EACCES, False)]
)
def test_a_transient_error_is_known_behind_a_readers_message(project, monkeypatch, number, transient):
    def fail(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("pathlib.Path.read_bytes", fail)
    with pytest.raises(InputError) as caught:
        read_series(project.load_mw, "UTC", (Quantity.POWER,))
    assert is_transient(caught.value) is transient


def test_every_file_of_a_pattern_is_kept(tmp_path):
    for year in (2023, 2024):
        (tmp_path / str(year)).mkdir()
        (tmp_path / str(year) / "load.csv").write_text(f"the load of {year}")
    (tmp_path / "sunweir.toml").write_text('timezone = "UTC"\nload_mw = { path = "20*/load.csv" }\n')
    project = load_project(tmp_path)
    run = add(project)
    (tmp_path / "2023" / "load.csv").unlink()
    restored = restore_project(RunStore.of(project), run, tmp_path / "scratch")
    assert [content for _, content in read_contents(restored.load_mw)] == [
        b"the load of 2023",
        b"the load of 2024",
    ]
