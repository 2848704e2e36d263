"""The commands that look back on stored runs: `runs` and `review`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from data.errors import InputError
from flows.cli.options import Out, ProjectPath, parse_date
from flows.terminal import ExitCode, say, say_each, say_figures, working

if TYPE_CHECKING:
    from data.store import RunStore, StoredRun

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="List, show, compare and reproduce stored runs."
)
RunName = Annotated[
    str | None,
    typer.Argument(
        metavar="[RUN]",
        help="DATE/REVISION, or DATE for its current run. Default: the last day's current run.",
    ),
]


@app.command("list")
def list_runs(project_path: ProjectPath) -> None:
    """List a project's runs, oldest first."""
    from data.project import load_project
    from data.store import RunStore

    store = RunStore.of(load_project(project_path))
    runs = store.runs()
    current = {run.name for day in store.days() if (run := store.current(day))}
    say(f"  {'Run':<15}{'Made (UTC)':<18}{'Status':<21}Start" if runs else f"{store.folder} has no runs yet.")
    for run in runs:
        mark, start = (
            "*" if run.name in current else " ",
            ", ".join(sorted({*run.manifest.start.sources.values()})),
        )
        if since := run.manifest.replanned_from:
            start += f"; re-planned from {since:%H:%M}"
        if run.name in current and store.out_of_date(run):
            start += "; out of date"
        say(f"{mark} {run.name:<15}{run.manifest.created:%Y-%m-%d %H:%M}  {_status(run):<21}{start}")
    if current:
        say("* the day's current run")
    say_each("Warning", store.faults())


@app.command()
def show(project_path: ProjectPath, name: RunName = None) -> None:
    """Show how a run was made and what came of it, and check its files."""
    import json

    from data.project import load_project
    from data.store import RunStore

    store = RunStore.of(load_project(project_path))
    run = _find(store, name)
    manifest, current, damaged = run.manifest, store.current(run.day), run.damaged_files()
    say(f"{manifest.project}, run {run.name}")
    say_figures(
        {
            "Status": _status(run),
            "The day's current run": current.name if current else "none",
            "Made": f"{manifest.created:%Y-%m-%d %H:%M} UTC",
            "Forecast": f"{manifest.method}, seed {manifest.seed}",
            "Folder": str(run.folder),
        }
        | {key: f"{kept.name}, SHA-256 {kept.sha256[:12]}" for key, kept in manifest.inputs.items()}
    )
    say(manifest.start.note)
    if manifest.replan_start:
        say(f"It replaces run {manifest.replaces}. {manifest.replan_start.note}")
    say_each("Warning", filter(None, [store.out_of_date(run)]))
    ends = manifest.start.state.reservoirs, manifest.end_state.reservoirs
    say_figures(
        {
            name: " to ".join(f"{states[name].volume_hm3:,.3f}" for states in ends) + " hm³"
            for name in manifest.start.sources
        }
    )
    if "summary.json" not in damaged:
        summary = json.loads((run.folder / "summary.json").read_bytes())
        say_each("Warning", (text for text in summary["warnings"] if text != manifest.start.note))
        say_each("Shortfall", summary["shortfalls"])
    say_each("Missing or edited", damaged)
    raise typer.Exit(ExitCode.FAILED if damaged else ExitCode.DONE)


@app.command()
def diff(
    project_path: ProjectPath,
    first: Annotated[str, typer.Argument(metavar="A", help="DATE/REVISION, or DATE for its current run.")],
    second: Annotated[str, typer.Argument(metavar="B", help="The run to set against it, likewise.")],
) -> None:
    """Say what changed from run A to run B, in the inputs and in the set-points."""
    from data.project import load_project
    from data.store import RunStore
    from flows.runs.diff import compare_set_points
    from flows.runs.input_diff import compare_inputs

    store = RunStore.of(load_project(project_path))
    before, after = _find(store, first), _find(store, second)
    set_points = compare_set_points(before.folder, after.folder)
    steps = set_points.steps
    sections = compare_inputs(store, before, after, steps) | {"Set-points": set_points.sentences(None)}
    say(f"From run {before.name} ({_status(before)}) to run {after.name} ({_status(after)})")
    if steps.by_clock:
        say("They are of different days, and are compared by the time of day.")
    elif (before.day, before.manifest.days) != (after.day, after.manifest.days):
        say(f"They are compared in the time that they share, from {steps.times[0]:%Y-%m-%d %H:%M}.")
    if before.manifest.step_minutes != after.manifest.step_minutes:
        say(f"Their steps differ, so they are compared every {steps.length.total_seconds() / 60:g} minutes.")
    for run in (before, after):
        say_each(f"Missing or edited in run {run.name}", run.damaged_files())
    for heading, sentences in sections.items():
        say(f"\n{heading}")
        for sentence in sentences or ["No change."]:
            say(f"  {sentence}".replace("); ", ");\n      "))  # a line for each span of time


@app.command()
def reproduce(
    project_path: ProjectPath,
    name: RunName = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the new files in this folder.")
    ] = None,
) -> None:
    """Make a run again from its stored project file, inputs and start, and compare the results."""
    from data.project import load_project
    from data.store import RunStore
    from flows.runs import reproduce as again

    project = load_project(project_path)
    store = RunStore.of(project)
    run = _find(store, name)
    say_each("Since the run", again.changes_since(run, project))
    with working(f"Making run {run.name} again"):
        result = again.reproduce(store, run, out)
    say_figures({table: f"largest difference {value:.2g}" for table, value in result.differences.items()})
    verdict = "is reproduced" if result.agrees else "came out differently"
    say(f"Run {run.name} {verdict} from its stored inputs.")
    raise typer.Exit(ExitCode.DONE if result.agrees else ExitCode.FAILED)


def review(
    project_path: ProjectPath,
    out: Out,
    date: Annotated[
        dt.date | None,
        typer.Option(parser=parse_date, metavar="YYYY-MM-DD", help="The local day. Default: yesterday."),
    ] = None,
) -> None:
    """Set a day's plan against what was measured: solar output, load, inflows, levels and output."""
    from zoneinfo import ZoneInfo

    from data.project import load_project
    from data.store.manifest import MANIFEST_NAME
    from flows.fresh import for_days
    from flows.runs.review import REPORT_NAME, review_day

    project = load_project(project_path)
    if (out / MANIFEST_NAME).exists():
        raise InputError(f"{out}: this holds a run, whose report would be lost; give --out another folder")
    day = date or dt.datetime.now(ZoneInfo(project.timezone)).date() - dt.timedelta(days=1)
    with working(f"Reviewing {day}"):
        result = review_day(for_days(project, day, day), day)
    result.write(out)
    say(f"{project.name}, {day}: {result.verdict}")
    say_figures(result.figures())
    say_each("Warning", result.warnings)
    say_each("Note", result.notes)
    say(f"Report: {out / REPORT_NAME}")


def _find(store: "RunStore", name: str | None) -> "StoredRun":
    date, _, revision = (name or "").partition("/")
    if revision:
        if not revision.isdecimal():
            raise InputError(f'"{name}" is not a run; write it like 2026-07-15/2, or give only the date')
        return store.run(parse_date(date), int(revision))
    for day in [parse_date(date)] if name else reversed(store.days()):
        if run := store.current(day):
            return run
    raise InputError(
        f"{store.folder}: there is no valid run{f' of {date}' if name else ''}; see `sunweir runs list`"
    )


def _status(run: "StoredRun") -> str:
    return run.manifest.status + (", degraded" if run.manifest.degraded else "")
