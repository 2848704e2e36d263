"""k-Shape (Paparrizos and Gravano, 2015), with two engines behind one interface."""

from forecasting.kshape.distance import all_shifts, shape_distances, z_normalise
from forecasting.kshape.engines import ENGINES
from forecasting.kshape.partition import Partition
from forecasting.kshape.starts import TooFewShapesError, k_shape

__all__ = [
    "ENGINES",
    "Partition",
    "TooFewShapesError",
    "all_shifts",
    "k_shape",
    "shape_distances",
    "z_normalise",
]
