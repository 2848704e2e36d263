"""Series from a query, on real databases."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from data.errors import InputError
from data.io import files
from data.io.transient import is_transient
from data.series import Quantity, read_series
from data.series.remote import fetch, sql

TABLE = """
CREATE TABLE load (time {time}, mw REAL);
INSERT INTO load VALUES ('2024-02-29 23:00', 1), ('2024-03-01 00:00', 2.125), ('2024-03-01 01:00', NULL),
    ('2024-03-01 02:00', 4), ('2024-03-02 00:00', 5);
"""
OF_THE_DAY = "SELECT time, mw FROM load WHERE time >= :day AND time < :day_after AND ' :noon;' != '';"
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} FROM n"


def values(source):
    return read_series(source, "Africa/Nairobi", (Quantity.POWER,)).values


@pytest.fixture
def query(source, tmp_path):
    with closing(sqlite3.connect(tmp_path / "scada #1.db")) as database:
        database.executescript(TABLE.format(time="TEXT"))
    return lambda text, at="sqlite:///scada #1.db": source(f'database = "{at}", sql = "{text}", unit = "MW"')


def test_the_day_is_bound_and_null_is_a_gap(query):
    read = values(query(OF_THE_DAY))
    assert read.fillna(-1).tolist() == [2.125, -1, 4]
    assert read.index[0].isoformat() == "2024-02-29T21:00:00+00:00"


def test_a_query_cannot_write(query, tmp_path):
    before = (tmp_path / "scada #1.db").read_bytes()
    with pytest.raises(InputError, match="would write"):
        fetch(query("WITH x AS (SELECT 1) DELETE FROM load RETURNING time, mw"))
    assert (tmp_path / "scada #1.db").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "words", "transient"),
    [
        ("SELECT kw FROM load", "query of scada #1.db: .*no such column: kw", False),
        ("SELECT * FROM load WHERE mw > 9", "no rows", False),
        (ENDLESS.format("i"), "more than", False),
        (ENDLESS.format("count(*)"), "in time", True),
    ],
)
def test_faults_are_explained(query, monkeypatch, text, words, transient):
    monkeypatch.setattr(files, "MOST_BYTES", 9999)
    monkeypatch.setattr(sql, "QUERY_TIMEOUT_S", 0.1 if transient else 60)
    with pytest.raises(InputError, match=words) as raised:
        fetch(query(text))
    assert is_transient(raised.value) == transient


def test_a_locked_database_is_transient(query, tmp_path, monkeypatch):
    monkeypatch.setattr(sql, "CONNECT_TIMEOUT_S", 0.01)
    with closing(sqlite3.connect(tmp_path / "scada #1.db")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        with pytest.raises(InputError, match="locked") as raised:
            fetch(query(OF_THE_DAY))
    assert is_transient(raised.value)


def test_a_missing_database_is_not_made(query, tmp_path):
    with pytest.raises(InputError, match="there is no file"):
        fetch(query("SELECT 1", "sqlite:///typo.db"))
    assert not (tmp_path / "typo.db").exists()


@pytest.fixture
def postgres():
    """The port of a new server, whose user ann has the password `p@ss/w0rd`."""
    found = shutil.which("initdb") or next(Path("/usr/lib/postgresql").glob("*/bin/initdb"), None)
    if not found:
        pytest.skip("needs PostgreSQL")
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as free:
        port, user = free.getsockname()[1], "postgres" if os.geteuid() == 0 else None  # it refuses root
        free.close()
        Path(folder, "password").write_text("p@ss/w0rd")
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            command = [Path(found).resolve().with_name(program), *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-D", "db", "-U", "ann", "--pwfile=password", "--auth-host=scram-sha-256", "-N")
        run("pg_ctl", "-D", "db", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder}", "start")
        try:
            run("psql", "-h", folder, f"-p{port}", "-Uann", "postgres", "-c", TABLE.format(time="timestamp"))
            yield port
        finally:
            run("pg_ctl", "-D", "db", "-m", "immediate", "stop")


@pytest.mark.slow
def test_postgresql(query, postgres, monkeypatch):
    at = f"postgresql://ann:${{PASSWORD}}@127.0.0.1:{postgres}/postgres?sslmode=disable"
    monkeypatch.setenv("PASSWORD", "p@ss/w0rd")
    with pytest.raises(InputError, match=r"would write|data-modifying"):
        fetch(query("WITH gone AS (DELETE FROM load RETURNING *) SELECT * FROM gone", at))
    with pytest.raises(InputError, match=r'answered "column "kw" does not exist'):
        fetch(query("SELECT kw FROM load", at))
    assert values(query(OF_THE_DAY, at)).fillna(-1).tolist() == [2.125, -1, 4]
    zoned = values(query("SELECT time AT TIME ZONE 'UTC' AS time, mw::numeric FROM load", at))
    assert zoned["2024-03-01 00:00Z"] == 2.125

    with monkeypatch.context() as patch:
        patch.setattr(sql, "QUERY_TIMEOUT_S", 0.5)
        with pytest.raises(InputError, match="in time"):
            fetch(query("SELECT pg_sleep(60)", at))
    monkeypatch.setenv("PASSWORD", "wr0ng")
    with pytest.raises(InputError, match="authentication failed") as raised:
        fetch(query(OF_THE_DAY, at))
    assert not is_transient(raised.value)
