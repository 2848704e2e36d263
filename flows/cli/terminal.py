"""What commands print, and how they end. Users' text is printed as it is, never as markup."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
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


@contextmanager
def working(text: str, shown: bool = True) -> Iterator[None]:
    """A spinner, on a terminal only."""
    if not (shown and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(text)):
        yield


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback for the parts done and their total. It draws on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _print(text: str, stream: TextIO) -> None:
    # A legacy code page must not turn a finished run into a crash, nor a name steer the terminal.
    text = "".join(c if c.isprintable() or c.isspace() else repr(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding), file=stream)
