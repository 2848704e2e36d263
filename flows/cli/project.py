"""`sunweir init` and `sunweir check`."""

import datetime as dt
import shlex
from pathlib import Path
from typing import Annotated

import typer

from data.examples import EXAMPLES, init_project
from flows.cli.options import Date, ProjectPath
from flows.terminal import say, say_each


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the new project.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help=f"The example to start from: {', '.join(EXAMPLES)}.")
    ] = EXAMPLES[0],
) -> None:
    """Start a project from a commented example and its data."""
    from data.project import load_project

    project = load_project(init_project(folder, example))
    say(f"Made {folder / 'sunweir.toml'} from the {example} example. Edit it, and then:")
    for command in ("check", "run" if project.solar else "plan --out plan"):
        say(f"  sunweir {command} {shlex.quote(str(folder))}")


def check(project_path: ProjectPath, date: Date = None) -> None:
    """Read a project and its files, and say what was understood."""
    import numpy as np

    from data.band import Band
    from data.horizon import Horizon
    from data.project import load_project
    from data.project.check import describe_project
    from dispatch import read_cascade
    from flows.fresh import for_days, for_years
    from flows.runs.issue_hour import as_issued
    from flows.runs.series import with_forecasts
    from forecasting import read_history

    project = load_project(project_path)
    day = project.day(date)
    project = as_issued(project, day, dt.datetime.now(dt.UTC))
    only_plans = project.seasonal and project.load_mw is None and project.dispatch.objective == "head"
    project = for_years(project) if only_plans else for_days(project, day)
    lines = describe_project(project.model_copy(update={"date": day}))
    for line in lines:
        say(line)

    # The run's own readers, so that what passes here is not refused there.
    notes: list[str] = []
    network = project.network
    if project.seasonal and not (network.is_simple_cascade or only_plans):
        notes.append("[seasonal] is not used, since a plan takes only a cascade of [[plant]] sections.")
    elif network.stations and project.seasonal:
        from dispatch.seasonal.plan import describe_season

        for line in describe_season(project if only_plans else for_years(project)):
            say(line)
    if network.stations and not only_plans:
        horizon = Horizon.of_days(day, project.timezone, project.step_minutes)
        none_mw = np.zeros(len(horizon))
        notes += read_cascade(
            with_forecasts(project, Band(horizon, none_mw, none_mw, none_mw)), horizon
        ).notes
    if project.solar:
        history = read_history(project, day)
        notes += history.notes
        say_each("Warning", history.warnings)
    say_each("Note", (note for note in dict.fromkeys(notes) if not any(note in line for line in lines)))
    say(f"Everything that {'a plan' if only_plans else day} needs was read.")
