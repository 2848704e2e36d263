"""Schedule a horizon, validate the schedule, and say what came of it."""

from functools import partial
from pathlib import Path
from typing import Protocol

from data.band import Band
from data.errors import InputError
from data.io.wording import suggestion
from data.project import Project
from dispatch.day_ahead.solve.exact import solve_exact
from dispatch.published.mccormick.solve import solve_mccormick, solve_mccormick_robust, solve_stochastic
from dispatch.published.pumped.solve import solve_linear_pumped
from dispatch.results.outcome import Outcome, conclude
from dispatch.system.cascade import Cascade
from dispatch.system.reading import read_cascade
from dispatch.system.schedule import Schedule
from dispatch.validation.verdict import validate


class Model(Protocol):
    def __call__(
        self, cascade: Cascade, band: Band, *, price_band: bool, export: Path | None
    ) -> Schedule: ...


MODELS: dict[str, Model] = {
    "exact": solve_exact,
    "mccormick": solve_mccormick,
    "mccormick-robust": solve_mccormick_robust,
    "stochastic": solve_stochastic,
    "linear-pumped": partial(solve_linear_pumped, robust=False),
    "linear-pumped-robust": partial(solve_linear_pumped, robust=True),
}


def solve_dispatch(
    cascade: Cascade, band: Band, model: str = "exact", *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """A schedule for the forecast, with reserve for the band. It is not yet validated.

    `price_band` solves once more without the band, for the price of robustness. `export` names an
    .lp or .mps file for the model.
    """
    if model not in MODELS:
        raise InputError(f'there is no dispatch model "{model}"; {suggestion(model, MODELS)}')
    if not cascade.horizon.times.equals(band.horizon.times):
        raise InputError("the cascade and the band cover different steps; read both for one horizon")
    if export and export.suffix not in (".lp", ".mps"):
        raise InputError(f"{export}: a model is exported as .lp or .mps; give one of these endings")
    return MODELS[model](cascade, band, price_band=price_band, export=export)


def dispatch_day(
    project: Project, band: Band, model: str = "exact", *, export: Path | None = None
) -> Outcome:
    """Read the cascade for the band's steps, schedule it and validate the schedule."""
    cascade = read_cascade(project, band.horizon)
    schedule = solve_dispatch(cascade, band, model, export=export)
    return conclude(cascade, band, schedule, validate(cascade, band, schedule))
