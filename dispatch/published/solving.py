"""Solve a paper's programme so that it ends in a solution or in a message."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.errors import InputError
from dispatch.solvers.problem import InfeasibleError, OutOfTimeError, SolverError
from dispatch.solvers.program import Program


@contextmanager
def explaining_failure(model: str) -> Iterator[None]:
    """The papers' limits on water are hard, so some days have no solution."""
    try:
        yield
    except InfeasibleError:
        raise InputError(
            f'the model "{model}" has no solution: its limits on volume, discharge and power cannot all hold '
            'with these inflows; the model "exact" gives the nearest schedule, and names the limit'
        ) from None
    except OutOfTimeError:
        raise InputError(
            f'the model "{model}" found no solution in time; raise time_limit_s in [dispatch]'
        ) from None
    except SolverError as error:
        raise InputError(
            f'the model "{model}" could not be solved ({error}); use the model "exact"'
        ) from None


def export_program(program: Program, path: Path | None) -> None:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        program.write(path)
