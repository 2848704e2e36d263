"""The kinds of day that a trained method knows."""

from dataclasses import dataclass

import numpy as np

from data.arrays import Floats
from forecasting.calibrated.band import CalibratedModel
from forecasting.model import Model
from forecasting.published import PublishedModel
from forecasting.shapes import UNKNOWN


@dataclass(frozen=True, eq=False)
class Prototype:
    """A state's `clearness` from dawn to dusk, and its share of the training days."""

    clearness: Floats
    share_pct: float


def prototypes_of(model: Model | None) -> tuple[Prototype, ...]:
    """One for each state that has days. The references have no states."""
    match model:
        case CalibratedModel():
            curves, states = model.states.prototypes, model.states.of_days
        case PublishedModel():
            curves, states = model.shapes.prototypes, model.shapes.states
        case _:
            return ()
    seen, days = np.unique(states[states != UNKNOWN], return_counts=True)
    return tuple(map(Prototype, curves[seen], (100 * days / days.sum()).tolist()))
