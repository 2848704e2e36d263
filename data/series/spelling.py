"""How dates and times of day are written. The patterns suit both Python and Arrow."""

import re

_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aoû ago"
    "|sep set|oct okt ott out|nov|dec dez déc dic"
)
MONTHS = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-zéû]*\.?"
_YEAR = r"(?:\d{4}|\d\d)"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
DATE = (
    r"(?:\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?日?"
    rf"|\d\d?[-/.] ?\d\d?[-/.] ?{_YEAR}"
    rf"|\d\d?(?:\.|st|nd|rd|th)?[- /]?{_MONTH}[- /,]*{_YEAR}"
    rf"|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?[-, ]+\d{{4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?"
    r"|(?:18|19|20)\d\d(?:0\d|1[012])[0-3]\d)"
)
EPOCH = r"(?:\d{9,10}|\d{12,13})(?:\.\d+)?"
CLOCK = re.compile(
    r"(?:[T ,:_]|at)*(?:(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?)?\s*"
    r"(?:(?P<utc>z|utc|gmt)?\s*(?P<offset>[+-]\d\d?(?::?[0-5]\d)?)?|\(?(?P<name>[a-z]{2,4}t)\)?)(?:\[.*\])?",
    re.IGNORECASE,
)
TIME_NAME = re.compile(
    r"time|date|datum|zeit|fecha|hora|heure|stamp|period|interval|year|(?<![a-z])(day|tag|mtu|start|from)\b",
    re.I,
)
_STAMP = re.compile(
    rf"'?{WEEKDAY}{DATE}(?:(?:[T :_]|, )(?:at )?\s*\d[^,;|\t]*(?:,\d+Z?)?|\d{{2,6}}|Z|/.*| [-–] .*)?", re.I
)


def is_time(cell: str) -> bool:
    """Loosely: enough to tell a row of data from a title."""
    return bool(_STAMP.fullmatch(cell) or re.fullmatch(r"1\d{9}(\d{3})?(\.0+)?", cell))


def parse_clock(text: str) -> tuple[float, float, str]:
    """Seconds since midnight, the offset from UTC in seconds, and a zone's letters. NaN where unknown."""
    nan = float("nan")
    if not (found := CLOCK.fullmatch(text)):
        return nan, nan, ""
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return nan, nan, ""
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    offset = offset_seconds(found["offset"]) if found["offset"] else 0 if found["utc"] else nan
    exists = minute < 60 and second < 60 and seconds <= 86_400 and not abs(offset) >= 86_400
    return seconds if exists else nan, offset, (found["name"] or "").upper()


def offset_seconds(offset: str) -> int:
    """From +1, -0330 or +05:45."""
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return (-60 if offset[0] == "-" else 60) * (60 * int(hours) + int(minutes))
