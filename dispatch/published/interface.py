"""What every paper's model shares: what it takes from a project, how it fails, and what it returns."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from data.arrays import Floats
from data.errors import InputError
from dispatch.results.outcome import PLANT_COLUMNS, SLACK_COLUMNS
from dispatch.solvers.problem import InfeasibleError, OutOfTimeError, SolverError
from dispatch.solvers.program import Program
from dispatch.system.cascade import Cascade
from dispatch.system.schedule import Schedule

PLANT_KEYS = (
    "pump",
    "units",
    "forbidden_zones_mw",
    "ramp_mw_per_h",
    "ramp_m3s_per_h",
    "efficiency_curve",
    "tailwater_curve",
    "head_loss_m",
    "spillway_curve",
    "fixed_power_mw",
)
SETTINGS = ("look_ahead_h", "credit_transit", "budget_steps", "window_h")


def require_simple_cascade(cascade: Cascade, model: str) -> None:
    """Raise `InputError` unless the river consists of plants alone, as it does in the papers."""
    if not cascade.network.is_simple_cascade:
        raise InputError(
            f'the model "{model}" takes only a simple cascade of [[plant]] sections, and this river has a '
            '[[reservoir]], [[station]] or [[waterway]]; use the model "exact"'
        )


def ignored_features(cascade: Cascade, model: str, modelled: Collection[str] = ()) -> tuple[str, ...]:
    """Return a warning that names each key in use, other than those in `modelled`.

    Every published model is expected to keep the limits on power, discharge and volume, with outages and
    the end volume. Raises `InputError` for the revenue objective, and for a river that is no simple cascade.
    """
    require_simple_cascade(cascade, model)
    if cascade.market:
        raise InputError(
            f'the model "{model}" serves a load and cannot sell; '
            'set objective = "head" in [dispatch], or use the model "exact"'
        )
    by_plant = {key: [bool(getattr(plant, key)) for plant in cascade.plants] for key in PLANT_KEYS} | {
        "min_release_m3s": cascade.min_release_m3s.any(axis=1),
        "inflow_band_m3s": cascade.inflow_band_m3s.any(axis=1),
    }
    in_use = {
        **{
            key: f" of {', '.join(np.compress(has, cascade.names))}"
            for key, has in by_plant.items()
            if np.any(has)
        },
        **({"load_band_mw": ""} if cascade.load_band_mw.any() else {}),
        **{key: " in [dispatch]" for key in SETTINGS if getattr(cascade.settings, key)},
    }
    ignored = "; ".join(key + where for key, where in in_use.items() if key not in modelled)
    return (f'The model "{model}" ignores what its paper has no term for: {ignored}.',) if ignored else ()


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


def as_schedule(cascade: Cascade, head_sum_m: float, **columns: Floats) -> Schedule:
    """The columns of `schedule.csv` and `balance.csv`, as the model has them. Those left out are zero.

    Nothing is corrected by the true physics: the replay is there to measure what the model gets wrong.
    """
    zeros: dict[str, Floats] = {name: np.zeros(cascade.shape) for name in PLANT_COLUMNS}
    zeros |= {name: np.zeros(len(cascade.horizon)) for name in SLACK_COLUMNS}
    return Schedule(**(zeros | columns), head_sum_m=head_sum_m)  # type: ignore[arg-type]
