"""What commands print, and how they end. Users' text is printed as it is, never as markup."""

import sys
from collections.abc import Iterable
from enum import IntEnum
from typing import TextIO


class ExitCode(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    SHORTFALL = 3
    INTERRUPTED = 130


def say(text: str = "") -> None:
    _print(text, sys.stdout)


def complain(text: str) -> None:
    _print(text, sys.stderr)


def say_each(label: str, messages: Iterable[str]) -> None:
    for message in messages:
        say(f"{label}: {message}")


def say_figures(figures: dict[str, str]) -> None:
    width = max(map(len, figures))
    for label, value in figures.items():
        say(f"  {label:<{width}}  {value}")


def _print(text: str, stream: TextIO) -> None:
    # A legacy code page must not turn a finished run into a crash, nor a name steer the terminal.
    text = "".join(c if c.isprintable() or c.isspace() else repr(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding), file=stream)
