"""The `sunweir` command. Each module here imports what it needs when it runs, so `--help` is fast."""

import sys
from typing import Annotated

import typer

from data.errors import InputError
from flows.cli import analysis, dispatch, forecast, project, replan, run, runs, series
from flows.errors import ServerError, StoreError
from flows.terminal import ExitCode, complain

__all__ = ["main"]

app = typer.Typer(
    name="sunweir",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts several times faster
)
app.command()(run.run)
app.command()(replan.replan)
app.command()(run.fleet)
app.command()(forecast.forecast)
app.command()(forecast.backtest)
app.command()(dispatch.dispatch)
app.command()(dispatch.setpoints)
app.add_typer(runs.app, name="runs")
app.command()(runs.review)
app.command()(run.serve)
app.command()(analysis.simulate)
app.command()(analysis.plan)
app.command()(analysis.study)
app.command()(project.init)
app.command()(project.check)
app.command()(series.read)
app.command()(series.download)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"sunweir {version('sunweir')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Robust day-ahead schedules for a hydro cascade with solar beside it."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. An error that the user can fix ends it with a message, and no traceback."""
    try:
        app(arguments, prog_name="sunweir")
    except InputError as error:
        complain(f"Error: {error}")
        sys.exit(ExitCode.BAD_INPUT)
    except (ServerError, StoreError) as error:
        complain(f"Error: {error}")
        sys.exit(ExitCode.FAILED)
    except Exception as error:
        if not _follows_interrupt(error):
            raise
        sys.exit(ExitCode.INTERRUPTED)


def _follows_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C as a task starts makes Prefect's own clean-up fail, with another exception."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _follows_interrupt(error.__context__)
    )
