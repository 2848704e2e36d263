import warnings
from unittest import mock

import pytest


@pytest.fixture(scope="session", autouse=True)
def uncompiled_tslearn():
    """tslearn would compile for half a minute in each process; uncompiled it gives the same numbers.

    Only its import goes without numba's compiler, which the seasonal planner needs in the same process.
    """
    from numba import config

    with mock.patch.object(config, "DISABLE_JIT", True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="h5py not installed")
        import tslearn.clustering
        import tslearn.metrics  # noqa: F401
