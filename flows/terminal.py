"""What commands print, their progress and their exit codes. Users' text is never read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import TextIO

Log = Callable[[str, float, float], None]
"""Of a stage, the parts done, and their total. A share is of a total of 1."""


LOGGED_EVERY_S = 10
IN_ASCII = dict(zip("●○▽│─┤├╯╰╮╭→³", [*"*ov|-++++++", "->", "3"], strict=True))
"""For the drawing of a river, where the code page lacks its signs."""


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


def say_figures(figures: dict[str, str] | list[tuple[str, str]]) -> None:
    """Labels and their values, in two columns. A list may repeat a label."""
    rows = list(figures.items()) if isinstance(figures, dict) else figures
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        say(f"  {label:<{width}}  {value}")


def _print(text: str, stream: TextIO) -> None:
    # A legacy code page must not turn a finished run into a crash, nor a name steer the terminal.
    text = "".join(c if c.isprintable() or c.isspace() else repr(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    text = "".join(c if c.encode(encoding, errors="ignore") else IN_ASCII.get(c, c) for c in text)
    print(text.encode(encoding, errors="replace").decode(encoding), file=stream)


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
def progress_bar(first_stage: str, log: Log = lambda stage, done, total: None) -> Iterator[Log]:
    """One bar, which starts anew with each stage. Away from a terminal, `log` takes its place."""
    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TextColumn("{task.fields[count]}"), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(first_stage, total=None, count="")

        def show(stage: str, done: float, total: float) -> None:
            if stage != bar.tasks[0].description or done < bar.tasks[0].completed:
                bar.reset(task, description=stage, count="")
            bar.update(task, completed=done, total=total, count=f"{done}/{total}" if total > 1 else "")

        yield show


def now_and_then(log: Callable[[str], object]) -> Callable[[str, float], None]:
    """Progress as lines, few enough for a log."""
    last = time.monotonic()

    def progress(stage: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last >= LOGGED_EVERY_S:
            last = time.monotonic()
            log(f"{stage}: {done:.0%}")

    return progress
