"""`sunweir study`."""

from functools import partial
from typing import Annotated

import typer

from flows.cli.options import Out
from flows.cli.progress import progress_bar
from flows.cli.terminal import say
from flows.studies import MOST_SEED, STUDIES, run_study


def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of {', '.join(STUDIES)}.")],
    out: Out,
    quick: Annotated[bool, typer.Option("--quick", help="A smaller experiment, for a first look.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=MOST_SEED, metavar="N", help="For random draws.")] = 0,
) -> None:
    """Redo a paper's experiments, and say which of its claims hold."""
    from flows.folders import check_writable
    from flows.studies.files import write_study
    from flows.studies.findings import Setting

    check_writable(out)
    with progress_bar("Study") as progress:
        setting = Setting(quick, seed, partial(progress, "Study"))
        result = run_study(name, setting)
    write_study(name, setting, result, out)

    say(f"{result.title} ({'quick' if quick else 'full'} setting, seed {seed})")
    for finding in result.findings:
        say(f"{finding.verdict}: {finding.claim}\n  {finding.evidence}")
    say(f"Report: {out / 'report.html'}")
