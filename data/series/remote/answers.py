"""What a server means when it sends something other than data."""

import datetime as dt
import json
import re
from email.utils import parsedate_to_datetime

from data.series.remote.secrets import Secrets

REASON_KEYS = ("reason", "message", "messages", "detail", "error")
"""Open-Meteo's, PVGIS's, NASA POWER's, and then those that web frameworks use."""
LONGEST_REASON = 300
FIXES = {
    204: "check the address and its period",
    401: "check the credentials",
    403: "check the credentials, and what they may read",
    404: "check the address, and that the day's data is there yet",
}


def refusal(status: int, body: bytes, secrets: Secrets) -> tuple[str, str]:
    """The fault, in the server's own words if it gives any, and the fix."""
    words = secrets.hide(_words(body))  # before it is cut, which could leave half a secret
    words = "".join(filter(str.isprintable, " ".join(words.split())))[:LONGEST_REASON]
    reason = f"the server answered HTTP {status}" + (f' ("{words}")' if words else "")
    return reason, FIXES.get(status, "check the address and its parameters")


def is_web_page(content: bytes) -> bool:
    """By the content: scripts often send CSV as text/html."""
    head = content[:2048].removeprefix(b"\xef\xbb\xbf").lstrip()
    return head.startswith(b"<") and bool(re.search(rb"(?i)<(!doctype html|html|head|body|form)\b", head))


def retry_after_s(header: str) -> float:
    """`Retry-After` is a number of seconds, or a date. Anything else asks for no wait."""
    if header.isdecimal():
        return float(header)
    try:
        when = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0
    return max((when.replace(tzinfo=when.tzinfo or dt.UTC) - dt.datetime.now(dt.UTC)).total_seconds(), 0)


def _words(body: bytes) -> str:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        return "" if is_web_page(body) else body.decode(errors="replace")
    if not isinstance(document, dict):
        return ""
    words: object = next((document[key] for key in REASON_KEYS if document.get(key)), [])
    parts = words if isinstance(words, list) else [words]
    return " ".join(part if isinstance(part, str) else json.dumps(part) for part in parts)
