"""How a command that made a schedule ends."""

from typing import TYPE_CHECKING, NoReturn

import typer

from flows.cli.terminal import ExitCode, say, say_each, say_figures

if TYPE_CHECKING:
    from dispatch import Outcome


def finish(title: str, outcome: "Outcome", step_h: float, last_line: str) -> NoReturn:
    from flows.headline import headline_figures, validation_figures, verdict

    say(title)
    say_figures(headline_figures(outcome, step_h) | validation_figures(outcome))
    say_each("Warning", outcome.warnings)
    say_each("Shortfall", outcome.shortfalls)
    say(verdict(outcome))
    say(last_line)
    raise typer.Exit(ExitCode.DONE if outcome.status == "ok" else ExitCode.SHORTFALL)
