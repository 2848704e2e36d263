"""Phrases that messages about input share."""

import math
from collections.abc import Iterable
from difflib import get_close_matches

import pandas as pd


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely meant, whatever the letter case."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    longer = [folded for folded in by_folded if name and folded.startswith(name.casefold())]
    best = longer if len(longer) == 1 else close
    return by_folded[best[0]] if best else None


def listing(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The fix for a name that is not known."""
    known = list(known)
    meant = nearest(name, known)
    return f'did you mean "{meant}"?' if meant else f"use one of {listing(known)}"


def duration(span: pd.Timedelta) -> str:
    minutes = span / pd.Timedelta(minutes=1)
    return f"{minutes / 60:g} h" if minutes % 60 == 0 else f"{minutes:g} min"


def local_time(time: pd.Timestamp, timezone: str) -> str:
    return time.tz_convert(timezone).strftime("%Y-%m-%d %H:%M")


def amount(value: float | None, decimals: int, unit: str = "", sign: str = "-") -> str:
    """None is a figure that was not worked out, and NaN one with nothing to measure."""
    if value is None:
        return "not known"
    if not math.isfinite(value):
        return "none"
    space = " " if unit and not unit.startswith("%") else ""
    return f"{value:{sign}z,.{decimals}f}{space}{unit}"
