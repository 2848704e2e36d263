"""Dask loads this on each worker of a local cluster."""

import signal


def dask_setup(worker: object) -> None:
    """A terminal sends Ctrl-C to the workers too. The command closes them, which leaves no traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
