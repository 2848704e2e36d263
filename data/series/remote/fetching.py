"""One answer for each request of a run, and errors that hold no secret."""

import datetime as dt
import re
from urllib.parse import quote

from data.errors import InputError
from data.project import SeriesFile
from data.project.remote import DAY, SQL_DAYS, Fetches
from data.series.remote.secrets import Secrets


def fetch(source: SeriesFile) -> bytes:
    """What the source answered when this run first asked."""
    if (content := source.fetched) is not None:
        return content
    secrets = Secrets(source.fetches.read_block)
    try:
        content = secrets.hide_in(_ask(source, secrets))
    except InputError as error:
        failure = type(error)(f"{source.path}: {secrets.hide(str(error))}")
    else:
        source.fetches.answers[source.request] = content
        return content
    raise failure  # outside the handler: the errors behind it quote addresses, and must not be chained


def _ask(source: SeriesFile, secrets: Secrets) -> bytes:
    fetches = source.fetches
    if source.url:
        from data.series.remote.web import get

        url = DAY.sub(lambda found: _day_text(found, fetches), source.url)
        headers = {name: secrets.fill(text) for name, text in source.headers}
        return get(secrets.fill_address(url), headers, secrets)

    from data.series.remote.sql import query

    days = {}
    if fetches.days:
        first, last = fetches.days
        days = dict(zip(SQL_DAYS, (first, last, last + dt.timedelta(days=1)), strict=True))
    return query(secrets.fill_address(source.database or ""), source.sql or "", days, fetches.folder)


def _day_text(placeholder: re.Match[str], fetches: Fetches) -> str:
    if fetches.days is None:
        raise InputError(f"this command has no day to put in {placeholder[0]}; write a date in its place")
    first, last = fetches.days
    day = (first if placeholder["name"] == "day" else last) + dt.timedelta(int(placeholder["shift"] or 0))
    return quote(day.strftime(placeholder["format"] or "%Y-%m-%d"), safe="/:")
