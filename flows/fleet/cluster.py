"""The Dask cluster of a fleet: the user's own, or a local one that lives as long as the command."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version

from distributed import Client, LocalCluster
from prefect.context import get_settings_context

from flows.errors import ServerError
from flows.fleet.worker import check_in

CONNECT_TIMEOUT_S = 20
LOOPBACK = "127.0.0.1"


@contextmanager
def local_cluster(workers: int) -> Iterator[Client]:
    """Worker processes of one thread each. One that dies is replaced."""
    with (
        tempfile.TemporaryDirectory(prefix="sunweir-dask-") as scratch,
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            worker_dashboard_address=f"{LOOPBACK}:0",
            security=True,  # a worker runs any code that it is sent, so other users must not connect
            local_directory=scratch,
            preload=["flows.fleet.preload"],
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
        _drain(client)


@contextmanager
def remote_cluster(address: str) -> Iterator[Client]:
    """The scheduler at `address`, once its workers have shown that they can run a project."""
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ServerError(
                f"--scheduler is {address}, but no Dask scheduler answers there ({error}). Give its address "
                "as tcp://HOST:8786, or leave the option out to use this machine."
            ) from error
        _check_workers(client)
        yield client
        _drain(client)


def _check_workers(client: Client) -> None:
    for worker, answer in _check_in(client).items():
        if isinstance(answer, str):
            raise ServerError(f"The Dask worker at {worker} {answer}.")
        if isinstance(answer, Exception) and not isinstance(answer, OSError):  # OSError: it has just left
            raise ServerError(
                f"The Dask worker at {worker} cannot load Sunweir ({answer}). Start the workers from an "
                "environment that has this Sunweir and its fleet extra."
            )


def _drain(client: Client) -> None:
    """Have the workers send their last logs and task states while the Prefect server is still up."""
    if client.status == "running":
        with suppress(OSError):
            _check_in(client)


def _check_in(client: Client) -> dict[str, object]:
    return client.run(check_in, get_settings_context().serialize(), version("sunweir"), on_error="return")
