"""Connect a command to a Prefect server, and part from it with nothing lost."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import httpx
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from flows.errors import ServerError
from flows.runtime.server.address import Address
from flows.runtime.server.temporary import temporary_server

RECORD_TIMEOUT_S = 20


@contextmanager
def prefect_server(
    meanwhile: Callable[[], object] = lambda: None, address: Address | None = None
) -> Iterator[None]:
    """Flows inside report to the server at `PREFECT_API_URL`, or else to a temporary one.

    `meanwhile` is called while a temporary server starts: it is the place for slow imports.
    With an `address`, that server listens there, and has its scheduler and UI.
    """
    settings = get_current_settings()
    with ExitStack() as stack:
        if settings.api.url:
            _check_server(settings.api.url)
        else:
            url = stack.enter_context(temporary_server(settings.home, meanwhile, address))
            _bypass_proxy(httpx.URL(url).host)
            password = settings.server.api.auth_string or settings.api.auth_string
            stack.enter_context(temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: password}))
        stack.callback(_drain_workers)
        yield


def _check_server(url: str) -> None:
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES

    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}), get_client(sync_client=True) as client:
            client.read_flow_runs(limit=1)  # unlike /health, this also tries the credentials
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
        cause = f"HTTP {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else error
        scheme, slashes, rest = url.rpartition("//")
        shown = scheme + slashes + rest.rpartition("@")[2]  # without a password
        raise ServerError(
            f"PREFECT_API_URL is {shown}, but no Prefect API answers there ({cause}). Start that server, "
            "check the address (it ends in /api) and its credentials, or unset PREFECT_API_URL to use a "
            "temporary server."
        ) from error


def _bypass_proxy(host: str) -> None:
    """A company proxy cannot reach this machine's loopback."""
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if hosts != "*":
        os.environ["no_proxy"] = f"{hosts},{host}" if hosts else host


def _drain_workers() -> None:
    """Send the logs and events that Prefect's background threads still hold."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=RECORD_TIMEOUT_S)
    EventsWorker.drain_all(timeout=RECORD_TIMEOUT_S)
