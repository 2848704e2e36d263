"""The keys of a series that is fetched. They are checked here, and `data.series.remote` fetches."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qsl

from pydantic import AfterValidator, BeforeValidator

SECRET = re.compile(r"\$\{(?:block:(?P<block>[a-z0-9-]+)|(?P<variable>[A-Za-z_]\w*))\}", re.ASCII)
DAY = re.compile(
    r"(?<!\$)\{(?P<name>day|last_day)(?P<shift>[+-]\d{1,4})?(?::(?P<format>(?:%[YymdjHM]|[^{}%])+))?\}"
)
SQL_DAYS = ("day", "last_day", "day_after")

_CREDENTIAL = re.compile(
    r"(pass|passw(or)?d|pwd|secret|token|key|sig|signature|auth|authorization|cookie|appid)$", re.I
)
_USE_SECRET = "write ${NAME} for an environment variable, or ${block:name} for a Prefect Secret block"
_NOT_CODE = re.compile(r"""--[^\n]*|/\*.*?\*/|'[^']*'|"[^"]*\"""", re.S)


@dataclass(frozen=True, eq=False)
class Fetches:
    """What the remote series of one run share, so that each request is made once."""

    folder: Path = Path()
    days: tuple[dt.date, dt.date] | None = None
    read_block: Callable[[str], str] | None = None
    answers: dict[object, bytes] = field(default_factory=dict, repr=False)


def shown_name(url: str, database: str) -> Path:
    """What stands for the path in messages and manifests: no user and no query string."""
    address = re.sub(r"^\w+://([^/]*@)?", "", url or database).partition("?")[0].rstrip("/.")
    return Path(address or "address") if url else Path(f"query of {Path(address).name or 'database'}")


def without_credentials(text: str) -> str:
    """For messages that quote a line which could not be checked."""
    text = re.sub(r"(://[^/:@\s]*:)\S+@|\b(Bearer |Basic )[^\s\"']+", _masked, text)
    return re.sub(
        r"""([?&]([\w-]+)=)[^&\s"']+""", lambda p: f"{p[1]}***" if _CREDENTIAL.search(p[2]) else p[0], text
    )


def _masked(login: re.Match[str]) -> str:
    return f"{login[1]}***@" if login[1] else f"{login[2]}***"


def _check_placeholders(text: str) -> None:
    if not text.isprintable():
        raise ValueError("it holds a line break or a control character; write it on one line")
    if "${" in SECRET.sub("", text):
        raise ValueError(f"a secret's name is not understood; {_USE_SECRET}")


def _check_address(address: str) -> None:
    """The project file is copied into every run, so it may hold no credential. No message quotes one."""
    _check_placeholders(address)
    plain = SECRET.sub("\0", address)
    user = re.match(r"[\w+]+://[^/:@]*:(?!\d+/)(.*)@", plain.partition("?")[0])
    if user and user[1].strip("\0"):
        raise ValueError(f"it holds a password; in its place {_USE_SECRET}")
    for name, value in parse_qsl(plain.partition("?")[2]):
        if _CREDENTIAL.search(name) and "\0" not in value:
            raise ValueError(f'"{name}" looks like a credential; in place of its value {_USE_SECRET}')


def _check_url(url: str) -> str:
    _check_address(url)
    if not (url.lower().startswith(("http://", "https://")) or SECRET.match(url)):
        raise ValueError("start the address with https:// or http://; a file is given by path")
    if re.search("[{}]", DAY.sub("", SECRET.sub("", url))):
        raise ValueError(
            "a placeholder is not understood; write {day}, {last_day}, {day-30} or {day:%Y%m%d} for a day, "
            "${NAME} for a secret, and %7B and %7D for plain braces"
        )
    return url


def _check_database(database: str) -> str:
    _check_address(database)
    if not (database.startswith(("sqlite:///", "postgresql://", "postgres://")) or SECRET.match(database)):
        raise ValueError('give "sqlite:///file.db" or "postgresql://user:${PASSWORD}@host/name"')
    return database


def _check_sql(sql: str) -> str:
    """Early messages only: it is the read-only connection that keeps a query from writing."""
    code = _NOT_CODE.sub(" ", sql).strip().removesuffix(";")
    if ";" in code or not re.match(r"[\s(]*(select|with)\b", code, re.I):
        raise ValueError("give one query that starts with SELECT or WITH")
    unknown = set(re.findall(r"(?<![:\w]):(\w+)", code)) - set(SQL_DAYS)
    if unknown or SECRET.search(sql) or DAY.search(sql):
        raise ValueError("a query takes only the parameters :day, :last_day and :day_after, without quotes")
    return sql


def escape_colons(sql: str) -> str:
    """SQLAlchemy would take a colon in quotes or in a comment for a parameter."""
    return _NOT_CODE.sub(lambda text: text[0].replace(":", r"\:"), sql)


def _header_pairs(headers: Any) -> Any:
    if not (isinstance(headers, dict) and all(isinstance(value, str) for value in headers.values())):
        raise ValueError('give a table of text, such as { Authorization = "Bearer ${TOKEN}" }')
    for name, value in headers.items():
        _check_placeholders(value)
        if not re.fullmatch(r"[\w-]+", name, re.ASCII):
            raise ValueError("a header's name holds only letters, digits, - and _")
        if _CREDENTIAL.search(name) and not SECRET.search(value):
            raise ValueError(f'"{name}" looks like a credential; in place of its value {_USE_SECRET}')
    return tuple(headers.items())


Url = Annotated[str, AfterValidator(_check_url)]
Database = Annotated[str, AfterValidator(_check_database)]
Sql = Annotated[str, AfterValidator(_check_sql)]
Headers = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_header_pairs)]
