"""What a project may ask for that a paper's formulation has no term for."""

from collections.abc import Collection

import numpy as np

from data.errors import InputError
from dispatch.system.cascade import Cascade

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
)
SETTINGS = ("look_ahead_h", "credit_transit", "budget_steps", "window_h")


def ignored_features(cascade: Cascade, model: str, modelled: Collection[str] = ()) -> tuple[str, ...]:
    """A warning that names each key in use, other than those in `modelled`. The revenue objective is refused.

    Every published model is expected to keep the limits on power, discharge and volume, with outages and
    the end volume.
    """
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
