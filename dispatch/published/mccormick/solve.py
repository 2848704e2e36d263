"""The models `mccormick`, `mccormick-robust` and `stochastic`, numbered as in the paper of 2018."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.published.interface import (
    as_schedule,
    explaining_failure,
    export_program,
    ignored_features,
    require_simple_cascade,
)
from dispatch.published.mccormick.model import SLACKS, build_model, curve_notes
from dispatch.published.mccormick.uncertainty import Errors, fast_forward
from dispatch.solvers.modelling import without_collection
from dispatch.solvers.problem import SolverError
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule

DRAWN, KEPT = 500, 200
ROUNDING_MW = 1e-6
BY_PLANT = (
    "power_mw",
    "discharge_m3s",
    "spill_m3s",
    "volume_hm3",
    "head_m",
    "reserve_up_mw",
    "reserve_down_mw",
)


class McCormick:
    """Built once for a cascade and its widest errors, then solved warm for any day within them.

    Without `errors` it is (18). With them it is (25) if `affine`, and otherwise (31).
    """

    def __init__(self, cascade: Cascade, errors: Errors | None = None, *, affine: bool = False) -> None:
        require_simple_cascade(cascade, "mccormick")
        self._cascade = cascade
        with without_collection():
            model = build_model(cascade, errors or Errors.none(cascade), affine)
            # Slacks that are held at their least leave a problem that is only just feasible.
            self.program = Program(model, cascade.settings.solver, in_place=False)

    def solve(self, solar_mw: Floats, errors: Errors | None = None) -> Schedule:
        """Raises `InfeasibleError` if no slack helps."""
        cascade, program = self._cascade, self.program
        errors = errors or Errors.none(cascade)
        program.set(
            net_load_mw=cascade.load_mw - solar_mw,
            up_mw=errors.up_mw,
            down_mw=errors.down_mw,
            inflow_error_m3s=errors.inflow_m3s,
        )
        for slack in SLACKS:
            program.bound(slack, 0, 0)
        with suppress(SolverError):  # HiGHS ends some infeasible programs as "unknown"
            return self._best_schedule()
        self._open_slacks(solar_mw)
        return self._best_schedule()

    def _best_schedule(self) -> Schedule:
        self._minimise(None)
        columns = {name: self.program.value(name, self._cascade.shape) for name in BY_PLANT}
        columns |= {name: self.program.value(name, self._cascade.shape[1:]) for name in SLACKS}
        return as_schedule(self._cascade, float(columns["head_m"].sum()), **columns)

    def _open_slacks(self, solar_mw: Floats) -> None:
        """Each no further than it must."""
        most_mw = {"unserved_mw": np.maximum(self._cascade.load_mw, 0), "curtailed_mw": solar_mw}
        for slack in SLACKS:
            self.program.bound(slack, 0, most_mw.get(slack, np.inf))
        for slack in SLACKS:
            self._minimise(slack)
            least_mw = self.program.value(slack, solar_mw.shape)
            self.program.bound(slack, 0, least_mw + ROUNDING_MW * (least_mw > 0))

    def _minimise(self, slack: str | None) -> None:
        """One slack, or else the paper's objective."""
        self.program.set(weight=[*(name == slack for name in SLACKS), slack is None])
        self.program.solve(time_limit_s=self._cascade.settings.time_limit_s)


def solve_mccormick(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """(18), which is (13) of 2017. It plans for the forecast alone, so the whole band is uncovered."""
    notes = ignored_features(cascade, "mccormick")
    schedule = _solve("mccormick", cascade, band, Errors.none(cascade), price_band, export)
    if (band.upper_mw > band.lower_mw).any():
        notes += ('The model "mccormick" holds no reserve for the band; "mccormick-robust" does.',)
    return replace(schedule, notes=notes + schedule.notes)


def solve_mccormick_robust(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None
) -> Schedule:
    """(25), with (26)-(30) for the plants that have an `inflow_band_m3s` and those below them."""
    notes = ignored_features(cascade, "mccormick-robust", ("load_band_mw", "inflow_band_m3s"))
    errors = Errors.of_bands(cascade, band)
    schedule = _solve("mccormick-robust", cascade, band, errors, price_band, export, affine=True)
    if errors.inflow_m3s.any():
        notes += (
            "This model passes an inflow's error on at once, by discharge or from a standing spill. "
            "The schedule has no column for that rule, so the replay stores the error.",
        )
    return replace(schedule, notes=notes + schedule.notes)


def solve_stochastic(
    cascade: Cascade, band: Band, *, price_band: bool = True, export: Path | None = None, seed: int = 0
) -> Schedule:
    """(31). The second stage costs nothing, and the net loads that it can meet in a step form an interval.

    So a schedule meets all the kept scenarios just when it meets each step's highest and lowest, and only
    those enter the program.
    """
    notes = ignored_features(cascade, "stochastic", ("load_band_mw",))
    kept_mw = kept_errors_mw(Errors.of_bands(cascade, band), seed)
    errors = Errors(
        kept_mw.max(axis=0).clip(min=0), -kept_mw.min(axis=0).clip(max=0), np.zeros(cascade.shape)
    )
    schedule = _solve("stochastic", cascade, band, errors, price_band, export)
    if kept_mw.any():
        notes += (
            f'The model "stochastic" holds reserve for {KEPT} scenarios of each step, kept from {DRAWN} that '
            "are uniform in the band. They do not reach its edges.",
        )
    return replace(schedule, notes=notes + schedule.notes)


def kept_errors_mw(errors: Errors, seed: int = 0) -> Floats:
    """Scenarios of the net load's error, (KEPT, steps). As in the paper, each step is reduced on its own."""
    drawn_mw = np.random.default_rng(seed).uniform(-errors.down_mw, errors.up_mw, (DRAWN, len(errors.up_mw)))
    kept_mw = drawn_mw[:KEPT].copy()
    for step in np.flatnonzero(drawn_mw.any(axis=0)):
        pool_mw = drawn_mw[:, step]
        kept_mw[:, step] = pool_mw[fast_forward(abs(pool_mw[:, None] - pool_mw), KEPT).kept]
    return kept_mw


def _solve(
    model: str,
    cascade: Cascade,
    band: Band,
    errors: Errors,
    price_band: bool,
    export: Path | None,
    affine: bool = False,
) -> Schedule:
    mccormick = McCormick(cascade, errors, affine=affine)
    is_banded = any(array.any() for array in vars(errors).values())
    with explaining_failure(model):
        unbanded_m = mccormick.solve(band.solar_mw).head_sum_m if price_band and is_banded else None
        schedule = mccormick.solve(band.solar_mw, errors)
    export_program(mccormick.program, export)

    notes = curve_notes(cascade)
    if schedule.uncovered_up_mw.max() > NOISE_MW:
        notes += (
            "This model keeps discharge fixed, so its reserve must fit between the planes of the envelope. "
            'The model "exact" may hold more.',
        )
    # The files declare all of the band that is not held. Losing curtailed solar output needs no reserve.
    whole = Errors.of_bands(cascade, band)
    up_mw = whole.up_mw - schedule.reserve_up_mw.sum(axis=0) - schedule.curtailed_mw
    return replace(
        schedule,
        uncovered_up_mw=up_mw.clip(min=0),
        uncovered_down_mw=(whole.down_mw - schedule.reserve_down_mw.sum(axis=0)).clip(min=0),
        head_sum_without_band_m=unbanded_m if is_banded else schedule.head_sum_m,
        notes=notes,
    )
