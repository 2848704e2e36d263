"""How a long command shows that it is at work. Bars and spinners are for a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Log = Callable[[str, float, float], None]
"""Of a stage, the parts done, and their total. A share is of a total of 1."""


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
