"""Schedule a horizon, validate the schedule, and say what came of it."""

from collections.abc import Callable

from data.band import Band
from data.errors import InputError
from data.project import Project
from data.wording import suggestion
from dispatch.cascade import Cascade
from dispatch.exact import solve_exact
from dispatch.outcome import Outcome, conclude
from dispatch.reading import read_cascade
from dispatch.replay import validate
from dispatch.schedule import Schedule

MODELS: dict[str, Callable[[Cascade, Band], Schedule]] = {"exact": solve_exact}


def solve_dispatch(cascade: Cascade, band: Band, model: str = "exact") -> Schedule:
    """A schedule for the forecast, with reserve for the band. It is not yet validated."""
    if model not in MODELS:
        raise InputError(f'there is no dispatch model "{model}"; {suggestion(model, MODELS)}')
    if not cascade.horizon.times.equals(band.horizon.times):
        raise InputError("the cascade and the band cover different steps; read both for one horizon")
    return MODELS[model](cascade, band)


def dispatch_day(project: Project, band: Band, model: str = "exact") -> Outcome:
    """Read the cascade for the band's steps, schedule it and validate the schedule."""
    cascade = read_cascade(project, band.horizon)
    schedule = solve_dispatch(cascade, band, model)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule))
