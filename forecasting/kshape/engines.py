"""The engines that `[forecast] engine` can name."""

import warnings

from data.arrays import Floats
from forecasting.kshape.batched import refine_batched
from forecasting.kshape.partition import MAX_ITERATIONS, TOLERANCE, Engine, Partition


def refine_with_tslearn(series: Floats, start: Floats) -> Partition | None:
    """The reference implementation. It compiles itself anew in each process."""
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="h5py not installed")
        warnings.simplefilter("ignore", ConvergenceWarning)  # an empty cluster; the caller starts again
        from tslearn.clustering import KShape

        fitted = KShape(len(start), max_iter=MAX_ITERATIONS, tol=TOLERANCE, init=start[:, :, None])
        fitted.fit(series[:, :, None])
    if fitted.labels_ is None or len(set(fitted.labels_)) < len(start):
        return None
    return Partition(fitted.cluster_centers_[:, :, 0], fitted.labels_, float(fitted.inertia_))


ENGINES: dict[str, Engine] = {"batched": refine_batched, "tslearn": refine_with_tslearn}
