"""The head curves of a cascade of plants."""

from collections.abc import Sequence

from data.project.plant import Plant
from dispatch.simulator.tables import Curves


def head_curves(plants: Sequence[Plant]) -> Curves:
    return Curves([plant.head_curve for plant in plants])
