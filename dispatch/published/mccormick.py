"""The models `mccormick`, `mccormick-robust` and `stochastic`, numbered as in the paper of 2018."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.band import Band
from dispatch.published.features import ignored_features
from dispatch.published.programme import Programme
from dispatch.published.reduction import fast_forward
from dispatch.published.reservoirs import curve_notes
from dispatch.published.solving import explaining_failure, export_program
from dispatch.published.uncertainty import Errors
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import NOISE_MW, Schedule

DRAWN, KEPT = 500, 200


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
    those enter the programme.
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
    programme = Programme(cascade, errors, affine=affine)
    is_banded = any(array.any() for array in vars(errors).values())
    with explaining_failure(model):
        unbanded_m = programme.solve(band.solar_mw).head_sum_m if price_band and is_banded else None
        schedule = programme.solve(band.solar_mw, errors)
    export_program(programme.program, export)

    notes = curve_notes(cascade)
    if schedule.uncovered_up_mw.max() > NOISE_MW:
        notes += (
            "This model keeps discharge fixed, so its reserve must fit between the planes of the envelope. "
            'The model "exact" may hold more.',
        )
    # The files declare all of the band that is not held. Losing sun that is curtailed needs no reserve.
    whole = Errors.of_bands(cascade, band)
    up_mw = whole.up_mw - schedule.reserve_up_mw.sum(axis=0) - schedule.curtailed_mw
    return replace(
        schedule,
        uncovered_up_mw=up_mw.clip(min=0),
        uncovered_down_mw=(whole.down_mw - schedule.reserve_down_mw.sum(axis=0)).clip(min=0),
        head_sum_without_band_m=unbanded_m if is_banded else schedule.head_sum_m,
        notes=notes,
    )
