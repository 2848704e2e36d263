"""The rows of a query, as CSV, from a connection that cannot write."""

import asyncio
import csv
import datetime as dt
import io
import sqlite3
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import asyncpg
import sqlalchemy
from sqlalchemy.ext.asyncio import create_async_engine

from data.errors import InputError
from data.io import files
from data.io.transient import TransientError
from data.project.remote import SQL_DAYS, escape_colons

CONNECT_TIMEOUT_S = 10.0
QUERY_TIMEOUT_S = 300.0
SQLITE_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
PASSING_STATES = ("08", "40", "53", "57P")
"""PostgreSQL's classes for a lost connection, a conflict, a lack of resources and a shutdown."""

Days = Mapping[str, dt.date]


def query(database: str, sql: str, days: Days, folder: Path) -> bytes:
    """`days` are bound as parameters. A SQLite file is looked for from `folder`."""
    try:
        if database.startswith("sqlite:///"):
            return _from_sqlite(folder / unquote(database.removeprefix("sqlite:///")), sql, days)
        if database.startswith(("postgresql://", "postgres://")):
            return asyncio.run(asyncio.wait_for(_from_postgres(database, sql, days), QUERY_TIMEOUT_S))
    except sqlalchemy.exc.DBAPIError as error:
        driver = error.orig or error
        raise _explain(driver.__cause__ or driver) from None  # asyncpg's own error is wrapped twice
    except (asyncpg.PostgresError, asyncpg.InterfaceError, OSError) as error:
        raise _explain(error) from None
    raise InputError("the database's address starts with neither sqlite:/// nor postgresql://; correct it")


def _from_sqlite(file: Path, sql: str, days: Days) -> bytes:
    if not file.is_file():
        raise InputError(f"there is no file {file}; check database, whose path starts at the project file")
    connection = sqlite3.connect(f"{file.absolute().as_uri()}?mode=ro", CONNECT_TIMEOUT_S, uri=True)
    engine = sqlalchemy.create_engine("sqlite://", creator=lambda: connection, poolclass=sqlalchemy.NullPool)
    deadline = time.monotonic() + QUERY_TIMEOUT_S
    with engine.connect() as opened:
        # A read-only file still lets a statement attach and write another.
        connection.set_authorizer(lambda act, *_: 0 if act in SQLITE_READS else sqlite3.SQLITE_DENY)
        connection.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
        return _as_csv(opened, sql, days)


async def _from_postgres(database: str, sql: str, days: Days) -> bytes:
    async def connect() -> Any:
        try:
            return await asyncpg.connect(database, timeout=CONNECT_TIMEOUT_S)
        except ValueError:  # its text may quote a part of the password
            raise InputError("the database's address is not valid; percent-encode its password") from None

    engine = create_async_engine(
        "postgresql+asyncpg://", async_creator=connect, poolclass=sqlalchemy.NullPool
    )
    async with engine.connect() as opened:
        await opened.exec_driver_sql("SET TRANSACTION READ ONLY")
        return await opened.run_sync(_as_csv, sql, days)


def _as_csv(connection: sqlalchemy.Connection, sql: str, days: Days) -> bytes:
    statement = sqlalchemy.text(escape_colons(sql))
    for name in statement.compile().params:
        if name not in days:
            known = ", ".join(f":{day}" for day in SQL_DAYS)
            raise InputError(f"there is no value for :{name}; {known} are set only by commands with a day")
        statement = statement.bindparams(sqlalchemy.bindparam(name, days[name], sqlalchemy.Date))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    with connection.execute(statement, execution_options={"yield_per": 10_000}) as rows:
        writer.writerow(rows.keys())
        header_end = text.tell()
        for row in rows:
            writer.writerow(cell.isoformat() if isinstance(cell, dt.date) else cell for cell in row)
            if text.tell() > files.MOST_BYTES:
                raise InputError(f"it gives more than {files.MOST_BYTES / 2**20:g} MiB; select fewer rows")
    if text.tell() == header_end:
        raise InputError("the query gave no rows; check its conditions, and that the day's data is there yet")
    return text.getvalue().encode()


def _explain(error: BaseException) -> InputError:
    state, code = str(getattr(error, "sqlstate", "")), getattr(error, "sqlite_errorname", "")
    words = str(error).partition("\n")[0]
    if isinstance(error, TimeoutError) or code == "SQLITE_INTERRUPT":
        return TransientError("the database did not answer in time; check its address, or select fewer rows")
    if isinstance(error, OSError) or state.startswith(PASSING_STATES) or code.startswith("SQLITE_BUSY"):
        return TransientError(f"the database is not available ({words}); check its address, or try later")
    if code == "SQLITE_AUTH" or state == "25006":
        return InputError("the query would write to the database; give one that only reads")
    return InputError(f'the database answered "{words}"; check database and sql')
